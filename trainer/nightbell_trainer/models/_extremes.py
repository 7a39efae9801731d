"""Section 3 of Luca et al. 2014: a density of windows, and a Gumbel model of its minima."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator
from scipy.spatial.distance import cdist
from scipy.stats import gumbel_r

from nightbell.core import Floats, Integers
from nightbell.detectors.papers import Gumbel
from nightbell_trainer.models._kernels import kernel_density, shares
from nightbell_trainer.models._parzen import Parzen, Space

MINIMA = 300
# Far below any feature's real variance. It keeps one that never varies from having no inverse.
LEAST_VARIANCE = 1e-12


@dataclass(frozen=True)
class Extremes:
    density: Parzen
    windows: int
    """How many the density stands for."""
    k: int
    simulated_z: Floats
    gumbel: Gumbel

    def z(self, events: Sequence[Floats]) -> Floats:
        """Minus the log of equation 2, for each event's (window, feature)."""
        return np.array([-self.density.log_density(sample(e, self.k)).min() for e in events])


def sample(event: Floats, k: int) -> Floats:
    """k windows spread evenly over an event, or all of a shorter one's."""
    chosen: Integers = np.linspace(0, len(event) - 1, min(k, len(event))).round().astype(int)
    return event[chosen]


def fit_extremes(events: Sequence[Floats], k: int, rng: Generator) -> Extremes:
    windows = _windows(events, k)
    count, dimensions = windows.shape
    covariance = np.cov(windows.T) + LEAST_VARIANCE * np.eye(dimensions)
    bandwidth = count ** (-2 / (dimensions + 4)) * covariance  # Scott's rule
    # In this space, the kernel of equation 1 has unit variance.
    space = Space(windows.mean(axis=0), np.linalg.inv(np.linalg.cholesky(bandwidth)).T)
    return _with_gumbel(kernel_density(space, space(windows)), count, k, rng)


def add_events(
    density: Parzen, windows: int, events: Sequence[Floats], k: int, rng: Generator
) -> Extremes:
    """Section 7: new kernels join those of the earlier windows, and the bandwidth stays."""
    new = density.space(_windows(events, k))
    counts = np.concatenate([windows * shares(density), np.ones(len(new))])
    grown = kernel_density(density.space, np.concatenate([density.centres, new]), counts)
    return _with_gumbel(grown, windows + len(new), k, rng)


def fit_gumbel(z: Floats) -> Gumbel:
    """By maximum likelihood."""
    return Gumbel(*map(float, gumbel_r.fit(z)))


def _windows(events: Sequence[Floats], k: int) -> Floats:
    return np.concatenate([sample(event, k) for event in events], dtype=np.float64)


def _with_gumbel(density: Parzen, windows: int, k: int, rng: Generator) -> Extremes:
    z = _simulated_z(density, k, rng)
    return Extremes(density, windows, k, z, fit_gumbel(z))


def _simulated_z(density: Parzen, k: int, rng: Generator) -> Floats:
    """Draw samples of k points from the density, and take the least density of each."""
    centres, weights = density.centres, np.exp(density.log_weights)
    points = centres[rng.choice(len(centres), (MINIMA, k), p=shares(density))]
    points += rng.standard_normal(points.shape)
    # Each point lies near the kernel that it came from, so a plain sum cannot underflow.
    kernels = (_kernel_values(some, centres) for some in points)
    return -np.log([(values @ weights).min() for values in kernels])


def _kernel_values(points: Floats, centres: Floats) -> Floats:
    values: Floats = cdist(points, centres, "sqeuclidean")
    values *= -0.5
    # Far kernels add nothing, and exp is slowest where it underflows.
    return np.exp(np.maximum(values, -100, out=values), out=values)
