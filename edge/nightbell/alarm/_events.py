"""What the alarm is told, and what it says. Times are seconds on the sample grid."""

from dataclasses import dataclass
from enum import StrEnum
from typing import NamedTuple

from nightbell.alarm._conditions import ALERTS, Condition, Sound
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
    prolonged: bool = False


class EventKind(StrEnum):
    ALARM_RAISED = "alarm_raised"
    ALARM_RESTORED = "alarm_restored"
    ALARM_RENEWED = "alarm_renewed"
    """An acknowledged episode sounds again."""
    ALARM_PROLONGED = "alarm_prolonged"
    ALARM_ACKNOWLEDGED = "alarm_acknowledged"
    SEIZURE_ENDED = "seizure_ended"
    """The movement has stopped. It may resume until the episode has ended."""
    SEIZURE_RESUMED = "seizure_resumed"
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
    """Why an alarm sounds again, as a sentence."""


@dataclass(frozen=True)
class Status:
    """The one state that drives every output."""

    at_s: float
    condition: Condition
    sound: Sound
    alarm: Alarm | None = None
    """The alarm that is latched, or else the one whose episode is still open."""
    faults: tuple[Fault, ...] = ()
    standby_until_s: float | None = None
    watching: bool = False
    """A seizure now would sound. It holds during an alarm too, which hides other conditions."""
    not_monitoring: Fault | None = None
    """Why a seizure could go unheard."""
    moving: bool = False
    """The alarm's seizure-like movement goes on."""
    lasted_s: float = 0.0
    """From the alarm's onset to its last seizure-like second."""
    prolonged: bool = False
    """The alarm's episode has passed 5 minutes, whether or not that is acknowledged."""
    trial: bool = False
    """The samples are a recording or a simulation. Nobody is being watched."""

    @property
    def headline(self) -> str:
        words = ALERTS[self.condition].headline
        if self.condition is Condition.PROLONGED and not self.moving:
            words = "Seizure lasted over 5 minutes"
        return f"{words} (trial)" if self.trial else words
