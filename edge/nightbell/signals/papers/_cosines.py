"""The first stage of the DPS model: the discrete cosine transform of 5 s windows."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from nightbell.core import RATE_HZ, Flags, Floats, Integers
from nightbell.signals._conditioning import MOVING_G
from nightbell.signals._gaps import bridged, measured
from nightbell.signals._history import Windows
from nightbell.signals._movement import movement_g
from nightbell.signals._resample import Resampler

COSINE_RATE_HZ = 40
COSINE_WINDOW_S = 5
COSINE_WINDOW = COSINE_WINDOW_S * COSINE_RATE_HZ
HALF_SECOND = COSINE_RATE_HZ // 2
COSINES_DEFINITION = {
    "name": "DCT magnitudes",
    "rate_hz": COSINE_RATE_HZ,
    "window_s": COSINE_WINDOW_S,
}


def cosine_magnitudes(windows_g: Floats, coefficients: int) -> Floats:
    """Coefficients 1 to N along the last axis. Coefficient 0 is gravity.

    A coefficient's sign tells only where in its cycle the window began, so it is dropped.
    """
    return np.abs(windows_g @ _basis(coefficients))


@cache
def _basis(coefficients: int) -> Floats:
    """Equations 4.1 and 4.2 of the thesis."""
    n, k = np.arange(COSINE_WINDOW)[:, None], np.arange(1, coefficients + 1)
    return np.asarray(
        np.sqrt(2 / COSINE_WINDOW) * np.cos((2 * n + 1) * k * np.pi / (2 * COSINE_WINDOW))
    )


@dataclass(frozen=True)
class Cosines:
    measured: Flags
    """(window,)."""
    moving: Integers
    """The numbers of the windows that are worth scoring. The rest is of these alone."""
    end_s: Floats
    liveliest: Integers
    """The row of the sensor that moves most."""
    magnitudes: Floats
    """(window, channel, coefficient)."""


class CosineMeter:
    """A window ends every `step_s`, which is a multiple of half a second."""

    def __init__(self, coefficients: int, step_s: float) -> None:
        self._coefficients = coefficients
        self._halves_a_step = round(2 * step_s)
        self._resampler = Resampler(RATE_HZ, COSINE_RATE_HZ)
        self._windows = Windows(COSINE_WINDOW, step=HALF_SECOND)
        self._halves = 0

    def push(self, accel_g: Floats) -> Cosines:
        windows_g = self._windows.push(self._resampler.push(accel_g))
        halves = self._halves + 1 + np.arange(windows_g.shape[2])
        self._halves = int(halves[-1])
        due = halves % self._halves_a_step == 0
        windows_g = windows_g[:, :, due]
        present = measured(windows_g)
        moved_g = movement_g(windows_g, windows_g.mean(axis=-1)) * present
        moving = np.flatnonzero(moved_g.max(axis=0) > MOVING_G)
        channels = accel_g.shape[0] * accel_g.shape[1]
        magnitudes = np.empty((len(moving), channels, self._coefficients), np.float32)
        for row, number in enumerate(moving):
            magnitudes[row] = self._magnitudes(windows_g[:, :, number], present[:, number])
        end_s, liveliest = halves[due][moving] / 2, moved_g.argmax(axis=0)[moving]
        return Cosines(np.asarray(present.any(axis=0)), moving, end_s, liveliest, magnitudes)

    def _magnitudes(self, window_g: Floats, present: Flags) -> Floats:
        by_sensor = cosine_magnitudes(bridged(window_g), self._coefficients)
        # The SVM adds up all limbs, so a lost one taken as still would hide the others' seizure.
        by_sensor[~present] = by_sensor[present].mean(axis=0)
        return by_sensor.reshape(-1, self._coefficients)
