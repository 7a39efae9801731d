"""Set-up's part for the speaker and the keypad, and for saying that nothing is wired."""

import queue
from contextlib import ExitStack, closing, suppress
from functools import partial

from nightbell.cli.maintenance._config_file import ConfigFile
from nightbell.cli.maintenance._dialogue import confirm
from nightbell.config import Config, KeypadConfig, SpeakerConfig
from nightbell.outputs import KeyReader, usb_keypads
from nightbell.outputs.speaker import SoundCard, play_test_sound, sound_cards

PATIENCE_S = 20
NOTHING_SOUNDS = (
    "With no speaker and no buzzer nothing can sound, so Nightbell will say 'Not monitoring'."
    " Plug in a USB speaker, and run this again."
)


def wants_sound_setup(config: Config) -> bool:
    """For when the sensors stay as they are."""
    if not (config.speaker or config.keypad or sound_cards() or usb_keypads()):
        return False
    silent = not (config.speaker or config.bedside.has_buzzer)
    return confirm("Change the speaker or the keypad?", default=silent)


def set_up_sound(file: ConfigFile) -> None:
    """The service must be stopped, since it holds the speaker."""
    _set_up_speaker(file)
    _set_up_keypad(file)
    _ask_about_buzzer(file)
    if not (file.config.speaker or file.config.bedside.has_buzzer):
        print(NOTHING_SOUNDS)


def _set_up_speaker(file: ConfigFile) -> None:
    before, cards = file.config.speaker, sound_cards()
    print(f"\nSpeakers found: {len(cards)}")
    for card in cards:
        if _is_heard(card, before or SpeakerConfig()):
            file.choose("speaker", "device", card.device)
            return
    if before and not confirm("Keep the speaker of before?", default=True):
        file.choose("speaker", "device", None)


def _is_heard(card: SoundCard, config: SpeakerConfig) -> bool:
    if not card.usb:
        print(f"Nightbell cannot tell if a speaker comes out of '{card.name}'. USB is safer.")
    if not confirm(f"Play a loud test alarm on '{card.name}'?", default=card.usb):
        return False
    while True:
        if fault := play_test_sound(config.model_copy(update={"device": card.device})):
            print(fault)
        elif confirm("Was it loud enough to wake you?", default=None):
            return True
        else:
            print("Switch the speaker on, and turn its own knob fully up.")
        if not confirm("Play it once more?", default=False):
            return False


def _set_up_keypad(file: ConfigFile) -> None:
    if usb_keypads() and confirm("Use a USB keypad to silence alarms?", default=True):
        print("Press any key on it now.")
        if usb_id := _pressed_keypad():
            print("That keypad is now the button.")
            file.choose("keypad", "usb_id", usb_id)
            return
        print(f"No key was pressed in {PATIENCE_S} s.")
    if file.config.keypad and not confirm("Keep the keypad of before?", default=True):
        file.choose("keypad", "usb_id", None)


def _pressed_keypad() -> str | None:
    pressed: queue.SimpleQueue[str] = queue.SimpleQueue()

    def changed(usb_id: str, down: bool) -> None:
        if down:
            pressed.put(usb_id)

    with ExitStack() as readers, suppress(queue.Empty):
        for usb_id in {keypad.usb_id for keypad in usb_keypads()}:
            reader = KeyReader(KeypadConfig(usb_id=usb_id), partial(changed, usb_id))
            readers.enter_context(closing(reader))
        return pressed.get(timeout=PATIENCE_S)
    return None


def _ask_about_buzzer(file: ConfigFile) -> None:
    """The Pi cannot sense a buzzer. One that is only assumed would hide the loss of the speaker."""
    bedside = file.config.bedside
    if confirm("Is a buzzer wired to the Pi's pins?", default=_known_buzzer(file.config)):
        if bedside.pins == "none":
            file.set("bedside", "pins", None)
        if bedside.buzzer == "none" or not file.config.relies_on_buzzer:
            file.set("bedside", "buzzer", "active", even_if_default=True)
    elif confirm("Are a light and a button wired to them?", default=bedside.buzzer == "none"):
        file.set("bedside", "buzzer", "none")
        if bedside.pins == "none":
            file.set("bedside", "pins", None)
    else:
        file.set("bedside", "pins", "none")


def _known_buzzer(config: Config) -> bool | None:
    """None where Enter could name a buzzer that is not there, or switch off one that is."""
    if not (config.bedside.has_buzzer and (config.sensors or config.bedside.model_fields_set)):
        return False
    return config.relies_on_buzzer or None
