"""The SVM that tells seizures from ordinary movement."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from sklearn.linear_model import LogisticRegression
from sklearn.svm import SVC

from nightbell.core import Floats, Span
from nightbell.signals import BAND_FEATURES, BAND_WINDOW_S, BANDS, SPANS_S
from nightbell_trainer.methods._bands_rows import Rows
from nightbell_trainer.models import Space

GAMMA = 0.1 / BAND_FEATURES
LIVELIEST_ROWS = 20
BUILD_UP_S = 12
WEIGHT_A_SEIZURE = 25.0
MOST_SEIZURE_ROWS = 1200
HARD_ROWS = 2500
EASY_ROWS = 1500


class Examples(NamedTuple):
    points: Floats
    weights: Floats

    @classmethod
    def joined(cls, parts: Sequence["Examples"]) -> "Examples":
        points = np.concatenate([np.empty((0, BAND_FEATURES)), *(part.points for part in parts)])
        return cls(points, np.concatenate([[], *(part.weights for part in parts)]))


def seizure_examples(space: Space, recordings: Sequence[Sequence[Rows]]) -> Examples:
    """Each seizure weighs the same, however long it is and in however many forms it comes."""
    found = [
        (features, WEIGHT_A_SEIZURE / len(forms))
        for forms in recordings
        for rows in forms
        for seizure in rows.case.seizures
        if len(features := _telling_rows(rows, seizure))
    ]
    step = 1 + sum(len(features) for features, _ in found) // MOST_SEIZURE_ROWS
    thinned = [(features[::step], weight) for features, weight in found]
    return Examples.joined(
        [Examples(space(kept), np.full(len(kept), weight / len(kept))) for kept, weight in thinned]
    )


def _telling_rows(rows: Rows, seizure: Span) -> Floats:
    """Its liveliest seconds, and the build-up to them, from which the SVM learns to sound early.

    Labels often start long before the shaking, so the rest may be ordinary movement.
    """
    inside = np.flatnonzero(rows.during([seizure], before_s=-BAND_WINDOW_S - 1))
    fast = rows.features[inside].reshape(-1, len(SPANS_S), BANDS)[..., 1:].sum(axis=(1, 2))
    chosen = inside[np.argsort(-fast)[:LIVELIEST_ROWS]]
    if len(chosen):
        first = chosen.min()
        before = inside[(inside < first) & (rows.sensor[inside] == rows.sensor[first])]
        chosen = np.union1d(chosen, before[rows.at_s[before] >= rows.at_s[first] - BUILD_UP_S])
    return rows.features[chosen]


def fit_svm(ordinary: Examples, seizures: Examples, seed: int) -> SVC:
    """Most ordinary rows lie far from the boundary, so a linear model first picks those near it."""
    if len(ordinary.points) > HARD_ROWS + EASY_ROWS:
        rough = LogisticRegression(max_iter=500).fit(*_labelled(ordinary, seizures))
        hard = np.argsort(-rough.decision_function(ordinary.points))[:HARD_ROWS]
        easy = np.random.default_rng(seed).choice(len(ordinary.points), EASY_ROWS, replace=False)
        kept = np.union1d(hard, easy)
        ordinary = Examples(ordinary.points[kept], ordinary.weights[kept])
    return SVC(gamma=GAMMA).fit(*_labelled(ordinary, seizures))


def _labelled(ordinary: Examples, seizures: Examples) -> tuple[Floats, Floats, Floats]:
    both = Examples.joined([ordinary, seizures])
    labels = np.repeat([0, 1], [len(ordinary.points), len(seizures.points)])
    return both.points, labels, both.weights
