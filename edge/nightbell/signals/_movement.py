"""Cutting a night into movement events, as it goes."""

import numpy as np

from nightbell.core import Flags, Floats, Integers


def window_means(windows: Floats) -> Floats:
    """Along a short last axis, einsum adds several times faster than `mean`."""
    means: Floats = np.einsum("...t->...", windows) / windows.shape[-1]
    return means


def movement_g(windows_g: Floats, means_g: Floats) -> Floats:
    """RMS about the mean, over all axes, of windows shaped (sensor, axis, window, time).

    Unlike the spread of the magnitude, it is the same in every direction to gravity. A window
    with no samples has no movement.
    """
    centred_g = windows_g - means_g[..., None]
    variance: Floats = np.einsum("...t,...t->...", centred_g, centred_g) / windows_g.shape[-1]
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
        if counted is None or counted.all():
            return self._ages(moving)
        before = self._age
        ages = self._ages(moving[counted]) if counted.any() else np.zeros(0, np.int64)
        held: Integers = np.append(before, ages)[counted.cumsum()]
        return held

    def _ages(self, moving: Flags) -> Integers:
        steps = np.arange(1, len(moving) + 1)
        still = steps - np.maximum.accumulate(np.where(moving, steps, -self._still))
        ages = steps - np.maximum.accumulate(np.where(still < self._pause, -self._age, steps))
        self._still, self._age = int(still[-1]), int(ages[-1])
        return ages
