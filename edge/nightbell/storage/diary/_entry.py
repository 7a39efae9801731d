"""One event in the diary, as the carer has answered and corrected it."""

from dataclasses import dataclass, field
from datetime import datetime, timedelta
from enum import StrEnum
from typing import NamedTuple

from nightbell.alarm import Length

# The run of a seizure that no recording holds, since the sensors were not worn.
NO_RUN = ""
# The usual definition of a prolonged seizure, for events whose length the carer gave.
PROLONGED_S = 300


class Answer(StrEnum):
    SEIZURE = "seizure"
    FALSE_ALARM = "false_alarm"
    NOT_SURE = "not_sure"


class SeizureKind(StrEnum):
    TONIC_CLONIC = "tonic_clonic"
    TONIC = "tonic"
    CLONIC = "clonic"
    MYOCLONIC = "myoclonic"
    HYPERKINETIC = "hyperkinetic"
    FOCAL = "focal"
    SPASMS = "spasms"
    ATONIC = "atonic"
    ABSENCE = "absence"
    OTHER = "other"


class Action(StrEnum):
    RETIME = "retime"
    JOIN = "join"
    SPLIT = "split"


class Correction(NamedTuple):
    id: str
    action: Action


class Measured(NamedTuple):
    """An alarm's movement as the device timed it."""

    onset: datetime
    duration_s: float


class RescueDose(NamedTuple):
    id: str
    medicine: str
    """Its name and amount, in the carer's words."""
    given: datetime | None


@dataclass(frozen=True)
class Entry:
    """Times are local, with their offset."""

    id: str
    """The alarm's own id, as in `Status.alarm`. After a join, that of the earlier event."""
    onset: datetime
    duration_s: float
    """From onset to end. Where `ended` is None, it lasted at least this long."""
    ended: datetime | None
    """None while it goes on, or if its end was not seen."""
    answer: Answer | None = None
    note: str = ""
    raised: datetime | None = None
    """When the buzzer started. None for a seizure with no alarm."""
    acknowledged: datetime | None = None
    acknowledged_by: str = ""
    sensor: str | None = None
    reason: str = ""
    test: bool = False
    prolonged: bool = False
    run: str | None = None
    """The run whose recordings hold it. None if it may lie in any, as after a restart within it."""
    seizure_kind: SeizureKind | None = None
    doses: tuple[RescueDose, ...] = ()
    limbs: tuple[str, ...] = field(default=(), compare=False)
    """The sensors that moved in its minutes. They are looked up, and only where they are shown,
    so the same event is equal with and without them."""
    added: bool = False
    """The carer added it, or a part of it, so its answer is always `seizure`."""
    measured: tuple[Measured, ...] = ()
    """The alarms that it was made from. No correction changes these."""
    corrections: tuple[Correction, ...] = ()
    """The newest is last."""
    joined_ids: tuple[str, ...] = ()
    carer_timed: bool = False
    """A carer gave its end."""
    stopped_by: str = ""
    """Who said that it had stopped, where Nightbell could not tell."""
    unheard_s: float = 0.0
    """For how much of it Nightbell could not hear the limbs that were in it."""

    @property
    def length(self) -> Length:
        if self.ended is None:
            return Length.AT_LEAST
        return Length.FROM_CARER if self.carer_timed else Length.MEASURED

    @property
    def may_be_prolonged(self) -> bool:
        return self.length is Length.AT_LEAST and not self.prolonged

    @property
    def ids(self) -> tuple[str, ...]:
        return (self.id, *self.joined_ids)

    @property
    def missed(self) -> bool:
        return self.raised is None

    @property
    def daytime(self) -> bool:
        return self.run == NO_RUN

    @property
    def joined_or_split(self) -> bool:
        return any(correction.action is not Action.RETIME for correction in self.corrections)

    @property
    def until(self) -> datetime:
        return self.onset + timedelta(seconds=self.duration_s)

    def overlaps(self, start: datetime, duration_s: float) -> bool:
        return self.onset < start + timedelta(seconds=duration_s) and self.until > start
