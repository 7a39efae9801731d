"""A sensor that lies so still, for so long, that it may not be worn.

Stillness proves nothing: to a noisy sensor, a limb in deep sleep is as still as a table.
"""

import numpy as np

from nightbell.core import Flags, Floats
from nightbell.signals._conditioning import FILTERED_HZ, MOVING_G, Signal
from nightbell.signals._history import RecentSum, Streak

UNWORN_AFTER_S = 55 * 60
# A pulse speaks for a wearer, but not for ever: an optical sensor can find one in the air.
UNWORN_WITH_PULSE_AFTER_S = 120 * 60
# A gap shorter than this is a poor link, and the time goes on counting through it.
AWAY_AFTER_S = 30
# Breathing tilts a limb from one second to the next by more than this, and by more than this share
# of the sensor's noise. Noise alone averages out over a second.
BREATH_G = 0.001
BREATH_SHARE = 0.8
# A knock on a table stirs a sensor for a moment, and leaves it as it lay. A wearer stirs it in this
# many of the last 15 seconds, or turns it.
STIRRED_S, STIRRED_SPAN_S = 5, 15
TURNED_G = 0.1


class Stillness:
    def __init__(self, rows: list[int]) -> None:
        """`rows` are those of the signal that have samples."""
        self._rows = rows
        self._still, self._pulseless = Streak(), Streak()
        self._heard = RecentSum(AWAY_AFTER_S)
        self._stirred = RecentSum(STIRRED_SPAN_S)
        self._last_posture_g: Floats = np.full((len(rows), 3, 1), np.nan, np.float32)

    def continue_from(self, old: "Stillness", rows: list[int | None]) -> None:
        self._still.continue_from(old._still, rows)
        self._pulseless.continue_from(old._pulseless, rows)

    def push(self, signal: Signal, has_pulse: Flags) -> Flags:
        """(sensor, second): it may not be worn."""
        movement_g, tilt_g = signal.movement_g[self._rows], self._tilt_g(signal)
        breathes = tilt_g > np.maximum(BREATH_G, BREATH_SHARE * movement_g)
        stirred = (movement_g > MOVING_G) | breathes
        alive = (self._stirred.push(stirred) >= STIRRED_S) | (tilt_g > TURNED_G)
        near = self._heard.push(signal.usable[self._rows]) > 0
        pulseless_s = self._pulseless.push(near & ~has_pulse, alive)
        still_s = self._still.push(near, alive)
        return (pulseless_s >= UNWORN_AFTER_S) | (still_s >= UNWORN_WITH_PULSE_AFTER_S)

    def _tilt_g(self, signal: Signal) -> Floats:
        """Since the last second that was heard, so a turn within a gap shows too."""
        postures_g = np.concatenate([self._last_posture_g, self._postures_g(signal)], axis=-1)
        if (unknown := np.isnan(postures_g[:, :1])).any():
            latest = np.maximum.accumulate(~unknown * np.arange(signal.seconds + 1), axis=-1)
            postures_g = np.take_along_axis(postures_g, latest, axis=-1)
        self._last_posture_g = postures_g[..., -1:]
        tilt_g: Floats = np.sqrt((np.diff(postures_g) ** 2).sum(axis=1))
        return tilt_g

    def _postures_g(self, signal: Signal) -> Floats:
        """On a poor link few seconds are whole, so a part of one must do."""
        postures_g = signal.posture_g[self._rows]
        if (partial := np.isnan(postures_g[:, 0]) & signal.usable[self._rows]).any():
            seconds_g = signal.filtered_g[self._rows].reshape(*postures_g.shape, FILTERED_HZ)
            parts_g = np.ma.masked_invalid(seconds_g.swapaxes(1, 2)[partial])
            postures_g.swapaxes(1, 2)[partial] = parts_g.mean(axis=-1).filled(np.nan)
        return postures_g
