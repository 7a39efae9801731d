"""What a family hears and sees at the bedside, taken from the samples played and from the pins.

The rhythms are written out here as the guide describes them, so that a slip in the product's own
table cannot hide itself.
"""

from typing import NamedTuple

import numpy as np
from gpiozero.pins.mock import MockFactory, MockPWMPin

from nightbell.outputs.speaker._stream import UNPLUGGED, SpeakerError
from tests.home.paced_time import is_paced

BUZZER_PIN, LIGHT_PIN, BUTTON_PIN = 18, 27, 17
# Each sound by the lengths of two beeps in a row, and the longest pause between them.
RHYTHMS = {
    "seizure": (0.15, 0.15, 0.1),
    "prolonged": (0.6, 0.6, 0.15),
    "not monitoring": (0.3, 0.3, 0.3),
    "cannot tell": (0.15, 0.9, 0.2),
    "standby": (0.7, 0.15, 0.2),
}
ALARMS = ("seizure", "prolonged")
WARNINGS = ("not monitoring", "cannot tell")
LOUD = 3000
BYTES_PER_S = 96_000
BUFFER_S = 0.5


class Heard(NamedTuple):
    at_s: float
    sound: str


class Ear:
    """It listens to one thing that beeps, and adds what it recognises to `heard`."""

    def __init__(self, heard):
        self._heard = heard
        self._began_s = None
        self._last_length_s = self._last_end_s = -1.0

    def listen(self, at_s, loud):
        if loud and self._began_s is None:
            self._began_s = at_s
        elif not loud and self._began_s is not None:
            length_s, pause_s = at_s - self._began_s, self._began_s - self._last_end_s
            for sound, (first_s, second_s, longest_pause_s) in RHYTHMS.items():
                miss_s = abs(self._last_length_s - first_s) + abs(length_s - second_s)
                if miss_s < 0.01 and pause_s <= longest_pause_s:
                    self._heard.append(Heard(at_s, sound))
            self._began_s, self._last_length_s, self._last_end_s = None, length_s, at_s


class Speaker:
    """A USB speaker. `open` takes the place of aplay, which tests/outputs/speaker runs for real."""

    def __init__(self, paced, heard, powered):
        self.plugged_in = True
        self._paced, self._powered, self._ear = paced, powered, Ear(heard)

    def open(self, _device):
        return _Playing(self)

    def play(self, chunk, due_s):
        """Gives the time at which it will have been played."""
        if not self.plugged_in:
            raise SpeakerError(UNPLUGGED)
        due_s = max(due_s, self._paced.now_s)
        is_loud = chunk.count(0) < len(chunk) and np.frombuffer(chunk, "<i2").max() > LOUD
        self._ear.listen(due_s, is_loud and self._powered())
        if is_paced() and due_s - self._paced.now_s > BUFFER_S + 0.1:
            self._paced.time.sleep(BUFFER_S)
        return due_s + len(chunk) / BYTES_PER_S


class _Playing:
    def __init__(self, speaker):
        self.played_s = self._due_s = 0.0
        self._speaker = speaker

    def write(self, chunk):
        self._due_s = self._speaker.play(chunk, self._due_s)
        self.played_s += len(chunk) / BYTES_PER_S

    def close(self):
        pass


class Pins:
    """The board's header, with a light, a button and perhaps a buzzer wired to it."""

    def __init__(self, paced, heard, powered, has_buzzer):
        self.buzzer_works = True
        self.lit_since_s = None
        self._paced, self._powered = paced, powered
        self._ear = Ear(heard if has_buzzer else [])
        self._factory = None

    def boot(self):
        pins = self

        class Pin(MockPWMPin):
            def _set_state(self, value):
                pins._drive(self.info.name, value)
                self._state = value

        self._factory = MockFactory(pin_class=Pin)
        return self._factory

    def push_button(self, down):
        pin = self._factory.pin(BUTTON_PIN)
        pin.drive_low() if down else pin.drive_high()

    def _drive(self, name, value):
        now_s, on = self._paced.now_s, bool(value) and self._powered()
        if name == f"GPIO{BUZZER_PIN}":
            if not self.buzzer_works:
                raise OSError("the pin does not answer")
            self._ear.listen(now_s, on)
        elif name == f"GPIO{LIGHT_PIN}" and on != (self.lit_since_s is not None):
            self.lit_since_s = now_s if on else None
