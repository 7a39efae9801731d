"""From a bundle to its detector."""

from collections.abc import Sequence
from importlib import import_module

from nightbell._errors import InputError
from nightbell.detectors._bundle import Bundle
from nightbell.detectors._detector import Detector
from nightbell.signals._samples import Sensor

# Each is a module with a `build(bundle, sensors)`, imported only when a bundle names it: some
# need libraries that would otherwise cost every device its memory.
METHODS = ("bands", "parzen", "evt", "ewma", "dps")


def build_detector(bundle: Bundle, sensors: Sequence[Sensor]) -> Detector:
    """Raises InputError if the bundle is unsound, or needs sensors that are not there."""
    if bundle.method not in METHODS:
        cause = f"uses the method '{bundle.method}', which this Nightbell lacks"
        raise InputError(bundle.name, cause, "Upgrade Nightbell on this device.")
    module = import_module(f"nightbell.detectors._{bundle.method}")
    try:
        detector: Detector = module.build(bundle, sensors)
    except (KeyError, TypeError, ValueError) as error:
        raise bundle.error(f"its settings do not suit the method '{bundle.method}'") from error
    return detector
