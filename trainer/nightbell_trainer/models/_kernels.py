"""Kernel density estimates of a bounded size."""

import numpy as np
from scipy.special import logsumexp, softmax

from nightbell.core import Floats
from nightbell_trainer.models._parzen import Parzen, Space

MOST_KERNELS = 4096
FINEST_CELL = 1 / 16


def kernel_density(space: Space, centres: Floats, counts: Floats | None = None) -> Parzen:
    """A Gaussian kernel of unit variance in `space` on each centre, normalised over features."""
    centres, counts = _merged(centres, np.ones(len(centres)) if counts is None else counts)
    log_height = np.linalg.slogdet(space.matrix)[1] - len(space.mean) / 2 * np.log(2 * np.pi)
    return Parzen(space, centres, np.log(counts / counts.sum()) + log_height)


def log_peak(density: Parzen) -> float:
    """No point has a higher log density: it is that of all kernels in one place."""
    return float(logsumexp(density.log_weights))


def shares(density: Parzen) -> Floats:
    """How much of the whole each kernel stands for."""
    return np.asarray(softmax(density.log_weights))


def _merged(centres: Floats, counts: Floats) -> tuple[Floats, Floats]:
    """Join the kernels in each cell of the finest grid that leaves few enough.

    Unlike a random subset, this keeps every lone kernel, and those make the tail.
    """
    cell, cell_of = FINEST_CELL, np.arange(len(centres))
    while cell_of.max() >= MOST_KERNELS:
        corners = np.ascontiguousarray(np.rint(centres / cell), np.int64)
        cell_of = np.unique(corners.view(f"V{corners[0].nbytes}").ravel(), return_inverse=True)[1]
        cell *= 1.25
    joined = np.bincount(cell_of, counts)
    means = [np.bincount(cell_of, counts * column) / joined for column in centres.T]
    return np.transpose(means), joined.astype(float)
