"""The detector that a configuration asks for."""

from collections.abc import Sequence

from nightbell.config import Config
from nightbell.core import Sensor
from nightbell.daemon._daemon import Daemon, Switch
from nightbell.detectors import Fallback
from nightbell.storage import model_folders


def detector_for(config: Config, sensors: Sequence[Sensor]) -> Fallback:
    """It reads the disk, so it is never called on the pipeline's thread."""
    return Fallback(model_folders(config), sensors, config.sensitivity)


def follow_sensitivity(daemon: Daemon, old: Config, new: Config) -> Switch | None:
    # New limbs bring a new detector of their own.
    if new.sensitivity == old.sensitivity or set(new.limbs) != set(old.limbs):
        return None
    detector = detector_for(new, daemon.monitor.sensors)
    return lambda: daemon.monitor.switch_to(detector)
