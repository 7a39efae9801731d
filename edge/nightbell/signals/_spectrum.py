"""How much each limb moves in each frequency range, once a second.

Power is summed over the axes, so it does not depend on how a sensor is worn. Nothing above 12 Hz
is used: a watch cannot record it, and a model could tell devices apart by it.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from nightbell.core import Flags, Floats, Integers
from nightbell.signals._conditioning import FILTERED_HZ, USABLE_SHARE, Signal, count_missing
from nightbell.signals._gaps import bridged
from nightbell.signals._history import CountedWindows, Streak, Windows
from nightbell.signals._movement import Segmenter, window_means

SPECTRUM_WINDOW_S = 2
EDGES_HZ = (0.25, 1.25, 2.25, 3.25, 4.75, 6.25, 8.25, 11.25)
SPANS_S = (3, 10, 30)
# Well above any supported chip's noise in a range, so that noise and step size leave no mark.
FLOOR_G = 0.01
ACTIVE_G = 0.03
SPECTRUM_PAUSE_S = 10
# Scratching looks like the start of a seizure, so no model is asked until a movement has lasted.
SUSTAINED_S = 8
WEAK_G, WEAK_SUSTAINED_S = 0.15, 14

# A lost second is skipped. Only in a longer gap than this is the movement before it forgotten.
LONGEST_SKIP_S = 20

RANGES = len(EDGES_HZ) - 1
SPECTRUM_FEATURES = RANGES * len(SPANS_S)
SPECTRUM_DEFINITION = {
    "name": "log band power",
    "rate_hz": FILTERED_HZ,
    "window_s": SPECTRUM_WINDOW_S,
    "edges_hz": list(EDGES_HZ),
    "spans_s": list(SPANS_S),
    "floor_g": FLOOR_G,
    "active_g": ACTIVE_G,
    "pause_s": SPECTRUM_PAUSE_S,
    "sustained_s": SUSTAINED_S,
    "weak_g": WEAK_G,
    "weak_sustained_s": WEAK_SUSTAINED_S,
}

_LENGTH = SPECTRUM_WINDOW_S * FILTERED_HZ
_TAPER = np.hanning(_LENGTH + 2)[1:-1]
_BIN_HZ = np.fft.rfftfreq(_LENGTH, 1 / FILTERED_HZ)
# Scaled so that the ranges of a steady movement add up to its mean square.
_BINS_TO_RANGES = np.array(
    [(low < _BIN_HZ) & (high > _BIN_HZ) for low, high in pairwise(EDGES_HZ)]
).T
_BINS_TO_RANGES = _BINS_TO_RANGES * 2 * _LENGTH / (_TAPER**2).sum()


@dataclass(frozen=True)
class Spectra:
    power_g2: Floats
    """(sensor, second, range). Zero where nothing could be measured."""
    measured: Flags
    """(sensor, second)."""
    active: Flags
    """(sensor, second): moving enough to be worth scoring."""
    features: Floats
    """(active second, feature), in the order of `np.nonzero(active)`."""
    sustained: Flags
    """(active second,): the limb has been active for long enough to be judged."""
    age_s: Integers
    """(sensor, second): how long this limb's movement has lasted, in seconds that count."""
    counted: Flags
    """(sensor, second): the seconds that go into a history. Short gaps do not."""


class SpectrumMeter:
    def __init__(self, sensors: int) -> None:
        self._windows = Windows(_LENGTH, step=FILTERED_HZ)
        self._levels = CountedWindows(max(SPANS_S))
        self._activity = CountedWindows(max(SPANS_S))
        self._gap_s = Streak()
        self._segmenters = [Segmenter(SPECTRUM_PAUSE_S) for _ in range(sensors)]

    def push(self, signal: Signal) -> Spectra:
        power_g2, measured = _range_power(self._windows.push(signal.filtered_g))
        active = power_g2.sum(axis=-1) > ACTIVE_G**2
        counted = measured | (self._gap_s.push(~measured, measured) > LONGEST_SKIP_S)
        rows = zip(self._segmenters, active, counted, strict=True)
        age_s = np.array([segmenter.push(moves, counts) for segmenter, moves, counts in rows])
        # Averaging logarithms rewards movement that is kept up, where one hard bump counts little.
        levels = np.log10(1 + power_g2 / FLOOR_G**2)
        recent = self._levels.push(levels.swapaxes(1, 2), counted).swapaxes(1, 2)[active]
        # Earlier movements are left out.
        this_movement = np.arange(max(SPANS_S))[::-1] < age_s[active][:, None]
        recent = recent * this_movement[:, None]
        features = np.concatenate([recent[..., -span:].mean(axis=-1) for span in SPANS_S], axis=-1)
        active_s = (
            self._activity.push(active.astype(np.float32), counted)[active] * this_movement
        ).sum(axis=-1)
        needed_s = np.where(
            power_g2[active].sum(axis=-1) < WEAK_G**2, WEAK_SUSTAINED_S, SUSTAINED_S
        )
        return Spectra(power_g2, measured, active, features, active_s >= needed_s, age_s, counted)


def _range_power(windows_g: Floats) -> tuple[Floats, Flags]:
    missing = count_missing(windows_g[:, 0])
    measured = missing <= _LENGTH * (1 - USABLE_SHARE)
    centred_g = windows_g - window_means(windows_g)[..., None]
    for sensor, second in zip(*np.nonzero(measured & (missing > 0)), strict=True):
        mended_g = bridged(windows_g[None, sensor, :, second])[0]
        centred_g[sensor, :, second] = mended_g - window_means(mended_g)[..., None]
    centred_g *= _TAPER.astype(np.float32)
    # Only with a `norm` does numpy stay in single precision, which takes half the time.
    parts = np.fft.rfft(centred_g, norm="forward").view(np.float32)
    squares = np.einsum("sawp,sawp->swp", parts, parts)
    power_g2 = (squares[..., ::2] + squares[..., 1::2]) @ _BINS_TO_RANGES
    power_g2[~measured] = 0
    return power_g2, measured
