"""The second and third stages of the DPS model: principal components, and a linear SVM."""

from dataclasses import dataclass

import numpy as np
from onnx import TensorProto
from onnx.helper import make_node
from sklearn.decomposition import PCA
from sklearn.svm import LinearSVC

from nightbell.core import Flags, Floats
from nightbell_trainer.models._onnx import checked, graph_of, some_probes
from nightbell_trainer.models._parzen import Space


@dataclass(frozen=True)
class Hyperplane:
    space: Space
    svm: LinearSVC

    def margin(self, features: Floats) -> Floats:
        """Equation 4.25. It is positive for a seizure."""
        return np.asarray(self.svm.decision_function(self.space(features)))

    def to_onnx(self, probes: Floats) -> bytes:
        nodes = [
            make_node("MatMul", ["points", "weights"], ["product"]),
            make_node("Add", ["product", "offset"], ["margin"]),
            make_node("Cast", ["margin"], ["score"], to=TensorProto.FLOAT),
        ]
        constants = {"weights": self.svm.coef_[0], "offset": self.svm.intercept_}
        probes = some_probes(probes)
        return checked(graph_of("dps", self.space, nodes, constants), probes, self.margin(probes))


def features_of(magnitudes: Floats, coefficients: int) -> Floats:
    """From (window, channel, coefficient) to the vectors x = [d1 d2 ... dn] of section 6.1."""
    return magnitudes[..., :coefficients].reshape(-1, magnitudes.shape[1] * coefficients)


def principal_space(features: Floats, components: int) -> Space:
    """Equation 4.24, with the strongest components first."""
    pca = PCA(svd_solver="covariance_eigh").fit(features.astype(np.float64))
    return Space(pca.mean_, pca.components_[:components].T)


def fit_linear_svm(points: Floats, seizure: Flags) -> LinearSVC:
    """A soft margin with squared slack, which is solved fast however many windows there are."""
    return LinearSVC(dual=False).fit(points, seizure)


def fit_hyperplane(features: Floats, seizure: Flags, components: int) -> Hyperplane:
    space = principal_space(features, components)
    return Hyperplane(space, fit_linear_svm(space(features), seizure))
