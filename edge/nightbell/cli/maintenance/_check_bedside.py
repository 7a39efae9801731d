"""Checking the buzzer, the light and the button, which takes a person's ears, eyes and finger."""

import threading
from collections.abc import Callable, Iterator
from contextlib import closing

from gpiozero.pins import Factory

from nightbell.alarm import Condition, Sound, Status
from nightbell.cli.maintenance._dialogue import attended, confirm
from nightbell.cli.maintenance._findings import CheckResult, Finding, finding
from nightbell.cli.maintenance._hardware import Hardware
from nightbell.config import BedsideConfig, Config
from nightbell.core import Clock, InputError
from nightbell.daemon import ask_daemon
from nightbell.outputs import Bedside
from nightbell.pipeline import NoControls, Update

PATIENCE_S = 20
GLANCE_S = 0.25
BY = "check"
PARTS = ("buzzer", "light", "button")


def check_bedside(config: Config, hardware: Hardware, *, running: bool) -> Iterator[Finding]:
    pins = hardware.pins(config)
    if running:
        yield from _with_a_person(config.bedside, lambda: _through_daemon(config, hardware.clock))
        return
    presses = _Presses()
    with closing(Bedside(config.bedside, presses, pins)) as bedside:
        _refuse_stuck_button(config.bedside, pins)
        yield from _with_a_person(config.bedside, lambda: _alone(bedside, presses, hardware.clock))


def _with_a_person(config: BedsideConfig, sound: Callable[[], bool]) -> Iterator[Finding]:
    """`sound` gives a test alarm, and says whether the button ended it."""
    if not attended():
        yield from (
            Finding(CheckResult.UNTESTED, part, "It needs someone at a terminal.") for part in PARTS
        )
        return
    if not confirm("Sound a loud test alarm? Press the button to end it.", default=True):
        yield from (
            Finding(CheckResult.UNTESTED, part, "The test alarm was declined.") for part in PARTS
        )
        return
    pressed = sound()
    heard = confirm("Was it loud enough to wake you?", default=None)
    seen = confirm("Did the light flash?", default=None)
    other = "passive" if config.buzzer == "active" else "active"
    silent = (
        f"It was not heard well. Check its wires to GPIO {config.buzzer_pin}, and take off any"
        f" sticker. If it only clicks or rasps, set bedside.buzzer to '{other}'."
    )
    dark = f"It stayed dark. Check its wire to GPIO {config.light_pin}, and turn the LED round."
    dead = f"No press came in {PATIENCE_S} s. Wire it from GPIO {config.button_pin} to ground."
    yield finding("buzzer", not heard and silent, "heard")
    yield finding("light", not seen and dark, "seen")
    yield finding("button", not pressed and dead, "ended the test alarm")


def _through_daemon(config: Config, clock: Clock) -> bool:
    """The daemon holds the pins, so it gives the alarm, and goes on watching meanwhile."""

    def alarm_id() -> object:
        status = ask_daemon(config.data_dir, "status")
        if status is None:
            raise InputError("Nightbell", "stopped during the test", "Run this again.")
        return status["alarm"] and status["alarm"]["id"]

    alarm = (ask_daemon(config.data_dir, "test_alarm", by=BY) or {}).get("alarm")
    if not (alarm and alarm["test"]):
        raise InputError("Nightbell", "has a real alarm on", "See to the wearer first.")
    try:
        return _comes_true(lambda: alarm_id() != alarm["id"], clock)
    finally:
        # By its id, so that a real alarm that has taken its place sounds on.
        ask_daemon(config.data_dir, "acknowledge", by=BY, alarm_id=alarm["id"])


def _alone(bedside: Bedside, presses: "_Presses", clock: Clock) -> bool:
    presses.came.clear()
    bedside.handle(Update(Status(0, Condition.TEST, Sound.SEIZURE)))
    pressed = _comes_true(presses.came.is_set, clock)
    try:
        bedside.handle(Update(Status(0, Condition.WATCHING, Sound.SILENT)))
    except Exception as error:  # gpiozero passes lgpio's own errors on.
        cause = f"a pin cannot be driven ({error})"
        raise InputError("GPIO", cause, "Check the pins under [bedside].") from error
    return pressed


def _comes_true(condition: Callable[[], bool], clock: Clock) -> bool:
    for _ in range(round(PATIENCE_S / GLANCE_S)):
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
