from ._bands import BANDS_METHOD, DENSITY_FILE, SVM_FILE, BandsDetector, BandsModel, combine
from ._bundle import Bundle, load_bundle, starter_path
from ._bundle_writer import check_bundle_destination, save_bundle
from ._detector import Detector
from ._fallback import Fallback
from ._model import Model, bundle_of, load_model
from ._onnx import Scorer
from ._registry import build_detector
from ._rules import Rules

__all__ = [
    "BANDS_METHOD",
    "DENSITY_FILE",
    "SVM_FILE",
    "BandsDetector",
    "BandsModel",
    "Bundle",
    "Detector",
    "Fallback",
    "Model",
    "Rules",
    "Scorer",
    "build_detector",
    "bundle_of",
    "check_bundle_destination",
    "combine",
    "load_bundle",
    "load_model",
    "save_bundle",
    "starter_path",
]
