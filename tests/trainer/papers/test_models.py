"""The fitted models against scipy, scikit-learn and known parameters."""

import numpy as np
import pytest
from scipy import stats
from sklearn.decomposition import PCA
from sklearn.neighbors import KernelDensity
from sklearn.pipeline import make_pipeline
from sklearn.svm import LinearSVC

from nightbell.detectors import Scorer
from nightbell.detectors.papers import Gumbel
from nightbell_trainer.methods import fit_event_density
from nightbell_trainer.models import (
    _kernels,
    add_events,
    fit_extremes,
    fit_hyperplane,
    parzen_from_onnx,
    parzen_to_onnx,
    sample,
)
from nightbell_trainer.models._extremes import fit_gumbel


@pytest.fixture
def rng():
    return np.random.default_rng(0)


def correlated(rng, count):
    return rng.normal(size=(count, 3)) @ [[2, 1, 0], [0, 0.5, 3], [0, 0, 0.1]] + [5, -3, 40]


def test_the_parzen_density_and_its_graph_are_scikit_learns(rng):
    features, probes = correlated(rng, 200), 1.2 * correlated(rng, 50)
    mean, spread = features.mean(axis=0), features.std(axis=0)
    reference = KernelDensity(bandwidth=8**0.5).fit((features - mean) / spread)
    expected = reference.score_samples((probes - mean) / spread) - np.log(spread).sum()
    graph = parzen_to_onnx(fit_event_density(features, beta=8), features)
    np.testing.assert_allclose(Scorer(graph)(probes), expected, atol=1e-4)


def test_the_evt_density_and_its_graph_are_scipys(rng):
    windows, probes = correlated(rng, 300), correlated(rng, 50)
    density = fit_extremes(np.split(windows, 30), 10, rng).density
    expected = stats.gaussian_kde(windows.T, "scott").logpdf(probes.T)
    np.testing.assert_allclose(density.log_density(probes), expected, atol=1e-6)
    np.testing.assert_allclose(
        Scorer(parzen_to_onnx(density, windows))(probes), expected, atol=1e-3
    )


def test_joined_kernels_keep_the_density_and_its_tail(rng, monkeypatch):
    monkeypatch.setattr(_kernels, "MOST_KERNELS", 400)
    windows, probes = rng.standard_t(3, (3000, 2)), rng.standard_t(3, (300, 2))
    density = fit_extremes(np.split(windows, 300), 10, rng).density
    expected = stats.gaussian_kde(windows.T).logpdf(probes.T)
    assert len(density.centres) <= 400
    np.testing.assert_allclose(density.log_density(probes), expected, atol=0.15)


def test_known_gumbel_parameters_are_recovered(rng):
    gumbel = fit_gumbel(rng.gumbel(7, 1.5, 20_000))
    assert gumbel == pytest.approx((7, 1.5), abs=0.04)
    z = np.array([-1e6, 3, 7, 12, 1e6])
    assert Gumbel(7, 1.5).novelty(z)[1:] == pytest.approx(stats.gumbel_r(7, 1.5).cdf(z[1:]))
    assert Gumbel(7, 1.5).novelty(z)[0] == 0
    assert Gumbel(7, 1.5).quantile(0.95) == pytest.approx(stats.gumbel_r(7, 1.5).ppf(0.95))


def test_the_minima_of_a_plane_gaussian_have_their_closed_form(rng):
    """Minus its log density is exponential, so the maximum of k has scale 1 and moves by log k."""
    windows = rng.normal(size=(2000, 2))
    variance = 1 + 2000 ** (-1 / 3)
    gumbel = fit_extremes(np.split(windows, 100), 20, rng).gumbel
    assert gumbel == pytest.approx((np.log(2 * np.pi * variance) + np.log(20), 1), abs=0.2)


def test_added_nights_give_the_density_of_all_at_the_old_bandwidth(rng):
    old, new, probes = correlated(rng, 200), correlated(rng, 100) + 1, correlated(rng, 20)
    first = fit_extremes(np.split(old, 20), 10, rng)
    stored = parzen_from_onnx(parzen_to_onnx(first.density, old))
    grown = add_events(stored, first.windows, np.split(new, 10), 10, rng)
    kernel = stats.multivariate_normal(cov=stats.gaussian_kde(old.T).covariance)
    expected = [kernel.pdf(probe - np.vstack([old, new])).mean() for probe in probes]
    assert grown.windows == 300
    np.testing.assert_allclose(grown.density.log_density(probes), np.log(expected), atol=1e-6)


def test_a_feature_that_never_varies_does_not_collapse_a_density(rng):
    features = np.column_stack([rng.normal(size=100), np.full(100, 3.0)])
    assert np.isfinite(fit_event_density(features, 8).log_density(features + 1)).all()
    assert np.isfinite(fit_extremes(np.split(features, 10), 10, rng).gumbel).all()


def test_a_sample_is_spread_over_its_event():
    assert sample(np.arange(9), 3).tolist() == [0, 4, 8]
    assert sample(np.arange(2), 3).tolist() == [0, 1]


def test_the_dps_graph_is_scikit_learns_chain(rng):
    seizure = np.arange(300) < 60
    features = rng.normal(size=(300, 12)) * np.arange(1, 13) + 6 * seizure[:, None]
    chain = make_pipeline(PCA(5, svd_solver="full"), LinearSVC(dual=False)).fit(features, seizure)
    graph = fit_hyperplane(features, seizure, 5).to_onnx(features)
    np.testing.assert_allclose(
        Scorer(graph)(features), chain.decision_function(features), atol=1e-3
    )
