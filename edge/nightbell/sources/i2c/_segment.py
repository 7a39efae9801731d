"""The samples between two gaps, on their way from the chip's clock to the grid."""

import math
from collections import deque
from typing import NamedTuple

import numpy as np

from nightbell.core import RATE_HZ, Flags, Floats
from nightbell.sources.i2c import _interpolation, _spikes
from nightbell.sources.i2c._driver import FRAME_BYTES, Driver
from nightbell.sources.i2c._rate import Line

MARGIN = _interpolation.REACH + _spikes.REACH
# Among this many spikes, some lie so close together that they pass for movement.
HOPELESS_SHARE = 0.2


class Placed(NamedTuple):
    covered: int
    """Grid samples that the stretch covers, damaged ones included."""
    garbled: bool


class Segment:
    """The bus's thread adds to it, and the source's thread places it."""

    def __init__(self, driver: Driver, frames: bytes, line: Line) -> None:
        self._driver = driver
        self._line = line
        self._arrived: deque[bytes] = deque()
        self._frames = frames
        self._first = 0
        self._position: float | None = None

    @property
    def used_up(self) -> bool:
        return not self._arrived and self._position is not None and self._position >= self._end

    def add(self, frames: bytes, line: Line) -> None:
        self._arrived.append(frames)
        self._line = line

    def place(self, start: int, accel_g: Floats) -> Placed:
        """Write what it has for the span of the grid that `accel_g`, (axis, time), stands for."""
        line, count = self._line, accel_g.shape[-1]
        while self._arrived:
            self._frames += self._arrived.popleft()
        # Going on from where the last span ended, whatever the fit says now, skips no sample.
        begin = line.position_at(start / RATE_HZ) if self._position is None else self._position
        end = line.position_at((start + count) / RATE_HZ)
        positions = begin + (end - begin) / count * np.arange(count)
        low, high = positions.searchsorted((self._first, self._end - 1)).tolist()
        garbled = False
        if low < high and begin < end:
            samples_g, garbled = self._sample(positions[low:high])
            accel_g[:, low:high] = samples_g.T
        if end > 0:
            self._position = end
            self._forget_before(min(int(end), self._end) - MARGIN)
        return Placed(max(high - low, 0), garbled)

    @property
    def _end(self) -> int:
        return self._first + len(self._frames) // FRAME_BYTES

    def _sample(self, positions: Floats) -> tuple[Floats, bool]:
        first = int(positions[0]) - MARGIN
        raw_g = self._decode(first, math.ceil(positions[-1]) + MARGIN)
        clean_g, spikes = _spikes.without_spikes(raw_g)
        positions = positions - (first + _spikes.REACH)
        samples_g = _interpolation.interpolate(clean_g, positions)
        if spikes is None:
            return samples_g, False
        blank = ~raw_g[_spikes.REACH : -_spikes.REACH].any(axis=1)
        samples_g[_nearest_to(np.asarray(spikes.any(axis=1) | blank), positions)] = np.nan
        # A knock on the bed's rail is a spike too, but it shows on more than one axis.
        return samples_g, bool((spikes.sum(axis=1) == 1).any() or blank.any())

    def _decode(self, first: int, end: int) -> Floats:
        """(time, axis) in g. Beyond its ends the stretch is mirrored, for the filters alone."""
        counts = np.frombuffer(self._frames, self._driver.count_type).reshape(-1, 3)
        counts = counts[max(first - self._first, 0) : end - self._first]
        missing = max(self._first - first, 0), max(end - self._end, 0)
        if any(missing):
            counts = np.pad(counts, (missing, (0, 0)), "reflect")
        return counts.astype(np.float32) * np.float32(self._driver.g_per_count)

    def _forget_before(self, index: int) -> None:
        if index > self._first:
            self._frames = self._frames[(index - self._first) * FRAME_BYTES :]
            self._first = index


def _nearest_to(damaged: Flags, positions: Floats) -> Flags:
    if damaged.mean() > HOPELESS_SHARE:
        return np.ones(len(positions), bool)
    nearest: Flags = damaged[np.rint(positions).astype(np.intp)]
    return nearest
