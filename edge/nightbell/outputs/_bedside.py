"""The buzzer, the light and the button."""

import time
from collections.abc import Callable

from gpiozero import LED, Buzzer, Device, DigitalInputDevice, PWMOutputDevice
from gpiozero.pins import Factory

from nightbell.alarm import Condition, Sound
from nightbell.config import BedsideConfig
from nightbell.core import Fault, FaultKind, InputError
from nightbell.outputs._button import ButtonHandler
from nightbell.outputs._patterns import (
    HOLD_CUE,
    HUNG_AFTER_S,
    LIGHTS,
    SELF_TEST,
    SOUNDS,
    Pulse,
    cue_of,
    light_of,
    sound_when_hung,
)
from nightbell.outputs._player import Player
from nightbell.pipeline import Controls, FaultReporter, Update

BUZZER = "buzzer"
START_UP_S = 60.0
REMEDY = (
    "Switch Nightbell off and on again. If that does not help, ask whoever installed it to stop any"
    " other Nightbell that runs, and to check the pins under [bedside]."
)


def pin_fault(part: str, why: object) -> Fault:
    kind = FaultKind.SOUND if part == BUZZER else FaultKind.OTHER
    return Fault(part, f"The {part} does not work ({why}).", REMEDY, kind=kind)


class Bedside:
    def __init__(
        self,
        config: BedsideConfig,
        controls: Controls,
        pins: Factory,
        now_s: Callable[[], float] = time.monotonic,
        on_hold: Callable[[], None] | None = None,
    ) -> None:
        """`now_s` times the button. Without `on_hold`, the buzzer alone cues a hold."""
        self._config = config
        self._controls = controls
        self._reporter = FaultReporter(controls)
        self._buzzer = self._claim_buzzer(pins) if config.has_buzzer else None
        self._light = self._claim("light", lambda: LED(config.light_pin, pin_factory=pins))
        self._sounds = Player(self._drive_buzzer)
        self._lights = Player(self._drive_light)
        self._button = self._claim(
            "button", lambda: DigitalInputDevice(config.button_pin, pull_up=True, pin_factory=pins)
        )
        self.button = ButtonHandler(
            "button",
            controls,
            config.standby_minutes * 60,
            down=bool(self._button and self._button.is_active),
            on_hold=on_hold or self.cue_hold,
            now_s=now_s,
        )
        if self._button:
            self._button.when_activated = lambda: self.button.edge(True)
            self._button.when_deactivated = lambda: self.button.edge(False)

    def self_test(self) -> None:
        """Two chirps and two flashes. The fault sound follows, unless an update comes first."""
        self._sounds.play(SOUNDS[Sound.FAULT], first=(*SELF_TEST, Pulse(0, START_UP_S, 0)))
        self._lights.play(LIGHTS[Condition.STARTING], first=SELF_TEST)

    def cue_hold(self) -> None:
        self._sounds.cue(HOLD_CUE)

    def try_buzzer(self) -> None:
        self._sounds.cue(SOUNDS[Sound.SEIZURE])

    def handle(self, update: Update) -> None:
        status, hung_light = update.status, LIGHTS[Condition.NOT_MONITORING]
        hung_sound = sound_when_hung(status)
        self._sounds.play(SOUNDS[status.sound], cue_of(update), lapse=(HUNG_AFTER_S, hung_sound))
        self._lights.play(light_of(status), lapse=(HUNG_AFTER_S, hung_light))
        self.button.handle(update)
        errors = {"buzzer": self._sounds.error, "light": self._lights.error}
        faults = [pin_fault(part, error) for part, error in errors.items() if error]
        self._reporter.update(faults, status.at_s)

    def close(self) -> None:
        self.button.close()
        self._sounds.close()
        self._lights.close()
        for device in filter(None, (self._button, self._buzzer, self._light)):
            device.close()

    def _claim_buzzer(self, pins: Factory) -> Device:
        try:
            kind = PWMOutputDevice if self._config.buzzer == "passive" else Buzzer
            return kind(self._config.buzzer_pin, pin_factory=pins)
        except Exception as error:  # gpiozero passes lgpio's own errors on.
            cause = f"the buzzer's pin cannot be claimed ({error})"
            raise InputError("GPIO", cause, REMEDY) from error

    def _claim(self, part: str, make: Callable[[], Device]) -> Device | None:
        """A light or a button that cannot be claimed is a fault. The buzzer still works."""
        try:
            return make()
        except Exception as error:
            self._controls.report(pin_fault(part, error))
            return None

    def _drive_buzzer(self, pitch: float) -> None:
        if self._buzzer is None:
            return
        if self._config.buzzer == "active":
            self._buzzer.value = bool(pitch)
            return
        if pitch:
            self._buzzer.frequency = round(pitch * self._config.buzzer_hz)
        self._buzzer.value = 0.5 if pitch else 0

    def _drive_light(self, level: float) -> None:
        if self._light:
            self._light.value = bool(level)
