"""The button on a mock pin, with time in the test's hands."""

import pytest

from nightbell.alarm import QUIET, AlarmMachine
from nightbell.config import BedsideConfig
from nightbell.outputs import Bedside, _bedside, mock_pins
from nightbell.pipeline import Update
from tests.alarm.test_alarm import SEIZURE
from tests.support.nights import eventually

CONFIG = BedsideConfig()


class Bedroom:
    """Also the controls. It steps in hundredths of a second."""

    def __init__(self, stuck_from_the_start=False):
        self.machine, self.pins = AlarmMachine(), mock_pins()
        self.faults, self.events, self.verdict = {}, [], QUIET
        self._ticks = self._told = 0
        self.button = self.pins.pin(CONFIG.button_pin)
        if stuck_from_the_start:
            self.button._get_state = lambda: False
        self.bedside = Bedside(CONFIG, self, self.pins, lambda: self._ticks / 100)
        self.wait(10)

    def wait(self, duration_s):
        for _ in range(round(duration_s * 100)):
            self._ticks += 1
            self.bedside.button.poll()
            if self._ticks % 100 == 0:
                moving = self.verdict is SEIZURE
                self.events += self.machine.step(self._ticks // 100, self.verdict, moving=moving)
            if self._ticks % 100 == 0 or self._told < len(self.events):
                news, self._told = self.events[self._told :], len(self.events)
                self.bedside.handle(Update(self.machine.status, news))

    def contact(self, *lengths_s):
        """Closed for the first length, open for the second, and so on."""
        for number, length_s in enumerate(lengths_s):
            self.button.drive_high() if number % 2 else self.button.drive_low()
            self.wait(length_s)

    def seizure_long_over(self):
        self.verdict = SEIZURE
        self.wait(5)
        self.verdict = QUIET
        self.wait(100)

    def acknowledge(self, by, alarm_id=None):
        self.events += self.machine.acknowledge(by, alarm_id)

    def standby(self, duration_s, by):
        self.events += self.machine.standby(duration_s, by)

    def resume(self, by):
        self.events += self.machine.resume(by)

    def report(self, fault):
        self.faults[fault.key] = fault.cause

    def clear(self, key):
        del self.faults[key]

    @property
    def condition(self):
        return self.machine.status.condition


@pytest.fixture
def room():
    room = Bedroom()
    yield room
    room.bedside.close()


@pytest.mark.parametrize("press", [(0.1, 1), (0.01, 0.01, 0.1, 1), (0.02, 0.1, 0.6, 1)])
def test_a_press_acknowledges_even_if_it_bounces(room, press):
    room.seizure_long_over()
    room.contact(*press)
    assert room.condition == "watching"


def test_a_glitch_is_no_press(room):
    room.seizure_long_over()
    room.contact(0.01, 1, 0.02, 1)
    assert room.condition == "seizure"


def test_a_hold_starts_standby_aloud_once_let_go_and_another_ends_it(room):
    buzzer = room.pins.pin(CONFIG.buzzer_pin)
    room.contact(3.5)
    assert room.condition == "watching"
    eventually(lambda: [change.state for change in buzzer.states] == [False, True, False])
    room.contact(0, 1)
    assert room.condition == "standby"
    eventually(lambda: len(buzzer.states) == 7)
    room.contact(3.5, 5)
    assert room.condition == "watching"


@pytest.mark.parametrize("open_s", [0, 0.06, 0.5, 2])
def test_a_hold_that_silences_an_alarm_never_starts_standby(room, open_s):
    room.seizure_long_over()
    room.contact(0.5, open_s, 4, 1)
    assert room.condition == "watching"


@pytest.mark.parametrize("from_the_start", [False, True])
def test_a_stuck_button_is_a_fault_and_starts_no_standby(from_the_start):
    room = Bedroom(from_the_start)
    room.contact(20)
    assert room.faults == {"button": "The button is stuck down."}
    room.seizure_long_over()
    assert room.condition == "seizure"
    vars(room.button).pop("_get_state", None)
    room.contact(0, 2)
    assert (room.condition, room.faults) == ("seizure", {})
    room.bedside.close()


@pytest.mark.parametrize("rhythm_s", [(0.01, 0.01), (0.06, 0.06), (0.1, 0.2), (0.3, 0.05)])
def test_a_line_that_chatters_with_the_buzzer_acknowledges_nothing_and_is_a_fault(room, rhythm_s):
    room.verdict = SEIZURE
    room.wait(1)
    room.contact(*rhythm_s * round(15 / sum(rhythm_s)))
    assert room.condition == "seizure"
    assert "switching by itself" in room.faults["button"]
    room.contact(1, 12)
    assert (room.condition, room.faults) == ("acknowledged", {})


def test_a_hung_pipeline_takes_the_steady_light_away_and_sounds(room, monkeypatch):
    light, buzzer = map(room.pins.pin, (CONFIG.light_pin, CONFIG.buzzer_pin))
    eventually(lambda: light.state)
    monkeypatch.setattr(_bedside, "HUNG_AFTER_S", 0)
    room.wait(1)
    eventually(lambda: not light.state)
    assert eventually(lambda: any(change.state for change in buzzer.states))
