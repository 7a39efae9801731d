"""Causal filtering and change of rate, in any batches.

Written on numpy alone, since importing scipy.signal costs a Pi Zero 70 MB, and since library
resamplers look ahead by seconds at a watch's rate and smear each gap over their whole filter.
"""

from fractions import Fraction

import numpy as np

from nightbell.core import Floats, Integers
from nightbell.signals._history import sliding_windows

KAISER_BETA = 6.0
# BLAS rounds by a matrix's shape, and by a row's place in it. So frames are multiplied in tiles of
# one size, counted from the first sample, and no cutting into batches changes a bit of the result.
TILE_FRAMES = 64
# With longer frames, the matrix is mostly zeros, and it is quicker to weigh each window alone.
LONGEST_FRAME = 160
MOST_FRAME_WEIGHTS = 20_000


class Resampler:
    """A polyphase low-pass filter along the last axis.

    No output depends on a later input, so the signal comes out late by `lobes` periods of the
    slower rate. Gaps keep their length.
    """

    def __init__(
        self, from_hz: float, to_hz: float, *, cutoff_hz: float | None = None, lobes: int = 5
    ) -> None:
        ratio = Fraction(to_hz / from_hz).limit_denominator(20_000)
        self._up, self._down = ratio.numerator, ratio.denominator
        self._unchanged = ratio == 1 and cutoff_hz is None
        slower_hz = min(from_hz, to_hz)
        self._delay = int(np.ceil(lobes * from_hz / slower_hz))
        self.delay_s = 0.0 if self._unchanged else self._delay / from_hz
        self._bank = filter_bank(self._up, self._delay, (cutoff_hz or slower_hz / 2) / from_hz)
        self._matrices = _frame_matrices(self._bank, self._down)
        self._history: Floats | None = None
        self._inputs = 0
        self._outputs = 0

    def push(self, samples: Floats) -> Floats:
        if self._unchanged or samples.shape[-1] == 0:
            return samples
        kept = self._bank.shape[1] - 1
        if self._history is None:
            self._history = np.repeat(samples[..., :1], kept, axis=-1)
        joined = np.concatenate([self._history, samples], axis=-1, dtype=np.float32)
        self._history = joined[..., -kept:].copy()
        inputs = self._inputs + samples.shape[-1]
        count = -(-inputs * self._up // self._down) - self._outputs
        filter_ = self._filter_beside_gaps if np.isnan(joined.min()) else self._filter
        filtered = filter_(joined, count)
        self._inputs, self._outputs = inputs, self._outputs + count
        return filtered

    def _filter_beside_gaps(self, joined: Floats, count: int) -> Floats:
        """The weight of each missing sample goes to the window's middle one, if that is there."""
        missing = np.isnan(joined)
        if missing.all():
            return np.full((*joined.shape[:-1], count), np.nan, np.float32)
        middles = np.take(joined, self._windows(count)[0] + self._delay - 1, axis=-1)
        lost_weights = self._filter(missing.astype(np.float32), count)
        return self._filter(np.where(missing, 0, joined), count) + middles * lost_weights

    def _filter(self, joined: Floats, count: int) -> Floats:
        if self._matrices is not None:
            return self._filter_frames(joined, count, self._matrices)
        starts, phases = self._windows(count)
        windows = sliding_windows(joined, self._bank.shape[1])[..., starts, :]
        filtered: Floats = np.einsum("...nt,nt->...n", windows, self._bank[phases])
        return filtered

    def _windows(self, count: int) -> tuple[Integers, Integers]:
        """For each of the next outputs: where its window starts in `joined`, and its phase."""
        newest, phases = np.divmod((self._outputs + np.arange(count)) * self._down, self._up)
        return newest - self._inputs, phases

    def _filter_frames(self, joined: Floats, count: int, matrices: Floats) -> Floats:
        rows, frame = joined.shape[:-1], matrices.shape[1]
        tile, kept = TILE_FRAMES * frame, self._bank.shape[1] - 1
        into_tile = self._inputs % tile
        start = frame + into_tile - kept
        end = start + joined.shape[-1]
        padded = np.empty((*rows, end + (frame - end) % tile), np.float32)
        padded[..., :start], padded[..., start:end], padded[..., end:] = 0, joined, 0
        tiles = (*rows, -1, TILE_FRAMES, frame)
        filtered: Floats = padded[..., :-frame].reshape(tiles) @ matrices[0]
        filtered += padded[..., frame:].reshape(tiles) @ matrices[1]
        given = self._outputs - (self._inputs - into_tile) * self._up // self._down
        return filtered.reshape(*rows, -1)[..., given : given + count]


def _frame_matrices(bank: Floats, down: int) -> Floats | None:
    """The weights from the frame before, and from a frame itself, to that frame's outputs.

    A frame is a whole number of the phases' cycles, and so long that no window touches a third.
    """
    up, taps = bank.shape
    cycles = -(-(taps - 1) // down)
    frame, outputs = cycles * down, cycles * up
    if frame > LONGEST_FRAME or frame * outputs > MOST_FRAME_WEIGHTS:
        return None
    columns = np.arange(outputs)[:, None]
    newest, phases = np.divmod(columns * down, up)
    weights = np.zeros((2 * frame, outputs), np.float32)
    weights[frame + newest + np.arange(1 - taps, 1), columns] = bank[phases[:, 0]]
    return weights.reshape(2, frame, outputs)


def filter_bank(phases: int, delay: int, cutoff_per_sample: float) -> Floats:
    """One row of weights a phase, oldest sample first."""
    distance = np.arange(1 - delay, delay + 1) - np.arange(phases)[:, None] / phases
    taper = np.i0(KAISER_BETA * np.sqrt(np.maximum(1 - (distance / delay) ** 2, 0)))
    weights = np.sinc(2 * cutoff_per_sample * distance) * taper
    # Each phase passes gravity exactly, or a still sensor would ripple.
    bank: Floats = (weights / weights.sum(axis=1, keepdims=True)).astype(np.float32)
    return bank
