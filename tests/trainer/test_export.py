import numpy as np
import onnx
import pytest
from scipy.stats import multivariate_normal
from sklearn.svm import SVC

from nightbell.core import InputError
from nightbell.detectors import Scorer
from nightbell_trainer.models import (
    Parzen,
    Space,
    margins,
    parzen_from_onnx,
    parzen_to_onnx,
    support_from_onnx,
    svm_to_onnx,
)
from nightbell_trainer.models._onnx import checked

RNG = np.random.default_rng(0)
FEATURES = (1000 + RNG.normal(size=(200, 3))).astype(np.float32)
SPACE = Space(np.full(3, 1000.0), np.diag([1.0, 2.0, 0.5]))
DENSITY = Parzen(SPACE, SPACE(FEATURES[:20]), np.full(20, -np.log(20 * (2 * np.pi) ** 1.5)))


def test_the_density_graph_computes_a_mean_of_gaussians():
    graph = parzen_to_onnx(DENSITY, FEATURES)
    kernels = [multivariate_normal(centre).pdf(SPACE(FEATURES)) for centre in DENSITY.centres]
    np.testing.assert_allclose(Scorer(graph)(FEATURES), np.log(np.mean(kernels, axis=0)), rtol=1e-5)
    assert "ReduceLogSumExp" in [node.op_type for node in onnx.load_from_string(graph).graph.node]
    np.testing.assert_allclose(parzen_from_onnx(graph).log_weights, DENSITY.log_weights)


def test_the_density_stays_finite_far_from_all_data():
    assert -1e7 < Scorer(parzen_to_onnx(DENSITY, FEATURES))(np.zeros((1, 3)))[0] < -1e5


def test_the_svm_graph_is_positive_for_the_positive_class():
    labels = FEATURES[:, 0] > 1000
    svm = SVC(gamma=0.3).fit(SPACE(FEATURES), labels.astype(int))
    graph = svm_to_onnx(SPACE, svm, FEATURES)
    assert np.mean((Scorer(graph)(FEATURES) > 0) == labels) > 0.95
    np.testing.assert_allclose(
        margins(svm, SPACE(FEATURES)), svm.decision_function(SPACE(FEATURES)), atol=1e-4
    )
    space, vectors, coefficients = support_from_onnx(graph)
    np.testing.assert_allclose(space(FEATURES), SPACE(FEATURES))
    np.testing.assert_allclose(vectors, svm.support_vectors_, atol=1e-5)
    assert ((coefficients > 0) == labels[svm.support_]).all()


def test_a_graph_that_disagrees_with_its_model_is_refused():
    with pytest.raises(InputError, match="differ"):
        checked(parzen_to_onnx(DENSITY, FEATURES), FEATURES, DENSITY.log_density(FEATURES) + 0.1)
