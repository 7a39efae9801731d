"""From each sensor's own rate onto the 250 Hz grid."""

from collections.abc import Iterator, Sequence

import numpy as np

from nightbell.core import BLOCK_S, RATE_HZ, Floats, Recording, Sensor, mark_invalid
from nightbell.signals._resample import Resampler


class GridResampler:
    def __init__(self, sensors: Sequence[Sensor], rates_hz: Sequence[float]) -> None:
        self._resamplers = [Resampler(rate_hz, RATE_HZ) for rate_hz in rates_hz]
        self._waiting: list[Floats] = [np.empty((s.axes, 0), np.float32) for s in sensors]

    def push(self, chunk: Sequence[Floats], block_s: int = BLOCK_S) -> Iterator[Floats]:
        """From each sensor's (axis, time) samples, the whole seconds that they complete."""
        self._waiting = [
            np.concatenate([held, resampler.push(mark_invalid(samples))], axis=-1)
            for held, resampler, samples in zip(self._waiting, self._resamplers, chunk, strict=True)
        ]
        while seconds := min(block_s, *(held.shape[-1] // RATE_HZ for held in self._waiting)):
            block_g = _stack([held[:, : seconds * RATE_HZ] for held in self._waiting])
            self._waiting = [held[:, seconds * RATE_HZ :] for held in self._waiting]
            yield block_g


def grid_blocks(recording: Recording, block_s: int = BLOCK_S) -> Iterator[Floats]:
    """Whole seconds on the grid, at most `block_s` at a time. A last part-second is left out."""
    resampler = GridResampler(
        [t.sensor for t in recording.tracks], [t.rate_hz for t in recording.tracks]
    )
    for chunk in recording.chunks():
        yield from resampler.push(chunk, block_s)


def _stack(tracks_g: list[Floats]) -> Floats:
    block = np.zeros((len(tracks_g), 3, tracks_g[0].shape[-1]), np.float32)
    for row, samples in enumerate(tracks_g):
        block[row, : len(samples)] = samples
    return block
