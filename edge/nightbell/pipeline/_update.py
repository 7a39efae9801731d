"""What the daemon gives its outputs, and what they may ask of it."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import NamedTuple, Protocol

from nightbell.alarm import Event, Status, Verdict
from nightbell.core import Fault, Sensor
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


class Controls(Protocol):
    """Safe to call from any thread. Each call returns at once, and takes effect soon after."""

    def acknowledge(self, by: str, alarm_id: str | None = None) -> None: ...

    def say_stopped(self, by: str, alarm_id: str, *, just_now: bool = False) -> None: ...

    def standby(self, duration_s: float, by: str) -> None: ...

    def resume(self, by: str) -> None: ...

    def test_alarm(self, by: str) -> None: ...

    def mark_false(self, alarm_id: str, raised: datetime) -> None: ...

    def report(self, fault: Fault) -> None:
        """The fault stands until its key is cleared."""
        ...

    def clear(self, key: str) -> None: ...


class NoControls:
    """There is no daemon for the button to command."""

    def _ignore(self, *_: object, **__: object) -> None:
        pass

    acknowledge = say_stopped = standby = resume = test_alarm = mark_false = _ignore
    report = clear = _ignore
