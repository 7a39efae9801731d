"""The sensors that a configuration names, without opening any."""

from nightbell.config import Config
from nightbell.core import LIMBS, Sensor
from nightbell.daemon._sources import sources_of
from nightbell.daemon._wireless import wireless_source


def configured_sensors(config: Config) -> list[Sensor]:
    """The wired source is not made, since it would open the pins that the daemon holds."""
    if config.is_trial:
        return [sensor for source in sources_of(config)[0] for sensor in source.sensors]
    sensors = [Sensor(entry.limb) for entry in config.bands + config.sensors]
    if wireless := wireless_source(config):
        sensors += wireless.sensors
    return sensors or [Sensor(limb) for limb in LIMBS]
