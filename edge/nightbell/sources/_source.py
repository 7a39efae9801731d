"""What the daemon asks of a source of samples."""

from collections.abc import Generator
from typing import Protocol

from nightbell.core import Batch, Clock, Sensor


class Source(Protocol):
    @property
    def sensors(self) -> tuple[Sensor, ...]: ...

    def batches(self, clock: Clock) -> Generator[Batch, None, None]:
        """Runs on a reader thread of its own, paces itself on the clock, and is closed to stop it.

        Grid index `i` lies at `i / 250` s on the clock. A live source never ends, and goes on
        yielding NaN several times a second while its sensors are silent.
        """
        ...
