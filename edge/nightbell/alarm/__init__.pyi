from ._conditions import ALERTS, Condition, Sound
from ._events import NO_ALARM, QUIET, Alarm, Event, EventKind, SavedEpisode, Status, Verdict
from ._machine import MAX_STANDBY_S, AlarmMachine
from ._monitoring import NO_DECISION, NOT_MONITORING_AFTER_S
from ._plain_reason import plain_reason

__all__ = [
    "ALERTS",
    "MAX_STANDBY_S",
    "NOT_MONITORING_AFTER_S",
    "NO_ALARM",
    "NO_DECISION",
    "QUIET",
    "Alarm",
    "AlarmMachine",
    "Condition",
    "Event",
    "EventKind",
    "SavedEpisode",
    "Sound",
    "Status",
    "Verdict",
    "plain_reason",
]
