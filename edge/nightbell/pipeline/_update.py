"""What the daemon gives its parts and outputs."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import NamedTuple, Protocol

from nightbell.alarm import Event, Status, Verdict
from nightbell.core import Sensor
from nightbell.signals import Signal


class FalseAlarm(NamedTuple):
    alarm_id: str
    raised: datetime


@dataclass(frozen=True)
class Update:
    status: Status
    events: Sequence[Event] = ()
    signal: Signal | None = None
    """The seconds just judged. None after a command, or while no samples come."""
    verdicts: Sequence[Verdict | None] = ()
    """One for each second of the signal; None where no decision could be made."""
    heart_bpm: Sequence[int] = field(default=(), kw_only=True)
    """One for each second of the signal, and 0 where it is unknown. Empty if there is no band."""
    marked_false: FalseAlarm | None = None
    """The carer has just answered that this alarm, of any night, was false."""
    sensors: Sequence[Sensor] | None = field(default=None, kw_only=True)
    """The sensors have just changed, and these are the rows of every later signal."""


class Output(Protocol):
    def handle(self, update: Update) -> None:
        """Called on the pipeline's thread, about once a second. It must never wait."""
        ...

    def close(self) -> None: ...
