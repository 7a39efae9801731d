"""Scoring with onnxruntime."""

import numpy as np
import onnxruntime

from nightbell.core import Floats
from nightbell.detectors._bundle import Bundle


class Scorer:
    """An ONNX graph that takes float32 rows of features, and gives one score a row."""

    def __init__(self, model: bytes) -> None:
        options = onnxruntime.SessionOptions()
        # The graphs are tiny: a thread pool would spin for longer than it works.
        options.intra_op_num_threads = options.inter_op_num_threads = 1
        options.add_session_config_entry("session.intra_op.allow_spinning", "0")
        options.enable_cpu_mem_arena = False
        options.log_severity_level = 4
        self._session = onnxruntime.InferenceSession(model, options, ["CPUExecutionProvider"])
        self._input = self._session.get_inputs()[0].name

    @classmethod
    def from_bundle(cls, bundle: Bundle, name: str, features: int) -> "Scorer":
        """Load one of a bundle's graphs, and prove that it scores rows of this width."""
        if name not in bundle.models:
            raise bundle.error(f"it has no {name}")
        try:
            scorer = cls(bundle.models[name])
            scorer(np.zeros((2, features)))
        except Exception as error:  # onnxruntime's errors share no narrower base.
            raise bundle.error(f"{name} is not a model that scores {features} features") from error
        return scorer

    def __call__(self, features: Floats) -> Floats:
        if not len(features):
            return np.empty(0)
        # An SVM given NaN answers "seizure" with no complaint, and a NaN score is never high.
        if not np.isfinite(features).all():
            raise ValueError("a feature is not finite")
        output = self._session.run(None, {self._input: features.astype(np.float32)})[0]
        scores: Floats = output.reshape(len(features)).astype(np.float64)
        if not np.isfinite(scores).all():
            raise ValueError("a score is not finite")
        return scores
