"""The Parzen density of ordinary movement, at a fixed size."""

import numpy as np
from sklearn.cluster import KMeans

from nightbell.core import Floats
from nightbell_trainer.models._parzen import Parzen, Space

CENTRES = 256
MOST_POINTS = 10_000
# Keeps a direction that hardly varies, as on a logger with coarse steps, from being blown up.
SHRINKAGE = 0.03


def whitening(features: Floats) -> Space:
    """Loudness moves all bands together. Undoing that lets their balance count for as much."""
    variances, directions = np.linalg.eigh(np.cov(features.T))
    matrix = directions / np.sqrt(variances + SHRINKAGE * variances.mean())
    return Space(features.mean(axis=0, dtype=np.float64), matrix)


def fit_density(space: Space, points: Floats, weights: Floats, seed: int) -> Parzen:
    """Kernels on k-means centres of `points`, so that more nights make it no larger or slower.

    It is left unnormalised, with a peak of at most 1, so its logarithm is never positive.
    """
    if len(points) > MOST_POINTS:
        drawn = np.random.default_rng(seed).choice(
            len(points), MOST_POINTS, p=weights / weights.sum()
        )
        kept, counts = np.unique(drawn, return_counts=True)
        points, weights = points[kept], counts.astype(float)
    count = min(CENTRES, len(np.unique(points, axis=0)))
    clusters = KMeans(count, n_init=1, max_iter=30, random_state=seed).fit(points, None, weights)
    shares = np.bincount(clusters.labels_, weights, count) / weights.sum()
    return Parzen(space, clusters.cluster_centers_, np.log(np.maximum(shares, 1e-12)))
