"""Causal filtering and change of rate, in any batches.

Written on numpy alone, since importing scipy.signal costs a Pi Zero 70 MB, and since library
resamplers look ahead by seconds at a watch's rate and smear each gap over their whole filter.
"""

from fractions import Fraction

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from nightbell.core import Floats

KAISER_BETA = 6.0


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
        self._history: Floats | None = None
        self._inputs = 0
        self._outputs = 0

    def push(self, samples: Floats) -> Floats:
        if self._unchanged or samples.shape[-1] == 0:
            return samples
        taps = self._bank.shape[1]
        if self._history is None:
            self._history = np.repeat(samples[..., :1], taps - 1, axis=-1)
        joined = np.concatenate([self._history, samples], axis=-1, dtype=np.float32)
        self._history = joined[..., 1 - taps :].copy()
        filtered = self._filter(joined)
        self._inputs += samples.shape[-1]
        self._outputs += filtered.shape[-1]
        return filtered

    def _filter(self, joined: Floats) -> Floats:
        taps = self._bank.shape[1]
        windows = sliding_window_view(joined, taps, axis=-1)
        inputs = self._inputs + windows.shape[-2]
        count = -(-inputs * self._up // self._down) - self._outputs
        has_gaps = np.isnan(joined).any()
        filtered = np.empty((*joined.shape[:-1], count), np.float32)
        for offset in range(min(self._up, count)):
            newest, phase = divmod((self._outputs + offset) * self._down, self._up)
            chosen = windows[..., newest - self._inputs :: self._down, :]
            outputs = filtered[..., offset :: self._up]
            np.einsum("...t,t->...", chosen, self._bank[phase], out=outputs)
            if has_gaps:
                self._mend_edges(outputs, chosen, self._bank[phase])
        return filtered

    def _mend_edges(self, outputs: Floats, windows: Floats, weights: Floats) -> None:
        """Beside a gap, give the weight of each missing sample to the window's middle one."""
        middle = windows[..., self._delay - 1]
        beside_gap = np.isnan(outputs) & ~np.isnan(middle)
        partial = windows[beside_gap]
        outputs[beside_gap] = (
            np.where(np.isnan(partial), middle[beside_gap, None], partial) @ weights
        )


def filter_bank(phases: int, delay: int, cutoff_per_sample: float) -> Floats:
    """One row of weights a phase, oldest sample first."""
    distance = np.arange(1 - delay, delay + 1) - np.arange(phases)[:, None] / phases
    taper = np.i0(KAISER_BETA * np.sqrt(np.maximum(1 - (distance / delay) ** 2, 0)))
    weights = np.sinc(2 * cutoff_per_sample * distance) * taper
    # Each phase passes gravity exactly, or a still sensor would ripple.
    bank: Floats = (weights / weights.sum(axis=1, keepdims=True)).astype(np.float32)
    return bank
