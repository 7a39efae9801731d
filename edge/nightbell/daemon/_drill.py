"""The real outputs, for a replay that is meant to be heard."""

from nightbell._update import Output
from nightbell.config._config import Config
from nightbell.daemon._daemon import Daemon
from nightbell.daemon._notifiers import broker_link
from nightbell.outputs._bedside import Bedside, open_pins


def drill_outputs(config: Config, daemon: Daemon) -> list[Output]:
    """There is no heartbeat among them, since nobody is being watched."""
    bedside = Bedside(config.bedside, daemon, open_pins(config.bedside))
    if not config.notify.contacts:
        return [bedside]
    from nightbell.outputs.notify._drill import DrillNotifier

    notifier = DrillNotifier(config.notify, daemon)
    # Outputs close from the last, and the buzzer should not sound while messages are flushed.
    return [notifier, *broker_link(config.notify, notifier, drill=True), bedside]
