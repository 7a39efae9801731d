"""Simulated four-limb patients, with the nights and seizures of Table I in Cuppens et al.

The counts are the paper's, and so is a fifth patient whose seizures are short and subtle. All
else is invented, so results on this cohort test the code and say nothing about children.
"""

from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np
from numpy.random import Generator

from nightbell.core import Recording
from nightbell.simulation import PlannedMovement, among_ordinary, render_night
from nightbell_trainer.cases._cases import Case, case_of

HYPERMOTOR = "sz_foc_ua_m_hyperkinetic"
CLONIC = "sz_gen_m_clonic"
TONIC_CLONIC = "sz_gen_m_tonicClonic"
SEED = 2014


@dataclass(frozen=True)
class SimulatedPatient:
    seizures: tuple[int, ...]
    """In each night."""
    seizure_s: tuple[float, float]
    """The shortest and the longest."""
    violence: float
    """The strength of seizures."""
    vigour: float
    """The strength of ordinary movement."""
    habit: str = "shift"
    habits_an_hour: float = 0
    """How often that movement comes, on top of everybody's."""
    kinds: tuple[str, ...] = (HYPERMOTOR,)


PATIENTS = (
    SimulatedPatient((2,), (25, 50), 1.2, 0.8),
    SimulatedPatient((5, 4), (20, 60), 1.4, 1.0, "turn", 3),
    SimulatedPatient((1, 1), (40, 90), 1.0, 1.3, "shift", 14, (HYPERMOTOR, TONIC_CLONIC)),
    SimulatedPatient((2,), (15, 30), 0.6, 1.1, "scratch", 14),
    SimulatedPatient((6, 5, 5, 5, 5), (6, 12), 0.3, 1.0, "turn", 4),
    SimulatedPatient((4, 3), (20, 45), 0.9, 0.7, "habit", 6, (HYPERMOTOR, HYPERMOTOR, CLONIC)),
    SimulatedPatient((2, 1), (30, 70), 0.8, 1.5, "leg_movement", 14),
)


def simulated_cohort(night_h: float = 8) -> list[Case]:
    """7 patients, 15 nights and 51 seizures. A night should last a quarter of an hour or more."""
    return [
        case_of(partial(_night, number, night, round(night_h * 3600)))
        for number, patient in enumerate(PATIENTS)
        for night in range(len(patient.seizures))
    ]


def _night(number: int, night: int, duration_s: int) -> Recording:
    patient, seed = PATIENTS[number], SEED + 100 * number + night
    rng = np.random.default_rng(seed)
    seizures = _seizures(patient, night, duration_s, rng)
    habits = [
        PlannedMovement(patient.habit, onset_s, rng.uniform(3, 10), rng.uniform(0.4, 1.6))
        for onset_s in rng.uniform(
            0, duration_s - 10, rng.poisson(patient.habits_an_hour * duration_s / 3600)
        )
    ]
    movements = [
        movement
        if movement in seizures
        else replace(movement, strength=movement.strength * patient.vigour)
        for movement in [*among_ordinary(seizures, duration_s, seed), *habits]
    ]
    path = Path(f"sub-sim{number + 1}_run-{night + 1}")
    return replace(render_night(movements, duration_s, seed), path=path)


def _seizures(
    patient: SimulatedPatient, night: int, duration_s: int, rng: Generator
) -> list[PlannedMovement]:
    count, earlier = patient.seizures[night], sum(patient.seizures[:night])
    return [
        PlannedMovement(
            patient.kinds[(earlier + slot) % len(patient.kinds)],
            round((slot + rng.uniform(0.2, 0.7)) * duration_s / count),
            round(rng.uniform(*patient.seizure_s)),
            patient.violence * rng.uniform(0.7, 1.3),
        )
        for slot in range(count)
    ]
