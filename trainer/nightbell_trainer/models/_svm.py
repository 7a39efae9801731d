"""A two-class SVM with a Gaussian kernel, fitted quickly to many ordinary rows."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from sklearn.svm import SVC

from nightbell.core import Floats, Integers
from nightbell_trainer.models._parzen import Space

# Keeps a direction that hardly varies, as on a logger with coarse steps, from being blown up.
SHRINKAGE = 0.005
HARD_ROWS = 2500
EASY_ROWS = 1200
ROWS_AT_ONCE = 1024


class Examples(NamedTuple):
    points: Floats
    weights: Floats

    @classmethod
    def joined(cls, parts: Sequence["Examples"]) -> "Examples":
        points, weights = zip(*parts, strict=True)
        return cls(np.concatenate(points), np.concatenate(weights))

    def only(self, rows: Integers) -> "Examples":
        return Examples(self.points[rows], self.weights[rows])


def whitening(features: Floats, weights: Floats) -> Space:
    """Loudness moves all ranges together. Undoing that lets their balance count for as much."""
    variances, directions = np.linalg.eigh(np.cov(features.T, aweights=weights))
    matrix = directions / np.sqrt(variances + SHRINKAGE * variances.mean())
    return Space(features.mean(axis=0, dtype=np.float64), matrix)


def fit_svm(negative: Examples, positive: Examples, gamma: float, seed: int) -> SVC:
    """Most negative rows lie far from the boundary, so a rough fit first picks those near it."""
    if len(negative.points) > HARD_ROWS + EASY_ROWS:
        easy = np.random.default_rng(seed).choice(len(negative.points), EASY_ROWS, replace=False)
        some = Examples(negative.points[easy], 5 * negative.weights[easy])
        rough = _fitted(some, positive, gamma)
        hard = np.argsort(-margins(rough, negative.points))[:HARD_ROWS]
        negative = negative.only(np.union1d(hard, easy))
    return _fitted(negative, positive, gamma)


def _fitted(negative: Examples, positive: Examples, gamma: float) -> SVC:
    both = Examples.joined([negative, positive])
    labels = np.repeat([0, 1], [len(negative.points), len(positive.points)])
    return SVC(gamma=gamma, tol=0.01).fit(both.points, labels, both.weights)


def margins(svm: SVC, points: Floats) -> Floats:
    """What `decision_function` gives, by matrix products, which are many times faster."""
    vectors = svm.support_vectors_.astype(np.float32)
    gamma, coefficients = np.float32(svm.gamma), svm.dual_coef_[0].astype(np.float32)
    scaled, offsets = 2 * gamma * vectors.T, gamma * np.square(vectors).sum(axis=1)
    found = np.empty(len(points))
    for start in range(0, len(points), ROWS_AT_ONCE):
        some = points[start : start + ROWS_AT_ONCE].astype(np.float32)
        exponents = some @ scaled
        exponents -= offsets
        exponents -= gamma * np.square(some).sum(axis=1, keepdims=True)
        found[start : start + ROWS_AT_ONCE] = np.exp(exponents, out=exponents) @ coefficients
    return np.asarray(found + svm.intercept_[0])
