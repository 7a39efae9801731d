from ._bundle import (
    SEIZURES_FILE as SEIZURES_FILE,
    Bundle as Bundle,
    bundle_digest as bundle_digest,
    load_bundle as load_bundle,
    starter_path as starter_path,
)
from ._bundle_writer import (
    check_bundle_destination as check_bundle_destination,
    save_bundle as save_bundle,
)
from ._detector import Detector as Detector
from ._fallback import Fallback as Fallback
from ._model import Model as Model, bundle_of as bundle_of, load_model as load_model
from ._motor import MotorDetector as MotorDetector
from ._motor_model import (
    EVIDENCE_FILE as EVIDENCE_FILE,
    HABIT_FILE as HABIT_FILE,
    MOTOR_DEFINITION as MOTOR_DEFINITION,
    MOTOR_METHOD as MOTOR_METHOD,
    ActiveSeconds as ActiveSeconds,
    MotorMeter as MotorMeter,
    MotorModel as MotorModel,
    UpAndAboutMeter as UpAndAboutMeter,
    motor_scores as motor_scores,
)
from ._motor_rules import LONGEST_WAIT_S as LONGEST_WAIT_S
from ._onnx import Scorer as Scorer
from ._operators import has_fixed_cost as has_fixed_cost
from ._registry import build_detector as build_detector
from ._sensitivity import at_sensitivity as at_sensitivity, has_sensitivity as has_sensitivity
