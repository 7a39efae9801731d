"""The sensor's half of Salem et al.'s method: forecast the variance, and report only surprises.

It follows the paper's equations 1 to 3 and the first function of its Algorithm 1. It needs numpy
alone, so that a wireless node can run it.
"""

from typing import NamedTuple

import numpy as np
from pydantic import Field

from nightbell.config import Section
from nightbell.core import RATE_HZ, Flags, Floats
from nightbell.signals._resample import Resampler

FORECAST_RATE_HZ = 100
SLOT_SAMPLES = 25
SLOTS_A_SECOND = FORECAST_RATE_HZ // SLOT_SAMPLES


class ForecastSettings(Section):
    alpha: float = Field(0.3, gt=0, le=1)
    z: float = Field(1.96, gt=0)
    memory_s: float = Field(3600, ge=1)
    """The time constant over which the residuals' spread is estimated."""
    floor_g: float = Field(0.03, ge=0, le=16)
    """The spread is never taken as less than this squared. A z-test has no scale of its own, and
    would otherwise find a surprise in one slot of seven on a sensor that lies still."""


class Slots(NamedTuple):
    """Quarter seconds, each shaped (sensor, slot)."""

    measured: Flags
    surprised: Flags


class VarianceForecast:
    def __init__(self, sensors: int, settings: ForecastSettings) -> None:
        self._settings = settings
        self._resampler = Resampler(RATE_HZ, FORECAST_RATE_HZ)
        self._waiting_g: Floats = np.empty((sensors, 3, 0), np.float32)
        self._forecast = RunningMean(settings.alpha)
        self._residual_power = RunningMean(1 / (settings.memory_s * SLOTS_A_SECOND))

    def push(self, accel_g: Floats) -> Slots:
        """From any number of samples on the grid, the slots that they complete."""
        variance = self._variances(accel_g)
        residual = self._forecast.push(variance) - variance
        # The residuals' mean is zero, so the root of their mean square is their spread.
        spread = np.sqrt(self._residual_power.push(residual**2))
        limit = self._settings.z * np.maximum(spread, self._settings.floor_g**2)
        surprised = np.count_nonzero(np.abs(residual) > limit, axis=1) > 0
        return Slots(~np.isnan(variance.sum(axis=1)), surprised)

    def _variances(self, accel_g: Floats) -> Floats:
        """Shaped (sensor, axis, slot). NaN where a slot lacks a sample."""
        joined_g = np.concatenate([self._waiting_g, self._resampler.push(accel_g)], axis=-1)
        slots = joined_g.shape[-1] // SLOT_SAMPLES
        whole_g, self._waiting_g = np.split(joined_g, [slots * SLOT_SAMPLES], axis=-1)
        windows_g = whole_g.reshape(len(joined_g), 3, slots, SLOT_SAMPLES)
        variance: Floats = windows_g.var(axis=-1, dtype=np.float64)
        return variance


class RunningMean:
    """An exponentially weighted mean along the last axis. It starts at 0, and NaN leaves it be."""

    def __init__(self, weight: float) -> None:
        self._weight = weight
        self._latest: Floats | float = 0.0

    def push(self, values: Floats) -> Floats:
        """For each value, the mean of those before it: that is, its forecast."""
        missing = np.isnan(values)
        start = np.broadcast_to(self._latest, (*values.shape[:-1], 1))
        mean = np.concatenate([start, np.where(missing, 0, self._weight * values)], axis=-1)
        kept = np.concatenate([start * 0, np.where(missing, 1, 1 - self._weight)], axis=-1)
        # Each pass doubles how far back every mean reaches. scipy's lfilter would cost 70 MB.
        reach = 1
        while reach < mean.shape[-1]:
            mean[..., reach:] += kept[..., reach:] * mean[..., :-reach]
            kept[..., reach:] = kept[..., reach:] * kept[..., :-reach]
            reach *= 2
        self._latest = mean[..., -1:]
        return mean[..., :-1]
