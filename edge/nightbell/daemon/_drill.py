"""The real outputs, for a replay that is meant to be heard."""

import sys

from gpiozero.pins.mock import MockFactory

from nightbell.config import Config
from nightbell.core import SimulatedClock
from nightbell.daemon._daemon import Daemon
from nightbell.daemon._optional_outputs import broker_link
from nightbell.outputs import Bedside, open_pins, usb_outputs
from nightbell.pipeline import Output

MOCK_PINS = "The pins are mock ones, so this drill sounds no buzzer. Check bedside.pins, on the Pi."
NOTHING_SOUNDS = "There is no speaker and no buzzer, so this drill makes no sound at the bedside."


def drill_outputs(config: Config, daemon: Daemon) -> list[Output]:
    """There is no heartbeat among them, since nobody is being watched."""
    sounding: list[Output] = []
    if not (config.speaker or config.bedside.has_buzzer):
        print(NOTHING_SOUNDS, file=sys.stderr)
    if config.bedside.pins != "none":
        pins = open_pins(config.bedside)
        if config.bedside.has_buzzer and isinstance(pins, MockFactory):
            print(MOCK_PINS, file=sys.stderr)
        sounding.append(Bedside(config.bedside, daemon, pins))
    sounding += usb_outputs(config, daemon, sounding)
    if not config.notify.contacts:
        return sounding
    from nightbell.outputs.notify import DrillNotifier

    speed = daemon.clock.speed if isinstance(daemon.clock, SimulatedClock) else None
    notifier = DrillNotifier(config.notify, daemon, speed or 1)
    # Outputs close from the last, and the buzzer should not sound while messages are flushed.
    return [notifier, *broker_link(config.notify, notifier, drill=True), *sounding]
