"""Ten seeded minutes in a bedroom: what the sleeper does, and all that goes wrong around it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from nightbell.core import RATE_HZ
from nightbell.signals import grid_blocks
from nightbell.simulation import PlannedMovement, render_night

SCENE_S = 600
KINDS = ("sz_gen_m_tonicClonic", "sz_gen_m_clonic", "sz_foc_ua_m_hyperkinetic")
# Seconds on and seconds off.
LINKS = ((5, 5), (2, 3), (1, 1), (3, 1), (8, 2), (4, 8), (12, 6), (0.6, 0.4), (20, 15))
# Each mishap's chance of being in a scene.
MISHAPS = {
    "standby": 0.2,
    "kill": 0.35,
    "clock step": 0.2,
    "full disk": 0.15,
    "dead buzzer": 0.12,
    "broken output": 0.15,
    "stuck button": 0.1,
}


@dataclass
class Scene:
    seed: int
    limbs: int
    seizures: list
    link: tuple | None
    """Seconds on, seconds off, and when that begins and ends."""
    mishaps: list
    """In order, each as its second, its name and its length."""
    carer_takes_s: float
    carer_bounces: bool

    @cached_property
    def clean_g(self):
        night = render_night(self.seizures, SCENE_S, self.seed)
        return np.concatenate(list(grid_blocks(night)), axis=-1)[: self.limbs]

    def samples(self):
        accel_g = self.clean_g.copy()
        if self.link:
            on_s, off_s, start_s, end_s = self.link
            t_s = np.arange(SCENE_S * RATE_HZ) / RATE_HZ
            lost = (t_s >= start_s) & (t_s < end_s) & ((t_s - start_s) % (on_s + off_s) >= on_s)
            accel_g[..., lost] = np.nan
        return accel_g


def plan_scene(seed):
    rng = np.random.default_rng([seed, 12])
    link = None
    if rng.random() < 0.45:
        start_s = int(rng.integers(0, 200))
        link = (*LINKS[rng.integers(len(LINKS))], start_s, start_s + int(rng.integers(120, 600)))
    mishaps = sorted(
        (
            int(rng.integers(10, SCENE_S - 60)),
            name,
            _length_s(name, rng),
        )
        for name, chance in MISHAPS.items()
        if rng.random() < chance
    )
    takes_s = rng.choice([6, 15, 40, np.inf])
    limbs = int(rng.choice([1, 2, 4], p=[0.5, 0.3, 0.2]))
    return Scene(seed, limbs, _seizures(rng), link, mishaps, takes_s, rng.random() < 0.5)


def _length_s(mishap, rng):
    # A button that is down for only a few seconds is a deliberate hold, for all anyone can tell.
    return int(rng.integers(3, 30) if mishap == "kill" else rng.integers(20, 200))


def _seizures(rng):
    onset_s = int(rng.integers(20, 120))
    if rng.random() < 0.15:
        # A long seizure is made of several that overlap.
        starts_s = range(onset_s, onset_s + 360, 40)
        return [
            PlannedMovement("sz_foc_ua_m_hyperkinetic", start_s, 44, 1.5) for start_s in starts_s
        ]
    seizures = []
    while onset_s < SCENE_S - 110 and len(seizures) < 2:
        length_s = int(rng.integers(45, 90))
        seizures.append(PlannedMovement(rng.choice(KINDS), onset_s, length_s, rng.uniform(1, 1.6)))
        onset_s += length_s + int(rng.choice([25, 60, 110, 200]))
    return seizures
