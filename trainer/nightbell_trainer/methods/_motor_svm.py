"""What the SVM that tells seizures from ordinary movement is taught."""

from collections.abc import Sequence

import numpy as np

from nightbell.core import Flags, Floats, Span
from nightbell.signals import RANGES, SPANS_S, SPECTRUM_FEATURES, SPECTRUM_WINDOW_S
from nightbell_trainer.methods._motor_rows import Rows
from nightbell_trainer.models import Examples, Space

GAMMA = 0.5 / SPECTRUM_FEATURES
LIVELIEST_ROWS = 20
BUILD_UP_S = 12
WEIGHT_A_SEIZURE = 50.0
# Waking movement is plentiful, and has a threshold of its own. At full weight it crowds out the
# seizures that resemble it.
UP_WEIGHT = 0.5
MOST_SEIZURE_ROWS = 1200
NO_EXAMPLES = Examples(np.empty((0, SPECTRUM_FEATURES)), np.empty(0))


def ordinary_weights(rows: Rows, kept: Flags) -> Floats:
    return np.where(rows.up[kept], UP_WEIGHT, 1.0)


def seizure_examples(
    space: Space, recordings: Sequence[Sequence[Rows]], weight: float = WEIGHT_A_SEIZURE
) -> Examples:
    """Each seizure weighs the same, however long it is and in however many forms it comes."""
    found = [
        (features, weight / len(forms))
        for forms in recordings
        for rows in forms
        for seizure in rows.case.seizures
        if len(features := telling_rows(rows, seizure))
    ]
    step = 1 + sum(len(features) for features, _ in found) // MOST_SEIZURE_ROWS
    thinned = [(features[::step], total) for features, total in found]
    parts = [
        Examples(space(kept), np.full(len(kept), total / len(kept))) for kept, total in thinned
    ]
    return Examples.joined([NO_EXAMPLES, *parts])


def telling_rows(rows: Rows, seizure: Span) -> Floats:
    """Its liveliest seconds, and the build-up to them, from which the SVM learns to sound early.

    Labels often start long before the shaking, so the rest may be ordinary movement.
    """
    inside = np.flatnonzero(rows.during([seizure], before_s=-SPECTRUM_WINDOW_S - 1))
    fast = rows.features[inside].reshape(-1, len(SPANS_S), RANGES)[..., 1:].sum(axis=(1, 2))
    chosen = inside[np.argsort(-fast)[:LIVELIEST_ROWS]]
    if len(chosen):
        first = chosen.min()
        before = inside[(inside < first) & (rows.sensor[inside] == rows.sensor[first])]
        chosen = np.union1d(chosen, before[rows.at_s[before] >= rows.at_s[first] - BUILD_UP_S])
    return rows.features[chosen]
