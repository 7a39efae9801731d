"""From each sensor's own rate onto the 250 Hz grid."""

from collections import deque
from collections.abc import Iterator, Sequence

import numpy as np

from nightbell.core import BLOCK_S, RATE_HZ, Floats, Recording, Sensor, mark_invalid
from nightbell.signals._resample import Resampler

# Shared among the sensors. Shorter blocks spend their time on calls, and longer ones outgrow the
# processor's cache.
BLOCK_SENSOR_S = 1440
REUSED_BYTES = 16_000_000


class GridResampler:
    def __init__(self, sensors: Sequence[Sensor], rates_hz: Sequence[float]) -> None:
        self._resamplers = [Resampler(rate_hz, RATE_HZ) for rate_hz in rates_hz]
        self._waiting: list[deque[Floats]] = [deque() for _ in sensors]

    def add(self, chunk: Sequence[Floats]) -> None:
        """Each sensor's next (axis, time) samples."""
        for pieces, resampler, samples in zip(self._waiting, self._resamplers, chunk, strict=True):
            pieces.append(resampler.push(mark_invalid(samples)))

    def blocks(self, most_s: int = BLOCK_S, least_s: int = 1) -> Iterator[Floats]:
        """Takes out the whole seconds that all sensors have completed."""
        while (seconds := min(most_s, self._ready_s())) >= least_s:
            block_g = np.empty((len(self._waiting), 3, seconds * RATE_HZ), np.float32)
            for pieces, sensor_g in zip(self._waiting, block_g, strict=True):
                _move(pieces, sensor_g)
            yield block_g

    def _ready_s(self) -> int:
        return min(sum(piece.shape[1] for piece in pieces) for pieces in self._waiting) // RATE_HZ


def grid_blocks(recording: Recording, block_s: int | None = None) -> Iterator[Floats]:
    """Whole seconds on the grid, at most `block_s` at a time. A last part-second is left out."""
    if block_s is None:
        block_s = BLOCK_SENSOR_S // len(recording.tracks)
        # Once glibc has freed this much in one piece, it keeps such memory for the next block.
        # Otherwise each block's arrays are fresh pages, which takes a quarter of a replay.
        np.empty(REUSED_BYTES, np.uint8)
    resampler = GridResampler(recording.sensors, [track.rate_hz for track in recording.tracks])
    for chunk in recording.chunks():
        resampler.add(chunk)
        yield from resampler.blocks(block_s, least_s=block_s)
    yield from resampler.blocks(block_s)


def _move(pieces: deque[Floats], sensor_g: Floats) -> None:
    """Fills (axis, time) from the oldest pieces. A magnitude has zero on the other axes."""
    axes, filled = len(pieces[0]), 0
    sensor_g[axes:] = 0
    while room := sensor_g.shape[1] - filled:
        piece = pieces.popleft()
        count = min(room, piece.shape[1])
        sensor_g[:axes, filled : filled + count] = piece[:, :count]
        filled += count
        if count < piece.shape[1]:
            pieces.appendleft(piece[:, count:])
