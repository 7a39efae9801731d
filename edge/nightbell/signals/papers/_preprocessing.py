"""The filters of Cuppens et al. 2014, section II-C1, in a form that needs no later sample."""

from typing import NamedTuple

import numpy as np

from nightbell.core import RATE_HZ, Floats
from nightbell.signals._resample import Resampler

LOW_PASS_HZ = 47.0
HIGH_PASS_HZ = 0.2


class Filtered(NamedTuple):
    """Whole seconds at the method's own rate, shaped (sensor, axis, time)."""

    accel_g: Floats
    without_gravity_g: Floats


class CausalFilters:
    def __init__(self, rate_hz: int) -> None:
        self._low_pass = Resampler(RATE_HZ, rate_hz, cutoff_hz=LOW_PASS_HZ)
        self._high_pass = HighPass(rate_hz)

    def push(self, accel_g: Floats) -> Filtered:
        accel_g = self._low_pass.push(accel_g)
        return Filtered(accel_g, self._high_pass.push(accel_g))


class HighPass:
    """A first-order Butterworth filter, y[n] = decay y[n-1] + gain (x[n] - x[n-1]).

    It is written out because scipy.signal would cost the device 70 MB. Only steps between samples
    enter it, so a limb that comes back from a gap in another posture does not seem to jerk.
    """

    def __init__(self, rate_hz: int) -> None:
        warped = np.tan(np.pi * HIGH_PASS_HZ / rate_hz)
        self._gain = 1 / (1 + warped)
        self._decays = ((1 - warped) / (1 + warped)) ** np.arange(1, rate_hz + 1)
        self._last_in_g: Floats | None = None
        self._last_out_g: Floats = np.zeros(1)

    def push(self, accel_g: Floats) -> Floats:
        """Takes whole seconds, and solves each in one running sum."""
        before_g = accel_g[..., :1] if self._last_in_g is None else self._last_in_g
        self._last_in_g = accel_g[..., -1:].copy()
        steps_g = np.diff(accel_g, prepend=before_g)
        steps_g[np.isnan(steps_g)] = 0
        seconds_g = steps_g.reshape(*accel_g.shape[:-1], -1, len(self._decays))
        sums_g = np.cumsum(seconds_g * (self._gain / self._decays), axis=-1)
        for second_g in np.moveaxis(sums_g, -2, 0):
            second_g += self._last_out_g
            self._last_out_g = second_g[..., -1:] * self._decays[-1]
        filtered_g: Floats = (sums_g * self._decays).reshape(accel_g.shape)
        return filtered_g
