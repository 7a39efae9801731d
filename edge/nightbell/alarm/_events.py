"""What the alarm is told, and what it says. Times are seconds on the sample grid."""

from dataclasses import dataclass
from enum import StrEnum
from typing import NamedTuple

from nightbell.core import Fault


class Verdict(NamedTuple):
    """What a detector decided about one second."""

    score: float = 0.0
    """Rises with the evidence. 1 or more is a seizure."""
    sensor: str | None = None
    reason: str = ""
    """Why it is a seizure, in words for the carer."""
    lasted_s: float = 0.0
    """How long the suspect movement has gone on."""

    @property
    def seizure(self) -> bool:
        return self.score >= 1


class LimbReading(NamedTuple):
    """One limb in one second."""

    movement_g: float = 0.0
    unheard_s: int = 0
    """For how long it has given no samples that can be trusted."""
    has_gap: bool = False
    """Some of this second's samples were lost."""
    lacks_pulse: bool = False
    """It is a band, and nothing shows that it is on the skin."""


class Movement(StrEnum):
    """What is known of an episode's seizure-like movement."""

    GOING_ON = "going_on"
    UNKNOWN = "unknown"
    """A limb that was in the seizure cannot be heard."""
    STOPPED = "stopped"


class Length(StrEnum):
    """How a seizure's length is known. The values are stored in the diary."""

    MEASURED = "measured"
    FROM_CARER = "carer"
    AT_LEAST = "at_least"


QUIET = Verdict()
NO_ALARM = ""
"""An id to acknowledge with, which pauses the fault sound and can end no alarm."""


@dataclass(frozen=True)
class Alarm:
    """One for each episode, however often it sounds, and across restarts."""

    id: str
    onset_s: float
    """When the suspect movement began."""
    raised_s: float
    """When the buzzer first started."""
    sensor: str | None = None
    reason: str = ""
    test: bool = False


@dataclass(frozen=True)
class SavedEpisode:
    """The last episode from before a restart, with its times on the new grid."""

    alarm: Alarm
    last_evidence_s: float
    latched: bool = True
    open: bool = False
    moving: bool = False
    """Its movement had not been seen to stop."""
    prolonged: bool = False
    limbs: tuple[str, ...] = ()
    length: Length = Length.MEASURED
    """While `moving`, "at least" means that Nightbell could not tell even before the break."""
    dated: bool = True
    """The clock was right before the break and is right now, so the break's length is known."""


class EventKind(StrEnum):
    ALARM_RAISED = "alarm_raised"
    ALARM_RESTORED = "alarm_restored"
    ALARM_RENEWED = "alarm_renewed"
    """An acknowledged episode sounds again."""
    ALARM_PROLONGED = "alarm_prolonged"
    ALARM_ACKNOWLEDGED = "alarm_acknowledged"
    SEIZURE_ENDED = "seizure_ended"
    """The movement has stopped. It may resume until the episode has ended."""
    SEIZURE_UNHEARD = "seizure_unheard"
    """Nightbell cannot tell whether the movement has stopped."""
    SEIZURE_RESUMED = "seizure_resumed"
    """The movement is seen again, after it had stopped or could not be heard."""
    EPISODE_ENDED = "episode_ended"
    MONITORING_LOST = "monitoring_lost"
    MONITORING_RESTORED = "monitoring_restored"
    FAULT_RAISED = "fault_raised"
    FAULT_CLEARED = "fault_cleared"
    STANDBY_STARTED = "standby_started"
    STANDBY_ENDED = "standby_ended"


@dataclass(frozen=True)
class Event:
    kind: EventKind
    at_s: float
    alarm: Alarm | None = None
    fault: Fault | None = None
    by: str = ""
    """Who acknowledged, or asked for standby: `button`, `page`, `schedule` and so on."""
    since_s: float | None = None
    """For an end that is known only later: the last second of the seizure, or of monitoring."""
    why: str = ""
    """Why an alarm sounds again, or why Nightbell cannot tell, as a sentence."""
    length: Length = Length.MEASURED
    """For the end of a seizure."""
