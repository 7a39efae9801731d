"""The first stage of the pipeline, shared by every detector."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from nightbell.core import (
    RATE_HZ,
    Flags,
    Floats,
    Integers,
    Recording,
    mark_invalid,
    to_stored_steps,
)
from nightbell.signals._grid import grid_blocks
from nightbell.signals._movement import Segmenter, movement_g, window_means
from nightbell.signals._resample import Resampler

FILTERED_HZ = 50
CUTOFF_HZ = 18.0
# Three times what the noisiest supported chip shows at rest, after the filter.
MOVING_G = 0.012
EVENT_PAUSE_S = 10
USABLE_SHARE = 0.6


@dataclass(frozen=True)
class Signal:
    """Whole seconds of all sensors. Second `i` ends, and is judged, at `start_s + i + 1`."""

    start_s: int
    accel_g: Floats
    """(sensor, axis, time) at 250 Hz."""
    filtered_g: Floats
    """The same at 50 Hz, within 5 % up to 10 Hz."""
    missing: Integers
    """(sensor, second): how many samples did not come."""
    usable: Flags
    """(sensor, second): enough of the samples came."""
    posture_g: Floats
    """(sensor, axis, second): the mean, or NaN if a sample is missing."""
    movement_g: Floats
    """(sensor, second)."""
    event_age_s: Integers
    """(second,): how long the movement event has lasted, or 0 between events."""

    @property
    def seconds(self) -> int:
        return len(self.event_age_s)

    def without_sensors(self) -> "Signal":
        rows = {name: array[:0] for name, array in vars(self).items() if np.ndim(array) > 1}
        return replace(self, **rows)


class Conditioner:
    def __init__(self, start_s: int = 0) -> None:
        self._low_pass = Resampler(RATE_HZ, FILTERED_HZ, cutoff_hz=CUTOFF_HZ, lobes=4)
        self._segmenter = Segmenter(EVENT_PAUSE_S)
        self._elapsed_s = start_s

    def push(self, accel_g: Floats) -> Signal:
        """Takes one or more whole seconds."""
        sensors, seconds = len(accel_g), accel_g.shape[-1] // RATE_HZ
        accel_g = to_stored_steps(mark_invalid(accel_g))
        filtered_g = self._low_pass.push(accel_g)
        missing = count_missing(accel_g[:, 0].reshape(sensors, seconds, RATE_HZ))
        usable = missing <= RATE_HZ * (1 - USABLE_SHARE)
        seconds_g = filtered_g.reshape(sensors, 3, seconds, FILTERED_HZ)
        posture_g = window_means(seconds_g)
        moved_g = movement_g(seconds_g, posture_g)
        ages_s = self._segmenter.push(moved_g.max(axis=0) > MOVING_G)
        start_s, self._elapsed_s = self._elapsed_s, self._elapsed_s + seconds
        return Signal(start_s, accel_g, filtered_g, missing, usable, posture_g, moved_g, ages_s)


def signals_of(recording: Recording) -> Iterator[Signal]:
    return map(Conditioner().push, grid_blocks(recording))


def count_missing(windows_g: Floats) -> Integers:
    """Along the last axis."""
    missing = np.isnan(windows_g)
    counts: Integers = missing.sum(axis=-1) if missing.any() else np.zeros(missing.shape[:-1], int)
    return counts
