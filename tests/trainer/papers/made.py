"""Short nights with enough movement to fit to, and what detectors make of samples."""

from dataclasses import replace
from functools import cache, partial
from pathlib import Path

import numpy as np

from nightbell.core import RATE_HZ
from nightbell.detectors import build_detector
from nightbell.signals import Conditioner
from nightbell.signals.papers import Movement
from nightbell.simulation import PlannedMovement, render_night
from nightbell_trainer.cases import case_of
from nightbell_trainer.cases._cohort import HYPERMOTOR
from tests.support.nights import FOUR_LIMBS, recording_of, samples_of

METHODS = ("parzen", "evt", "dps")
SLOT_S = 45
SLOTS = 40
ONSET_S, END_S = 60, 85


@cache
def busy_night(seed, limbs=4, seizures=2):
    """Half an hour with a movement every 45 s, of which the last few are seizures."""
    rng = np.random.default_rng(seed)
    kinds = (["turn", "turn", "shift"] * SLOTS)[: SLOTS - seizures] + [HYPERMOTOR] * seizures
    episodes = [
        PlannedMovement(
            kind,
            slot * SLOT_S + 5,
            10 if kind == HYPERMOTOR else rng.uniform(3, 8),
            rng.uniform(0.7, 1.4),
        )
        for slot, kind in enumerate(kinds)
    ]
    night = render_night(episodes, SLOTS * SLOT_S, seed)
    made = recording_of(samples_of(night)[:limbs], seizures=night.seizures)
    return replace(made, path=Path(f"sub-p{seed}_night"))


def busy_case(seed, limbs=4, seizures=2):
    return case_of(partial(busy_night, seed, limbs, seizures))


def turn_then_seizure():
    episodes = [
        PlannedMovement("turn", 10, 5, 0.9),
        PlannedMovement(HYPERMOTOR, ONSET_S, END_S - ONSET_S),
    ]
    return samples_of(render_night(episodes, 100, seed=5))


def scores(bundle, accel_g, sensors=FOUR_LIMBS, cuts_s=()):
    """One a second, and NaN where there is no verdict."""
    detector, conditioner = build_detector(bundle, sensors[: len(accel_g)]), Conditioner()
    batches = np.split(accel_g, [cut_s * RATE_HZ for cut_s in sorted(cuts_s)], axis=-1)
    verdicts = [v for batch in batches for v in detector.judge(conditioner.push(batch))]
    return np.array([verdict.score if verdict else np.nan for verdict in verdicts])


def movement_of(dynamic_g, orientation_g=None, rate_hz=100):
    if orientation_g is None:
        orientation_g = np.zeros_like(dynamic_g)
    sensors, length_s = FOUR_LIMBS[: len(dynamic_g)], dynamic_g.shape[-1] // rate_hz
    return Movement(sensors, rate_hz, 0, length_s, orientation_g, dynamic_g)
