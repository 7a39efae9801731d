"""Checking what sounds, shines and is pressed, which takes a person's ears, eyes and finger."""

import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, closing
from functools import partial

from gpiozero.pins import Factory

from nightbell.alarm import Condition, Sound, Status
from nightbell.cli.maintenance._dialogue import attended, confirm
from nightbell.cli.maintenance._findings import CheckResult, Finding, finding
from nightbell.cli.maintenance._hardware import Hardware
from nightbell.config import BedsideConfig, Config
from nightbell.core import Clock, InputError
from nightbell.daemon.control import ask_daemon
from nightbell.outputs import Bedside, Keypad, keypad_fault, light_outlasts_a_kill
from nightbell.outputs.speaker import Speaker, try_silently
from nightbell.pipeline import NoControls, Output, Update

PATIENCE_S = 20
# How long a test alarm lasts where there is nothing to press.
UNANSWERED_S = 5
GLANCE_S = 0.25
BY = "check"
PRESS = {"button": "the button", "keypad": "a key of the keypad"}
NOTHING_SOUNDS = "There is no speaker and no buzzer. Plug in a speaker, and run 'nightbell setup'."
NOTHING_TO_PRESS = "There is no button or keypad, so alarms are silenced on the page."
STAYS_LIT = (
    "It would stay lit if Nightbell were killed. Run the installer and restart the Pi."
    " If that does not help, run 'sudo apt full-upgrade'."
)

TestAlarm = Callable[[float], bool]
"""Sounds for at most that many seconds, and says whether a press ended it."""


def check_bedside(config: Config, hardware: Hardware, *, running: bool) -> Iterator[Finding]:
    parts = _parts_of(config)
    if not {"buzzer", "speaker"} & set(parts):
        yield Finding(CheckResult.FAILED, "sound", NOTHING_SOUNDS)
        return
    pins = None
    try:
        pins = hardware.pins(config) if "light" in parts else None
    except InputError as error:
        if not config.speaker:
            raise
        remedy = "If nothing is wired to them, say so in 'nightbell setup'."
        yield Finding(CheckResult.FAILED, "bedside", f"{error} {remedy}")
        parts = [part for part in parts if part in ("speaker", "keypad")]
    if running:
        yield from _with_a_person(config, parts, partial(_through_daemon, config, hardware.clock))
        return
    for failure in _unplugged(config):
        parts.remove(failure.subject)
        yield failure
    presses = _Presses()
    with ExitStack() as held:
        outputs: list[Output] = []
        if pins:
            outputs.append(held.enter_context(closing(Bedside(config.bedside, presses, pins))))
            _refuse_stuck_button(config.bedside, pins)
        if config.speaker:
            outputs.append(held.enter_context(closing(Speaker(config.speaker, presses))))
        if config.keypad:
            outputs.append(held.enter_context(closing(Keypad(config.keypad, presses, standby_s=0))))
        yield from _with_a_person(config, parts, partial(_alone, outputs, presses, hardware.clock))


def _parts_of(config: Config) -> list[str]:
    file = config.origin.file
    only_from_page = bool(config.bands) and not (file.limbs or file.bedside.model_fields_set)
    # A home that was set up from the page has wired nothing, unless it has heard a buzzer.
    wired = config.bedside.pins != "none" and (config.relies_on_buzzer or not only_from_page)
    buzzer = wired and config.bedside.has_buzzer
    fitted: dict[str, object] = {"buzzer": buzzer, "speaker": config.speaker}
    fitted |= {"light": wired, "button": wired, "keypad": config.keypad}
    return [part for part, there in fitted.items() if there]


def _unplugged(config: Config) -> Iterator[Finding]:
    if config.speaker and (fault := try_silently(config.speaker)):
        yield Finding(CheckResult.FAILED, "speaker", str(fault))
    if config.keypad and (fault := keypad_fault(config.keypad)):
        yield Finding(CheckResult.FAILED, "keypad", str(fault))


def _with_a_person(config: Config, parts: Sequence[str], sound: TestAlarm) -> Iterator[Finding]:
    buttons = [part for part in parts if part in PRESS]
    ending = f" Press {PRESS[buttons[0]]} to end it." if buttons else ""
    if why_not := _why_not_sound(parts, ending):
        yield from (Finding(CheckResult.UNTESTED, part, why_not) for part in parts)
        return
    worked = dict.fromkeys(buttons[:1], sound(PATIENCE_S if buttons else UNANSWERED_S))
    for part in parts:
        if part == "light":
            worked[part] = confirm("Did the light flash?", default=None)
        elif part not in PRESS:
            worked[part] = confirm(f"Was the {part} loud enough to wake you?", default=None)
    for part in buttons[1:]:
        print(f"It sounds once more. Press {PRESS[part]} to end it.")
        worked[part] = sound(PATIENCE_S)
    for part in parts:
        trouble = _trouble(part, config.bedside) if not worked[part] else None
        if part == "light" and not trouble and light_outlasts_a_kill():
            trouble = STAYS_LIT
        passed = "ended the test alarm" if part in PRESS else "seen" if part == "light" else "heard"
        yield finding(part, trouble, passed)
    if not (config.keypad or buttons):
        yield Finding(CheckResult.UNTESTED, "button", NOTHING_TO_PRESS)


def _why_not_sound(parts: Sequence[str], ending: str) -> str | None:
    if not {"buzzer", "speaker"} & set(parts):
        return "No test alarm can sound."
    if not attended():
        return "It needs someone at a terminal."
    if not confirm(f"Sound a loud test alarm?{ending}", default=True):
        return "The test alarm was declined."
    return None


def _trouble(part: str, config: BedsideConfig) -> str:
    other = "passive" if config.buzzer == "active" else "active"
    no_press = f"No press came in {PATIENCE_S} s."
    return {
        "buzzer": f"It was not heard well. Check its wires to GPIO {config.buzzer_pin}, and take"
        f" off any sticker. If it only clicks or rasps, set bedside.buzzer to '{other}'."
        " If there is no buzzer, say so in 'nightbell setup'.",
        "speaker": "It was not heard well. Switch it on, turn its own knob up, and move it nearer"
        " to the carer. Check speaker.volume_percent.",
        "light": f"It stayed dark. Check its wire to GPIO {config.light_pin}, and turn the LED"
        " round.",
        "button": f"{no_press} Wire it from GPIO {config.button_pin} to ground.",
        "keypad": f"{no_press} Plug it in again, or choose it in 'nightbell setup'.",
    }[part]


def _through_daemon(config: Config, clock: Clock, duration_s: float) -> bool:
    """The daemon holds the devices, so it gives the alarm, and goes on watching meanwhile."""

    def alarm_id() -> object:
        status = ask_daemon(config.data_dir, "status")
        if status is None:
            raise InputError("Nightbell", "stopped during the test", "Run this again.")
        return status["alarm"] and status["alarm"]["id"]

    alarm = (ask_daemon(config.data_dir, "test_alarm", by=BY) or {}).get("alarm")
    if not (alarm and alarm["test"]):
        raise InputError("Nightbell", "has a real alarm on", "See to the wearer first.")
    try:
        return _comes_true(lambda: alarm_id() != alarm["id"], clock, duration_s)
    finally:
        # By its id, so that a real alarm that has taken its place sounds on.
        ask_daemon(config.data_dir, "acknowledge", by=BY, alarm_id=alarm["id"])


def _alone(outputs: Sequence[Output], presses: "_Presses", clock: Clock, duration_s: float) -> bool:
    def show(condition: Condition, sound: Sound) -> None:
        for output in outputs:
            output.handle(Update(Status(0, condition, sound)))

    def pressed() -> bool:
        show(Condition.TEST, Sound.SEIZURE)  # Again and again, or the outputs take it for a hang.
        return presses.came.is_set()

    presses.came.clear()
    try:
        return pressed() or _comes_true(pressed, clock, duration_s)
    finally:
        show(Condition.STANDBY, Sound.SILENT)


def _comes_true(condition: Callable[[], bool], clock: Clock, duration_s: float) -> bool:
    for _ in range(round(duration_s / GLANCE_S)):
        clock.sleep(GLANCE_S)
        if condition():
            return True
    return False


def _refuse_stuck_button(config: BedsideConfig, pins: Factory) -> None:
    if not pins.pin(config.button_pin).state:
        remedy = "Free it, or use two of its legs that are apart until it is pressed."
        raise InputError("The button", "reads as pressed all the time", remedy)


class _Presses(NoControls):
    def __init__(self) -> None:
        self.came = threading.Event()

    def acknowledge(self, *_: object, **__: object) -> None:
        self.came.set()
