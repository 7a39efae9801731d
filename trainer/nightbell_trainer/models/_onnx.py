"""Models to ONNX and back. No graph leaves here before onnxruntime has matched its model."""

import warnings
from collections.abc import Sequence

import numpy as np
import onnx
from onnx import TensorProto, numpy_helper
from onnx.helper import make_graph, make_model, make_node, make_opsetid, make_tensor_value_info
from skl2onnx import to_onnx
from sklearn.svm import SVC

from nightbell.core import Floats, InputError, Integers
from nightbell.detectors import Scorer
from nightbell_trainer.models._parzen import Parzen, Space

# onnx's own defaults are newer than onnxruntime accepts.
OPSETS = {"": 17, "ai.onnx.ml": 1}
IR_VERSION = 8
# An SVM runs in float32, which costs up to a few thousandths.
TOLERANCE = 5e-3
MOST_PROBES = 1000

# In float64, so that features far from zero lose nothing on the way to the origin.
_INTO_SPACE = (
    make_node("Cast", ["features"], ["precise"], to=TensorProto.DOUBLE),
    make_node("Sub", ["precise", "mean"], ["centred"]),
    make_node("MatMul", ["centred", "matrix"], ["points"]),
)


def parzen_to_onnx(density: Parzen, probes: Floats) -> bytes:
    """A graph from features to log density, checked on the features in `probes`."""
    # -|p - c|²/2 is p·c - |c|²/2 - |p|²/2, and the last term can wait until after the sum.
    nodes = [
        make_node("Gemm", ["points", "centres", "offsets"], ["exponents"], transB=1),
        make_node("ReduceLogSumExp", ["exponents"], ["log_sum"], axes=[1], keepdims=0),
        make_node("ReduceSumSquare", ["points"], ["squared"], axes=[1], keepdims=0),
        make_node("Mul", ["squared", "half"], ["own"]),
        make_node("Sub", ["log_sum", "own"], ["log_density"]),
        make_node("Cast", ["log_density"], ["score"], to=TensorProto.FLOAT),
    ]
    centres = density.centres.astype(np.float64)
    offsets = density.log_weights - (centres**2).sum(axis=1) / 2
    constants = {"centres": centres, "offsets": offsets, "half": np.array(0.5)}
    probes = some_probes(probes)
    graph = graph_of("parzen", density.space, nodes, constants)
    return checked(graph, probes, density.log_density(probes))


def svm_to_onnx(space: Space, svm: SVC, probes: Floats, shift: float = 0) -> bytes:
    """A graph from features to the margin, plus `shift`, of an SVM that was fitted in `space`."""
    sample = np.zeros((1, space.matrix.shape[1]), np.float32)
    # skl2onnx reads attributes that scikit-learn means to drop, which is no concern of the user's.
    with warnings.catch_warnings(action="ignore", category=FutureWarning):
        converted = to_onnx(svm, sample, options={"zipmap": False}, target_opset=OPSETS)
    (classifier,) = (node for node in converted.graph.node if node.op_type == "SVMClassifier")
    classifier.input[:] = ["single"]
    classifier.output[:] = ["label", "margins"]
    nodes = [
        make_node("Cast", ["points"], ["single"], to=TensorProto.FLOAT),
        classifier,
        make_node("Gather", ["margins", "positive"], ["margin"], axis=1),
        make_node("Add", ["margin", "shift"], ["score"]),
    ]
    probes = some_probes(probes)
    # The margins come as [+d, -d], so the positive class has the first column, not the second.
    constants: dict[str, Floats | Integers] = {
        "positive": np.array(0, np.int64),
        "shift": np.array(shift, np.float32),
    }
    graph = graph_of("svm", space, nodes, constants)
    return checked(graph, probes, svm.decision_function(space(probes)) + shift)


def checked(graph: bytes, probes: Floats, expected: Floats) -> bytes:
    scores = Scorer(graph)(probes)
    if not np.allclose(scores, expected, rtol=TOLERANCE / 10, atol=TOLERANCE):
        cause = (
            f"its scores differ from the fitted model's by {np.abs(scores - expected).max():.3g}"
        )
        raise InputError(
            "The ONNX export", cause, "Install the versions in deploy/constraints.txt."
        )
    return graph


def parzen_from_onnx(graph: bytes) -> Parzen:
    arrays = {
        a.name: numpy_helper.to_array(a) for a in onnx.load_from_string(graph).graph.initializer
    }
    centres = arrays["centres"]
    log_weights = arrays["offsets"] + (centres**2).sum(axis=1) / 2
    return Parzen(Space(arrays["mean"], arrays["matrix"]), centres, log_weights)


def support_from_onnx(graph: bytes) -> tuple[Space, Floats, Floats]:
    """An SVM's space, its support vectors there, and their coefficients: positive for seizures."""
    parsed = onnx.load_from_string(graph).graph
    arrays = {array.name: numpy_helper.to_array(array) for array in parsed.initializer}
    (classifier,) = (node for node in parsed.node if node.op_type == "SVMClassifier")
    floats = {attribute.name: np.array(attribute.floats) for attribute in classifier.attribute}
    coefficients = -floats["coefficients"]
    vectors = floats["support_vectors"].reshape(len(coefficients), -1)
    return Space(arrays["mean"], arrays["matrix"]), vectors, coefficients


def some_probes(probes: Floats) -> Floats:
    return probes[:: 1 + len(probes) // MOST_PROBES].astype(np.float32)


def graph_of(
    name: str,
    space: Space,
    nodes: Sequence[onnx.NodeProto],
    constants: dict[str, Floats | Integers],
) -> bytes:
    arrays = {"mean": space.mean.astype(np.float64), "matrix": space.matrix.astype(np.float64)}
    graph = make_graph(
        [*_INTO_SPACE, *nodes],
        name,
        [make_tensor_value_info("features", TensorProto.FLOAT, [None, len(space.mean)])],
        [make_tensor_value_info("score", TensorProto.FLOAT, [None])],
        [numpy_helper.from_array(array, key) for key, array in (arrays | constants).items()],
    )
    opsets = [make_opsetid(domain, version) for domain, version in OPSETS.items()]
    model = make_model(graph, opset_imports=opsets, ir_version=IR_VERSION)
    onnx.checker.check_model(model)
    return bytes(model.SerializeToString())
