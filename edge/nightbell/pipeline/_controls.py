"""All that another thread has of the pipeline: one snapshot to read, and one way to command it."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import datetime

from nightbell.alarm import Event, Status
from nightbell.core import Fault, Sensor
from nightbell.detectors import Detector, Fallback
from nightbell.pipeline._monitor import Monitor
from nightbell.pipeline._update import FalseAlarm, Update
from nightbell.signals import Signal

STALLED_AFTER_S = 10

Command = Callable[[Monitor], Sequence[Event] | Update | None]
"""It runs on the pipeline's thread, between two seconds, so it must never wait."""


@dataclass(frozen=True)
class Snapshot:
    status: Status
    real_s: Callable[[], float]
    """Real time, whatever the daemon's clock: a simulated clock stalls with its pipeline."""
    taken_s: float
    sensors: Sequence[Sensor] = ()
    faults: tuple[Fault, ...] = ()
    """All that stand, even those that standby keeps out of the status."""
    detector: Detector | None = None
    signal: Signal | None = None
    """The last seconds that were judged, with a row for each of `sensors`."""
    judged_s: float = 0.0
    ended: bool = False
    """A playback is over, and no more updates are due."""

    @property
    def age_s(self) -> float:
        return 0.0 if self.ended else self.real_s() - self.taken_s

    @property
    def stalled(self) -> bool:
        """The pipeline is stuck, so its last status must not be believed."""
        return self.age_s >= STALLED_AFTER_S

    @property
    def model(self) -> Fallback | None:
        return self.detector if isinstance(self.detector, Fallback) else None

    @property
    def refuses_changes(self) -> bool:
        """An alarm that a playback left unanswered at its end can never be acknowledged."""
        return self.status.refuses_changes and not self.ended


class Controls(ABC):
    """For any thread. All but `call` return at once, and take effect soon after."""

    snapshot: Snapshot

    @abstractmethod
    def submit(self, command: Command) -> object: ...

    @abstractmethod
    def call(self, command: Command) -> None:
        """Submit it and wait. Its error is raised here. If the wait times out, it never runs."""

    def acknowledge(self, by: str, alarm_id: str | None = None) -> None:
        self.submit(lambda monitor: monitor.alarm.acknowledge(by, alarm_id))

    def say_stopped(self, by: str, alarm_id: str, *, just_now: bool = False) -> None:
        self.submit(lambda monitor: monitor.alarm.say_stopped(by, alarm_id, just_now=just_now))

    def standby(self, duration_s: float, by: str) -> None:
        self.submit(lambda monitor: monitor.alarm.standby(duration_s, by))

    def resume(self, by: str) -> None:
        self.submit(lambda monitor: monitor.alarm.resume(by))

    def test_alarm(self, by: str) -> None:
        self.submit(lambda monitor: monitor.alarm.test(by))

    def mark_false(self, alarm_id: str, raised: datetime) -> None:
        answer = FalseAlarm(alarm_id, raised)
        self.submit(lambda monitor: Update(monitor.alarm.status, marked_false=answer))

    def report(self, fault: Fault) -> None:
        """The fault stands until its key is cleared."""
        self.submit(lambda monitor: monitor.report(fault))

    def clear(self, key: str) -> None:
        self.submit(lambda monitor: monitor.clear(key))


class NoControls(Controls):
    """There is no daemon for the button to command."""

    def submit(self, command: Command) -> None:
        pass

    call = submit
