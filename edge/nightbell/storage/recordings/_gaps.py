"""Finding the gaps in a recording as it is written, to mark them with annotations."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from nightbell.core import RATE_HZ, Floats, Integers, Sensor

# Dropouts this close are one annotation, so that a loose cable cannot use up the room for them.
JOIN_S = 2
# A long gap is marked piece by piece, so that a crash leaves little of it unmarked.
LONGEST_S = 300


class RecordingMark(NamedTuple):
    """Its text begins with "Nightbell", which tells readers that it is no label."""

    at_s: float
    duration_s: float
    text: str


class GapFinder:
    def __init__(self, sensors: Sequence[Sensor]) -> None:
        self._sensors = sensors
        self._open: dict[str, tuple[float, float]] = {}

    def push(self, start_s: int, counts: Integers) -> list[RecordingMark]:
        """The gaps that have ended by the end of these (second, channel, time) samples."""
        ended: list[RecordingMark] = []
        for sensor in self._sensors:
            axes, counts = counts[:, : sensor.axes], counts[:, sensor.axes :]
            missing = np.count_nonzero(axes, axis=1) == 0
            if sensor.name in self._open or missing.any():
                for at_s, second in enumerate(missing, start_s):
                    ended += self._follow(sensor.name, at_s, np.flatnonzero(second) / RATE_HZ)
        return ended

    def finish(self) -> list[RecordingMark]:
        return [self._end(name) for name in list(self._open)]

    def _follow(self, name: str, at_s: int, missing_s: Floats) -> Iterator[RecordingMark]:
        if len(missing_s):
            start_s = self._open[name][0] if name in self._open else at_s + missing_s[0]
            self._open[name] = start_s, at_s + missing_s[-1] + 1 / RATE_HZ
        if name in self._open:
            start_s, end_s = self._open[name]
            if at_s + 1 - end_s >= JOIN_S or at_s + 1 - start_s >= LONGEST_S:
                yield self._end(name)

    def _end(self, name: str) -> RecordingMark:
        start_s, end_s = self._open.pop(name)
        return RecordingMark(start_s, end_s - start_s, f"Nightbell gap: {name}")
