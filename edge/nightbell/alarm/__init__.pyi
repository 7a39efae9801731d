from ._conditions import (
    ALERTS as ALERTS,
    WARNINGS as WARNINGS,
    Condition as Condition,
    Sound as Sound,
)
from ._episode import LONGEST_OFF_S as LONGEST_OFF_S, PAUSE_S as PAUSE_S
from ._events import (
    NO_ALARM as NO_ALARM,
    QUIET as QUIET,
    Alarm as Alarm,
    Event as Event,
    EventKind as EventKind,
    Length as Length,
    LimbReading as LimbReading,
    Movement as Movement,
    SavedEpisode as SavedEpisode,
    Verdict as Verdict,
)
from ._machine import (
    MAX_STANDBY_S as MAX_STANDBY_S,
    UNTIL_BEDTIME as UNTIL_BEDTIME,
    AlarmMachine as AlarmMachine,
)
from ._monitoring import NO_DECISION as NO_DECISION, SOUND_AFTER_S as SOUND_AFTER_S
from ._plain_reason import plain_reason as plain_reason
from ._status import (
    PROLONGED_AFTER_S as PROLONGED_AFTER_S,
    Status as Status,
    advice_if_unheard as advice_if_unheard,
)
