"""Joining the ways to sound, the light and the button to a daemon."""

from gpiozero.pins import Factory
from gpiozero.pins.mock import MockFactory

from nightbell.config import Config
from nightbell.core import Fault, InputError
from nightbell.daemon._daemon import Daemon
from nightbell.outputs import BOARD_MODEL, Bedside, open_pins, usb_outputs
from nightbell.outputs.speaker import SPEAKER, Speaker

BUZZER = "buzzer"
NO_WAY_TO_SOUND = Fault(
    "sound", "Neither a buzzer nor a speaker is set up.", "Plug in a speaker, and run set-up."
)
UNKNOWN_BOARD = Fault(
    BUZZER,
    "The buzzer cannot sound: this computer was not recognised as a Raspberry Pi.",
    "Plug in a speaker and run set-up, or set bedside.pins to 'real'.",
)
MOCK_PINS = Fault(
    BUZZER,
    "The buzzer cannot sound: the configuration asks for mock pins.",
    "Remove the line 'pins' under [bedside].",
)


def attach_bedside(config: Config, daemon: Daemon, pins: Factory | None) -> None:
    """`pins` are emulated hardware, and count as real."""
    if config.bedside.pins != "none":
        _attach_pins(config, daemon, pins)
    if config.speaker:
        daemon.monitor.sounders.add(SPEAKER)
    for output in usb_outputs(config, daemon, daemon.outputs):
        if isinstance(output, Speaker):
            output.self_test()
        daemon.outputs.append(output)
    if not (config.bedside.has_buzzer or daemon.monitor.sounders or _trial(daemon)):
        daemon.monitor.sounders.add(NO_WAY_TO_SOUND.key)
        daemon.report(NO_WAY_TO_SOUND)


def _attach_pins(config: Config, daemon: Daemon, emulated: Factory | None) -> None:
    has_buzzer, monitor = config.bedside.has_buzzer, daemon.monitor
    # In a trial, or on a workstation that asks for mock pins, nobody is waiting for a sound.
    needed = not _trial(daemon) and (config.bedside.pins != "mock" or BOARD_MODEL.exists())
    if config.relies_on_buzzer and needed:
        monitor.sounders.add(BUZZER)
    try:
        pins = emulated or open_pins(config.bedside)
        bedside = Bedside(config.bedside, daemon, pins)
    except InputError as error:
        part = "The buzzer cannot sound" if has_buzzer else "The light and the button do not work"
        monitor.reported[BUZZER] = Fault(BUZZER, f"{part}: {error.cause}.", error.remedy)
        return
    if has_buzzer and not emulated and isinstance(pins, MockFactory) and not _trial(daemon):
        monitor.reported[BUZZER] = MOCK_PINS if config.bedside.pins == "mock" else UNKNOWN_BOARD
    bedside.self_test()
    daemon.outputs.append(bedside)


def _trial(daemon: Daemon) -> bool:
    return daemon.monitor.alarm.status.trial
