from ._dps import features_of, fit_hyperplane, fit_linear_svm, principal_space
from ._extremes import Extremes, add_events, fit_extremes, sample
from ._kernels import kernel_density, log_peak
from ._onnx import parzen_from_onnx, parzen_to_onnx, support_from_onnx, svm_to_onnx
from ._parzen import Parzen, Space
from ._svm import Examples, fit_svm, margins, whitening
from ._tail import FEWEST_PEAKS, NIGHT_H, SAME_ALARM_S, Tail, peaks

__all__ = [
    "FEWEST_PEAKS",
    "NIGHT_H",
    "SAME_ALARM_S",
    "Examples",
    "Extremes",
    "Parzen",
    "Space",
    "Tail",
    "add_events",
    "features_of",
    "fit_extremes",
    "fit_hyperplane",
    "fit_linear_svm",
    "fit_svm",
    "kernel_density",
    "log_peak",
    "margins",
    "parzen_from_onnx",
    "parzen_to_onnx",
    "peaks",
    "principal_space",
    "sample",
    "support_from_onnx",
    "svm_to_onnx",
    "whitening",
]
