"""The seam between the daemon and all that it tells: what outputs get, and what they may ask."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

from nightbell._fault import Fault
from nightbell.alarm._events import Event, Status, Verdict
from nightbell.signals._conditioning import Signal


@dataclass(frozen=True)
class Update:
    status: Status
    events: Sequence[Event] = ()
    signal: Signal | None = None
    """The seconds just judged. None after a command, or while no samples come."""
    verdicts: Sequence[Verdict | None] = ()
    """One for each second of the signal; None where no decision could be made."""


class Output(Protocol):
    def handle(self, update: Update) -> None:
        """Called on the pipeline's thread, about once a second. It must never wait."""
        ...

    def close(self) -> None: ...


class Controls(Protocol):
    """Safe to call from any thread. Each call returns at once, and takes effect soon after."""

    def acknowledge(self, by: str, alarm_id: str | None = None) -> None: ...

    def standby(self, duration_s: float, by: str) -> None: ...

    def resume(self, by: str) -> None: ...

    def test_alarm(self, by: str) -> None: ...

    def report(self, fault: Fault) -> None:
        """The fault stands until its key is cleared."""
        ...

    def clear(self, key: str) -> None: ...
