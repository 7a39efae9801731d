"""Joining the ways to sound, the light and the button to a daemon."""

from functools import partial

from gpiozero.pins import Factory
from gpiozero.pins.mock import MockFactory

from nightbell.config import Config, SpeakerConfig
from nightbell.core import Fault, InputError
from nightbell.daemon._daemon import Daemon
from nightbell.outputs import (
    BOARD_MODEL,
    KEYPAD_FAULTS,
    Bedside,
    Keypad,
    keypad_outputs,
    open_pins,
    usb_outputs,
)
from nightbell.outputs.speaker import SPEAKER, VOLUME_FAULT, Speaker, play_test_sound, sound_cards

BUZZER = "buzzer"
NO_WAY_TO_SOUND = Fault(
    "sound",
    "Neither a buzzer nor a speaker is set up.",
    "Plug in a speaker, and choose it in Settings, under Sound.",
)
UNKNOWN_BOARD = Fault(
    BUZZER,
    "The buzzer cannot sound: this computer was not recognised as a Raspberry Pi.",
    "Plug in a speaker and choose it in Settings, or set bedside.pins to 'real'.",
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
    for output in usb_outputs(config, daemon, daemon.outputs):
        if isinstance(output, Speaker):
            output.self_test()
        daemon.outputs.append(output)
    _count_sounders(config, daemon)
    daemon.followers.append(lambda old, new: partial(_switch, daemon, old, new))


def attach_any_speaker(daemon: Daemon) -> None:
    """Lost settings may have named the only way to sound. It stays until the next change."""
    if not daemon.output_of(Speaker) and any(card.usb for card in sound_cards()):
        daemon.outputs.insert(0, Speaker(SpeakerConfig(), daemon))


def try_speaker(daemon: Daemon, config: SpeakerConfig) -> Fault | None:
    """One round of the seizure alarm, on the speaker in use or on another."""
    speaker = daemon.output_of(Speaker)
    return None if speaker and speaker.try_if_on(config) else play_test_sound(config)


def try_buzzer(daemon: Daemon) -> Fault | None:
    if fault := daemon.monitor.reported.get(BUZZER):
        return fault
    if bedside := daemon.output_of(Bedside):
        bedside.try_buzzer()
    return None


def _switch(daemon: Daemon, old: Config, new: Config) -> None:
    if speaker := daemon.output_of(Speaker):
        if new.speaker:
            speaker.use(new.speaker)
        else:
            daemon.retire(speaker, SPEAKER, VOLUME_FAULT.key)
    elif new.speaker:
        daemon.outputs.insert(0, Speaker(new.speaker, daemon))
    if new.keypad != old.keypad:
        if keypad := daemon.output_of(Keypad):
            daemon.retire(keypad, *KEYPAD_FAULTS)
        daemon.outputs += keypad_outputs(new, daemon, daemon.outputs)
    _count_sounders(new, daemon)


def _count_sounders(config: Config, daemon: Daemon) -> None:
    monitor = daemon.monitor
    # In a trial, or on a workstation that asks for mock pins, nobody is waiting for a sound.
    needed = not _trial(daemon) and (config.bedside.pins != "mock" or BOARD_MODEL.exists())
    silent = not (config.speaker or config.relies_on_buzzer or _trial(daemon))
    ways = {
        BUZZER: config.relies_on_buzzer and needed,
        SPEAKER: config.speaker,
        NO_WAY_TO_SOUND.key: silent,
    }
    monitor.sounders = {key for key, counts in ways.items() if counts}
    if silent:
        monitor.reported[NO_WAY_TO_SOUND.key] = NO_WAY_TO_SOUND
    else:
        monitor.reported.pop(NO_WAY_TO_SOUND.key, None)


def _attach_pins(config: Config, daemon: Daemon, emulated: Factory | None) -> None:
    has_buzzer, monitor = config.bedside.has_buzzer, daemon.monitor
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
