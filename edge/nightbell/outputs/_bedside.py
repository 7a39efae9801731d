"""The buzzer, the light and the button."""

import threading
from collections.abc import Callable, Iterator
from itertools import chain, cycle

from gpiozero import LED, Button, Buzzer, Device, PWMOutputDevice
from gpiozero.pins import Factory

from nightbell.alarm import Condition, Sound
from nightbell.config import BedsideConfig
from nightbell.core import Fault, InputError
from nightbell.outputs._patterns import LIGHTS, SELF_TEST, SOUNDS, Pattern, Pulse
from nightbell.pipeline import Controls, FaultReporter, Update

HOLD_S = 3.0
START_UP_S = 60.0
RETRY_S = 1.0
REMEDY = "Stop any other Nightbell that runs, and check the pins under [bedside]."


def pin_fault(part: str, why: object) -> Fault:
    return Fault(part, f"The {part} does not work ({why}).", REMEDY)


class Player:
    """Plays patterns on a thread of its own. A new pattern cuts in at once."""

    def __init__(self, drive: Callable[[float], None]) -> None:
        self._drive = drive
        self._pattern: Pattern = ()
        self._steps: Iterator[tuple[float, float]] = iter(())
        self._changed = threading.Condition()
        self._closed = False
        self.error: Exception | None = None
        self._thread = threading.Thread(target=self._play, name="pattern", daemon=True)
        self._thread.start()

    def play(self, pattern: Pattern, first: Pattern = ()) -> None:
        with self._changed:
            if first or pattern != self._pattern:
                self._pattern = pattern
                self._steps = steps(chain(first, cycle(pattern)))
                self._changed.notify()

    def close(self) -> None:
        with self._changed:
            self._closed = True
            self._changed.notify()
        self._thread.join()
        self._drive(0)

    def _play(self) -> None:
        with self._changed:
            while not self._closed:
                level, duration_s = next(self._steps, (0, None))
                try:
                    self._drive(level)
                    self.error = None
                except Exception as error:  # The next pulse may get through.
                    self.error, duration_s = error, duration_s or RETRY_S
                self._changed.wait(duration_s)


def steps(pulses: Iterator[Pulse]) -> Iterator[tuple[float, float]]:
    """Each pitch, 0 for off, and how long it lasts."""
    for pulse in pulses:
        yield pulse.pitch, pulse.on_s
        if pulse.off_s:
            yield 0, pulse.off_s


class Bedside:
    """A press acknowledges. Holding the button starts standby, or ends it."""

    def __init__(self, config: BedsideConfig, controls: Controls, pins: Factory) -> None:
        self._config = config
        self._controls = controls
        self._condition = Condition.STARTING
        self._pressed_to_silence = False
        self._sound = Sound.SILENT
        self._reporter = FaultReporter(controls)
        try:
            kind = PWMOutputDevice if config.buzzer == "passive" else Buzzer
            self._buzzer = kind(config.buzzer_pin, pin_factory=pins)
        except Exception as error:  # gpiozero passes lgpio's own errors on.
            raise InputError(
                "GPIO", f"the buzzer's pin cannot be claimed ({error})", REMEDY
            ) from error
        self._light = self._claim("light", lambda: LED(config.light_pin, pin_factory=pins))
        self._button = self._claim(
            "button",
            lambda: Button(config.button_pin, bounce_time=0.02, hold_time=HOLD_S, pin_factory=pins),
        )
        if self._button:
            self._button.when_pressed = self._pressed
            self._button.when_held = self.held
        self._sounds = Player(self._drive_buzzer)
        self._lights = Player(self._drive_light)

    def self_test(self) -> None:
        """Two chirps and two flashes. The fault sound follows, unless an update comes first."""
        self._sounds.play(SOUNDS[Sound.FAULT], first=(*SELF_TEST, Pulse(0, START_UP_S, 0)))
        self._lights.play(LIGHTS[self._condition], first=SELF_TEST)

    def handle(self, update: Update) -> None:
        self._condition, self._sound = update.status.condition, update.status.sound
        self._sounds.play(SOUNDS[self._sound])
        self._lights.play(LIGHTS[self._condition])
        errors = {"buzzer": self._sounds.error, "light": self._lights.error}
        faults = [pin_fault(part, error) for part, error in errors.items() if error]
        self._reporter.update(faults, update.status.at_s)

    def close(self) -> None:
        self._sounds.close()
        self._lights.close()
        for device in filter(None, (self._button, self._buzzer, self._light)):
            device.close()

    def held(self) -> None:
        # A long press that silenced a sound is not a request for standby.
        if self._pressed_to_silence:
            return
        if self._condition is Condition.STANDBY:
            self._controls.resume("button")
        else:
            self._controls.standby(self._config.standby_minutes * 60, "button")

    def _claim(self, part: str, make: Callable[[], Device]) -> Device | None:
        """A light or a button that cannot be claimed is a fault. The buzzer still works."""
        try:
            return make()
        except Exception as error:
            self._controls.report(pin_fault(part, error))
            return None

    def _pressed(self) -> None:
        self._pressed_to_silence = self._sound is not Sound.SILENT
        self._controls.acknowledge("button")

    def _drive_buzzer(self, pitch: float) -> None:
        if self._config.buzzer == "active":
            self._buzzer.value = bool(pitch)
            return
        if pitch:
            self._buzzer.frequency = round(pitch * self._config.buzzer_hz)
        self._buzzer.value = 0.5 if pitch else 0

    def _drive_light(self, level: float) -> None:
        if self._light:
            self._light.value = bool(level)
