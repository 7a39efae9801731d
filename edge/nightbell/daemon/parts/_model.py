"""Loading the model that the settings ask for."""

from nightbell.config import Config
from nightbell.core import Fault, in_time
from nightbell.detectors import Fallback
from nightbell.models import detector_for
from nightbell.pipeline import Command, Controls, Part

TOO_SLOW = Fault(
    "model",
    "The model did not load in time. Nightbell now watches with the starter model.",
    "Switch Nightbell off and on again.",
)


class Model(Part):
    name = "model"

    def __init__(self, config: Config, controls: Controls) -> None:
        self._config = config
        self._controls = controls

    def start(self) -> None:
        config, sensors = self._config, self._controls.snapshot.sensors
        try:
            detector = in_time(lambda: detector_for(config, sensors))
        except TimeoutError:
            self._controls.report(TOO_SLOW)
            detector = Fallback([], sensors, config.sensitivity)
        self._controls.submit(lambda monitor: monitor.switch_to(detector))

    def prepare(self, old: Config, new: Config) -> Command | None:
        # New limbs bring a new detector of their own.
        if new.sensitivity == old.sensitivity or set(new.limbs) != set(old.limbs):
            return None
        detector = detector_for(new, self._controls.snapshot.sensors)
        return lambda monitor: monitor.switch_to(detector)
