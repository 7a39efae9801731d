"""A simulated sleeper, as the sensors on each limb feel them."""

from typing import NamedTuple

import numpy as np

REST_G = np.array([0, 0.6, 0.8])
NOISE_G = np.random.default_rng(0).normal(0, 0.002, (10_007, 3))
TURN_S = 4


class Seizure(NamedTuple):
    """Strong and rhythmic, so that any detector finds it: the home tests what follows from that."""

    onset_s: int
    end_s: int
    limbs: tuple[str, ...]
    rate_hz: float = 4.0
    strength_g: float = 0.7


class Sleeper:
    def __init__(self):
        self.seizures = []
        self.turns_s = []
        self.frozen_s = {}
        """By limb: from when and until when its band repeats one reading."""

    def motion_of(self, limb):
        return lambda times_s: self._felt_g(limb, times_s)

    def _felt_g(self, limb, times_s):
        first_s, last_s = times_s[0], times_s[-1]
        accel_g = REST_G + NOISE_G[(times_s * 1000).astype(int) % len(NOISE_G)]
        for onset_s, end_s, limbs, rate_hz, strength_g in self.seizures:
            if limb in limbs and onset_s <= last_s and first_s < end_s:
                jerks = np.sin(2 * np.pi * rate_hz * times_s) * _within(times_s, onset_s, end_s)
                accel_g += strength_g * jerks[:, None] * REST_G
        for start_s in self.turns_s:
            if start_s <= last_s and first_s < start_s + TURN_S:
                phase = np.pi * (times_s - start_s).clip(0, TURN_S) / TURN_S
                roll = np.sin(phase) ** 2 * (1 + 0.15 * np.sin(11 * phase))
                accel_g[:, 0] += 0.8 * np.sin(roll)
                accel_g[:, 2] += 0.8 * (np.cos(roll) - 1)
        if limb in self.frozen_s:
            accel_g[_within(times_s, *self.frozen_s[limb])] = REST_G
        return accel_g


def _within(times_s, start_s, end_s):
    return (times_s >= start_s) & (times_s < end_s)
