from ._conditions import ALERTS, WARNINGS, Condition, Sound
from ._episode import LONGEST_OFF_S
from ._events import (
    NO_ALARM,
    QUIET,
    Alarm,
    Event,
    EventKind,
    Length,
    LimbReading,
    Movement,
    SavedEpisode,
    Verdict,
)
from ._machine import MAX_STANDBY_S, UNTIL_BEDTIME, AlarmMachine
from ._monitoring import NO_DECISION, NOT_MONITORING_AFTER_S, SOUND_AFTER_S
from ._plain_reason import plain_reason
from ._status import PROLONGED_AFTER_S, Status, advice_if_unheard

__all__ = [
    "ALERTS",
    "LONGEST_OFF_S",
    "MAX_STANDBY_S",
    "NOT_MONITORING_AFTER_S",
    "NO_ALARM",
    "NO_DECISION",
    "PROLONGED_AFTER_S",
    "QUIET",
    "SOUND_AFTER_S",
    "UNTIL_BEDTIME",
    "WARNINGS",
    "Alarm",
    "AlarmMachine",
    "Condition",
    "Event",
    "EventKind",
    "Length",
    "LimbReading",
    "Movement",
    "SavedEpisode",
    "Sound",
    "Status",
    "Verdict",
    "advice_if_unheard",
    "plain_reason",
]
