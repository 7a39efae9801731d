"""Simulated movement, for what the real recordings lack."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cache, partial

from nightbell.core import Span
from nightbell.simulation import PlannedMovement, render_night, simulate_night
from nightbell_trainer.cases import case_of
from nightbell_trainer.methods._motor_rows import Rows, extract_rows

TONIC_CLONIC, CLONIC = "sz_gen_m_tonicClonic", "sz_gen_m_clonic"
HYPERMOTOR = "sz_foc_ua_m_hyperkinetic"
ORDINARY_S = 4 * 3600
SEIZURE_S = 50
SLOT_S = 180


@cache
def ordinary_night() -> Rows:
    """Wrist recordings of adults show little scratching and no leg movements. This adds both."""
    return extract_rows(case_of(partial(simulate_night, ORDINARY_S, 7_000_001)))


@cache
def seizures_to_learn() -> Rows:
    """Mostly too faint for the fixed rules. Far from all its examples, an SVM finds nothing."""
    jerks, tremors = (0.1, 0.15, 0.2, 0.3, 0.5, 1.0), 5 * (0.8, 1.1, 1.4, 1.8)
    return _seizures({TONIC_CLONIC: jerks, CLONIC: jerks, "tremor": tremors}, 1, 7_000_003)


@cache
def seizures_to_check() -> Rows:
    """Most are beyond the fixed rules, and the weakest jerks are as faint as real ones can be."""
    jerks = (0.06, 0.08, 0.1, 0.12, 0.15, 0.2, 0.4, 1.0)
    strengths = {TONIC_CLONIC: jerks, CLONIC: jerks, HYPERMOTOR: (0.2, 0.3, 0.5, 1.0)}
    return _seizures(strengths, 2, 7_000_002)


def _seizures(strengths: Mapping[str, Sequence[float]], repeats: int, seed: int) -> Rows:
    kinds = [(kind, strength) for kind, own in strengths.items() for strength in own]
    movements = [
        PlannedMovement(kind, (number + 0.5) * SLOT_S, SEIZURE_S, strength)
        for number, (kind, strength) in enumerate(repeats * kinds)
    ]
    duration_s = (len(movements) + 1) * SLOT_S
    case = case_of(partial(render_night, movements, duration_s, seed))
    labels = tuple(Span(movement.onset_s, movement.duration_s) for movement in movements)
    return extract_rows(replace(case, labels=labels))
