"""The real outputs, for a replay that is meant to be heard."""

from nightbell._update import Output
from nightbell.config._config import Config
from nightbell.daemon._daemon import Daemon
from nightbell.outputs._bedside import Bedside, open_pins


def drill_outputs(config: Config, daemon: Daemon) -> list[Output]:
    return [Bedside(config.bedside, daemon, open_pins(config.bedside))]
