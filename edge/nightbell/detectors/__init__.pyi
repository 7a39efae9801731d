from ._bundle import SEIZURES_FILE, Bundle, bundle_digest, load_bundle, starter_path
from ._bundle_writer import check_bundle_destination, save_bundle
from ._detector import Detector
from ._fallback import Fallback
from ._model import Model, bundle_of, load_model
from ._motor import MotorDetector
from ._motor_model import (
    EVIDENCE_FILE,
    HABIT_FILE,
    MOTOR_DEFINITION,
    MOTOR_METHOD,
    ActiveSeconds,
    MotorMeter,
    MotorModel,
    motor_scores,
)
from ._motor_rules import LONGEST_WAIT_S, Wait
from ._onnx import Scorer
from ._operators import has_fixed_cost
from ._registry import build_detector
from ._sensitivity import at_sensitivity, has_sensitivity
from ._up import UpMeter

__all__ = [
    "EVIDENCE_FILE",
    "HABIT_FILE",
    "LONGEST_WAIT_S",
    "MOTOR_DEFINITION",
    "MOTOR_METHOD",
    "SEIZURES_FILE",
    "ActiveSeconds",
    "Bundle",
    "Detector",
    "Fallback",
    "Model",
    "MotorDetector",
    "MotorMeter",
    "MotorModel",
    "Scorer",
    "UpMeter",
    "Wait",
    "at_sensitivity",
    "build_detector",
    "bundle_digest",
    "bundle_of",
    "check_bundle_destination",
    "has_fixed_cost",
    "has_sensitivity",
    "load_bundle",
    "load_model",
    "motor_scores",
    "save_bundle",
    "starter_path",
]
