"""Learning the movements that a carer marked as false alarms.

They get a small SVM of their own, which knows them from seizures and from all other movement. So
a habit changes what happens to movements like it, and to no others.
"""

from collections.abc import Sequence

import numpy as np

from nightbell.core import Floats
from nightbell.detectors import (
    EVIDENCE_FILE,
    LONGEST_WAIT_S,
    Bundle,
    MotorModel,
    motor_scores,
)
from nightbell_trainer.methods._motor_nights import ScreenedNight
from nightbell_trainer.methods._motor_rows import Rows
from nightbell_trainer.methods._motor_svm import GAMMA, WEIGHT_A_SEIZURE, seizure_examples
from nightbell_trainer.methods._sensitivity_check import reference_seizures, simulated_seizures
from nightbell_trainer.models import Examples, fit_svm, support_from_onnx, svm_to_onnx

# In a long marked movement, only the seconds that come this near to an alarm are the habit.
NEAR_SCORE = 0.75
# A habit varies from day to day, and few bouts are marked, so its kernel is broader.
HABIT_GAMMA = GAMMA / 10
MARKED_WEIGHT = 5.0
MOST_MARKED_ROWS = 1500
# Far from all that it was taught, an SVM gives its intercept. That must not pass for a habit.
HIGHEST_INTERCEPT = -0.25


def fit_habits(
    starter: Bundle, recordings: Sequence[Rows], nights: Sequence[ScreenedNight], seed: int
) -> bytes | None:
    """A graph that is positive for a habit, or None if nothing marked comes near alarming."""
    model = MotorModel(starter)
    space, vectors, coefficients = support_from_onnx(starter.models[EVIDENCE_FILE])
    marked = [(_habit_rows(night.rows, model), night.weight) for night in nights]
    features = np.concatenate([own for own, _ in marked])
    if not len(features):
        return None
    weights = np.concatenate([np.full(len(own), MARKED_WEIGHT * w) for own, w in marked])
    step = 1 + len(features) // MOST_MARKED_ROWS
    known = [*reference_seizures(starter).values(), *simulated_seizures(model).values()]
    alarming = [s.features[motor_scores(model, s)[0].max(axis=1) >= 1] for s in known]
    others = [
        Examples(vectors[coefficients > 0], coefficients[coefficients > 0]),
        seizure_examples(space, [[rows] for rows in recordings]),
        *(Examples(space(own), np.full(len(own), WEIGHT_A_SEIZURE / len(own))) for own in alarming),
    ]
    habits = Examples(space(features[::step]), weights[::step])
    svm = fit_svm(Examples.joined(others), habits, HABIT_GAMMA, seed)
    return svm_to_onnx(space, svm, features, shift=min(HIGHEST_INTERCEPT - svm.intercept_[0], 0))


def _habit_rows(rows: Rows, starter: MotorModel) -> Floats:
    if not rows.marked_false.any():
        return rows.features[:0]
    at_rest = motor_scores(starter, rows)[1].max(axis=1)
    return np.asarray(rows.features[rows.marked_false & (at_rest >= NEAR_SCORE)])


def describe_habits(model: MotorModel, recordings: Sequence[Rows], *, learnt: bool) -> list[str]:
    marked = sounding = 0
    for rows in (rows for rows in recordings if rows.case.false_alarms):
        alarms = rows.alarming(model)
        marked += len(rows.case.false_alarms)
        sounding += sum(bool(alarms[rows.around(span)].any()) for span in rows.case.false_alarms)
    lines = [f"Marked false alarms that are now quiet: {marked - sounding} of {marked}."]
    if learnt:
        lines += [
            "For movement like the marked alarms, the model is now silent, and the fixed rules now "
            f"wait up to {LONGEST_WAIT_S} s before they sound.",
            "So a seizure that looks the same is missed, unless it meets a fixed rule for that "
            "long. One that only resembles them can sound later than it did.",
        ]
    return lines if marked else []
