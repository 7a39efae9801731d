"""From a bundle to its detector."""

from collections.abc import Callable, Sequence

from nightbell.core import InputError, Sensor
from nightbell.detectors._bundle import Bundle
from nightbell.detectors._density_svm import build_density_svm
from nightbell.detectors._detector import Detector
from nightbell.detectors._motor import build_motor
from nightbell.detectors.papers import build_dps, build_evt, build_ewma, build_parzen

# A method's name stands for its features and rules too. Released bundles must score as they did, so
# a detector with other features is a new method here, and the old one stays.
BUILDERS: dict[str, Callable[[Bundle, Sequence[Sensor]], Detector]] = {
    "motor": build_motor,
    "bands": build_density_svm,
    "parzen": build_parzen,
    "evt": build_evt,
    "ewma": build_ewma,
    "dps": build_dps,
}


def build_detector(bundle: Bundle, sensors: Sequence[Sensor]) -> Detector:
    """Raises InputError if the bundle is unsound, or needs sensors that are not there."""
    if bundle.method not in BUILDERS:
        cause = f"uses the method '{bundle.method}', which this Nightbell lacks"
        raise InputError(bundle.name, cause, "Upgrade Nightbell on this device.")
    try:
        return BUILDERS[bundle.method](bundle, sensors)
    except (KeyError, TypeError, ValueError) as error:
        raise bundle.error(f"its settings do not suit the method '{bundle.method}'") from error
