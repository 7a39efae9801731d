"""The movement events of Cuppens et al. 2014, section II-C1, which Luca et al. use too.

A 2 s window ends with each second, and stands for the one second in its middle. That second has
half a second on either side of it, which is what the median filter of the orientation needs.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from nightbell.core import Flags, Floats, Sensor
from nightbell.signals._gaps import bridged, measured
from nightbell.signals._history import Windows
from nightbell.signals._movement import Segmenter
from nightbell.signals.papers._preprocessing import HIGH_PASS_HZ, LOW_PASS_HZ, Filtered

WINDOW_S = 2
ARM_G = 0.010
LEG_G = 0.005
PAUSE_S = 30
# A longer movement becomes several events, which bounds the memory and time that it takes.
LONGEST_S = 300
# A noisy chip would never seem still, so the thresholds rise above its quietest recent window.
NOISE_SPAN_S = 300
NOISE_MARGIN = 2.5
MOST_NOISE_G = 0.012

EVENTS_DEFINITION = {
    "low_pass_hz": LOW_PASS_HZ,
    "high_pass_hz": HIGH_PASS_HZ,
    "window_s": WINDOW_S,
    "arm_g": ARM_G,
    "leg_g": LEG_G,
    "noise_margin": NOISE_MARGIN,
    "pause_s": PAUSE_S,
    "longest_s": LONGEST_S,
}


@dataclass(frozen=True)
class Movement:
    """An event so far, or some windows of one. Samples are shaped (..., sensor, axis, time)."""

    sensors: tuple[Sensor, ...]
    rate_hz: int
    start_s: int
    length_s: int
    orientation_g: Floats
    """The median over 1 s. NaN where a sensor is lost."""
    dynamic_g: Floats
    """The rest. Zero where a sensor is lost, as if the limb lay still."""

    @property
    def end_s(self) -> int:
        """When this much of it is known."""
        return self.start_s + self.length_s

    @property
    def liveliest(self) -> Sensor:
        """The sensor that moved most in the last second."""
        energy = np.square(self.dynamic_g[..., -self.rate_hz :]).sum(axis=(1, 2))
        return self.sensors[int(energy.argmax())]


class MovementFinder:
    def __init__(self, sensors: Sequence[Sensor], rate_hz: int) -> None:
        self._sensors = tuple(sensors)
        self._least_g = np.array([[LEG_G if sensor.on_leg else ARM_G] for sensor in sensors])
        self._windows = Windows(WINDOW_S * rate_hz, step=rate_hz)
        self._norms = Windows(WINDOW_S * rate_hz, step=rate_hz, before=0)
        self._spreads = Windows(NOISE_SPAN_S, before=np.inf)
        self._segmenter = Segmenter(PAUSE_S)
        self._elapsed_s = 0
        self._event: _Event | None = None

    def push(self, filtered: Filtered) -> tuple[Flags, list[Movement]]:
        """Which seconds could be judged, and the event so far at each second that moves."""
        windows_g = self._windows.push(filtered.accel_g)
        present = measured(windows_g)
        moving = self._moving(filtered.without_gravity_g, present)
        ages_s = self._segmenter.push(moving)
        movements = []
        for second in np.flatnonzero(ages_s).tolist():
            at_s, window_g = self._elapsed_s + second, windows_g[:, :, second].copy()
            if ages_s[second] == 1 or (self._event and at_s - self._event.start_s >= LONGEST_S):
                self._event = None
            if moving[second]:
                self._event = self._event or _Event(self._sensors, at_s, window_g.shape)
                movements.append(self._event.grow(window_g))
            elif self._event:
                self._event.pause.append(window_g)
        self._elapsed_s += len(moving)
        return np.asarray(present.any(axis=0)), movements

    def _moving(self, without_gravity_g: Floats, present: Flags) -> Flags:
        spread_g = self._norms.push(np.linalg.norm(without_gravity_g, axis=1)).std(axis=-1)
        quietest_g = self._spreads.push(np.where(present, spread_g, np.inf)).min(axis=-1)
        above_noise_g = NOISE_MARGIN * np.minimum(quietest_g, MOST_NOISE_G)
        moves = present & (spread_g > np.maximum(self._least_g, above_noise_g))
        return np.asarray(moves.any(axis=0))


class _Event:
    """A pause belongs to the event only if movement follows, so its windows wait unfiltered."""

    def __init__(self, sensors: tuple[Sensor, ...], start_s: int, window: tuple[int, ...]) -> None:
        self.start_s = start_s
        self.pause: list[Floats] = []
        self._sensors = sensors
        self._rate_hz = window[-1] // WINDOW_S
        self._length_s = 0
        self._parts_g = np.empty((2, *window[:-1], LONGEST_S * self._rate_hz), np.float32)

    def grow(self, moving_g: Floats) -> Movement:
        for window_g in [*self.pause, moving_g]:
            start = self._length_s * self._rate_hz
            self._parts_g[..., start : start + self._rate_hz] = _split(bridged(window_g))
            self._length_s += 1
        self.pause.clear()
        orientation_g, dynamic_g = self._parts_g[..., : self._length_s * self._rate_hz]
        return Movement(
            self._sensors, self._rate_hz, self.start_s, self._length_s, orientation_g, dynamic_g
        )


def _split(window_g: Floats) -> tuple[Floats, Floats]:
    """The orientation and the dynamic acceleration of a window's middle second."""
    second = window_g.shape[-1] // WINDOW_S
    half = second // 2
    around_g = sliding_window_view(window_g, 2 * half + 1, axis=-1)[..., :second, :]
    orientation_g = np.sort(around_g)[..., half]
    dynamic_g = around_g[..., half] - orientation_g
    return orientation_g, np.where(np.isnan(dynamic_g), 0, dynamic_g)
