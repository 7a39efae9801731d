"""Cutting a night into movement events, as it goes."""

import numpy as np

from nightbell.core import Flags, Floats, Integers


def movement_g(windows_g: Floats) -> Floats:
    """RMS about the mean, over all axes, of windows shaped (sensor, axis, window, time).

    Unlike the spread of the magnitude, it is the same in every direction to gravity. A window
    with no samples has no movement.
    """
    variance: Floats = windows_g.var(axis=-1)
    partial = np.isnan(variance)
    if partial.any():
        samples = windows_g[partial]
        some = ~np.isnan(samples).all(axis=-1)
        mended = np.zeros(len(samples), variance.dtype)
        mended[some] = np.nanvar(samples[some], axis=-1)
        variance[partial] = mended
    rms_g: Floats = np.sqrt(variance.sum(axis=1))
    return rms_g


class Segmenter:
    """Joins moving steps into events. An event ends after `pause` still steps."""

    def __init__(self, pause: int) -> None:
        self._pause = pause
        self._still = pause
        self._age = 0

    def push(self, moving: Flags, counted: Flags | None = None) -> Integers:
        """For each step, how many steps its event has lasted: 1 at the start, 0 between events.

        A step that is not `counted` is neither movement nor stillness.
        """
        if not self._age and not moving.any():
            return np.zeros(len(moving), np.int64)
        ages = []
        counts = [True] * len(moving) if counted is None else counted.tolist()
        for moves, count in zip(moving.tolist(), counts, strict=True):
            if count:
                self._still = 0 if moves else self._still + 1
                self._age = self._age + 1 if self._still < self._pause else 0
            ages.append(self._age)
        return np.array(ages, np.int64)
