"""Fitted models as plain arrays, before they become ONNX."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial.distance import cdist
from scipy.special import logsumexp

from nightbell.core import Floats

DISTANCES_AT_ONCE = 2_000_000


@dataclass(frozen=True)
class Space:
    """Where features are compared: `(features - mean) @ matrix`."""

    mean: Floats
    matrix: Floats

    def __call__(self, features: Floats) -> Floats:
        return (features - self.mean) @ self.matrix


@dataclass(frozen=True)
class Parzen:
    """A sum of Gaussian kernels, each of unit variance in `space`."""

    space: Space
    centres: Floats
    """In `space`."""
    log_weights: Floats
    """With any normalising constant in them."""

    def log_density(self, features: Floats) -> Floats:
        pieces = 1 + len(features) * len(self.centres) // DISTANCES_AT_ONCE
        return np.concatenate(
            [
                logsumexp(self.log_weights - cdist(points, self.centres, "sqeuclidean") / 2, axis=1)
                for points in np.array_split(self.space(features), pieces)
            ]
        )
