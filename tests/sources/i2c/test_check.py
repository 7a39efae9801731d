"""`nightbell check`, on emulated chips and mock pins, and the wiring that it is given."""

import re
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer
from types import SimpleNamespace
from unittest.mock import patch

import numpy as np
import pytest

from nightbell.config import Config
from nightbell.daemon import board_of
from nightbell.outputs import _button, _button_filter, mock_pins
from nightbell.simulation.i2c import Failure
from tests.home.home import WRIST, Home
from tests.home.sensors import WiredChip
from tests.page.settings.owner_actions import start_from_file
from tests.sources.i2c.terminal import RESET_PIN, Terminal, entries, on_the_table
from tests.support.broker import Broker
from tests.support.commands import nightbell
from tests.support.nights import eventually, recording_of, samples_of

BUZZER, BUTTON = 18, 17
CONTENT = {"loud enough": "y", "flash": "y"}


def add(path, text):
    path.write_text(path.read_text() + text)


def check(terminal, path, **options):
    """Each subject's mark and words."""
    result = terminal.type("check", "--config", path, **{"attended": False} | options)
    rows = re.findall(r"^(ok|FAILED|untested) +(.{12}) (.*)", result.out, re.MULTILINE)
    assert result.status == any(mark == "FAILED" for mark, _, _ in rows), result
    return {subject.strip(): f"{mark} {words}" for mark, subject, words in rows}


def marked(found, mark):
    return {subject for subject, words in found.items() if words.startswith(mark)}


def press_once_it_sounds(terminal):
    """In place of the wait for a press."""

    def sleep(duration_s):
        if terminal.asked:
            eventually(lambda: any(state.state for state in terminal.pins.pin(BUZZER).states[1:]))
            terminal.pins.pin(BUTTON).drive_low()
            terminal.pins.pin(BUTTON).drive_high()
        real_sleep(duration_s)

    real_sleep, terminal.clock.sleep = terminal.clock.sleep, sleep


@pytest.fixture(autouse=True)
def quick_finger(monkeypatch):
    """These presses take no time. tests/outputs/test_button.py has real ones."""
    monkeypatch.setattr(_button, "REACTION_S", 0)
    monkeypatch.setattr(_button_filter, "PRESS_S", 0)


@pytest.fixture
def terminal(path):
    terminal = Terminal(on_the_table(2), ["LSM6DSOX", "MPU-6050"])
    add(path, f"{entries(terminal.rig)}[i2c]\nreset_pin = {RESET_PIN}\n")
    return terminal


def test_a_sound_device_passes(terminal, path):
    press_once_it_sounds(terminal)
    found = check(terminal, path, attended=True, **CONTENT)
    assert marked(found, "untested") == {"service", "notifiers"}
    assert marked(found, "ok") == {
        *("left wrist", "right wrist", "reset pin", "buzzer", "light", "button", "model", "disk")
    }
    assert not (path.parent / "data").exists()


def test_without_a_terminal_it_makes_no_sound_and_says_what_it_left(terminal, path):
    found = check(terminal, path)
    assert {"buzzer", "light", "button"} < marked(found, "untested")
    assert not marked(found, "FAILED")
    assert not terminal.asked
    assert not any(state.state for state in terminal.pins.pin(BUZZER).states)


def test_a_silent_buzzer_a_dark_light_and_a_dead_button_each_get_a_remedy(terminal, path):
    found = check(terminal, path, attended=True, **{"loud enough": ["", "n"], "flash": "no"})
    assert marked(found, "FAILED") == {"buzzer", "light", "button"}
    assert "'passive'" in found["buzzer"]
    assert "GPIO 27" in found["light"]
    assert "GPIO 17" in found["button"]


def test_a_button_that_is_always_pressed_fails(terminal, path):
    pin = terminal.pins.pin(BUTTON)
    with patch.object(pin, "_get_state", return_value=False):
        assert "pressed all the time" in check(terminal, path)["bedside"]


@pytest.mark.parametrize("failure", Failure)
def test_each_failure_of_a_chip_fails_that_limb_alone(failure, terminal, path):
    terminal.chips[1].inject(failure)
    found = check(terminal, path)
    assert marked(found, "FAILED") == {"right wrist"}
    assert re.search(r"right wrist sensor.*\. [A-Z].*\.", found["right wrist"])


def test_a_sensor_that_moves_or_misreads_gravity_fails(path):
    accel_g = samples_of(on_the_table(2))
    accel_g[0, 0] += 0.03 * np.sin(np.arange(accel_g.shape[-1]) / 10)
    accel_g[1] *= 0.5
    terminal = Terminal(recording_of(accel_g))
    add(path, entries(terminal.rig))
    found = check(terminal, path)
    assert "moving, or noisy" in found["left wrist"]
    assert "gravity as 0.50 g" in found["right wrist"]


def test_a_wrong_reset_pin_a_broken_model_and_a_bad_disk_fail_together(terminal, path):
    text = (
        path.read_text().replace(f"= {RESET_PIN}", "= 5").replace('"data"', f'"{path.name}/data"')
    )
    path.write_text(f'model = "gone"\n{text}')
    found = check(terminal, path)
    assert marked(found, "FAILED") == {"reset pin", "model", "disk"}
    assert "Open Settings, then Model" in found["model"]


def test_a_full_disk_fails(terminal, path):
    with patch("shutil.disk_usage", return_value=SimpleNamespace(free=9e6)):
        assert check(terminal, path)["disk"].startswith("FAILED Only 9 MB")


@pytest.mark.parametrize(("status", "mark"), [(200, "ok"), (403, "FAILED")])
def test_a_notifier_is_sent_a_message(status, mark, terminal, path):
    class Hook(BaseHTTPRequestHandler):
        def do_POST(self):
            self.rfile.read(int(self.headers["Content-Length"]))
            self.send_response(status)
            self.end_headers()

    with HTTPServer(("127.0.0.1", 0), Hook) as server:
        threading.Thread(target=server.handle_request, daemon=True).start()
        add(path, f'[[notify.webhook]]\nurl = "http://127.0.0.1:{server.server_port}/"\n')
        assert check(terminal, path)["notifier"].startswith(mark)


def test_mock_pins_and_no_sensors_fail_on_the_real_device(path):
    add(path, '[bedside]\npins = "mock"\n')
    result = nightbell("check", "--config", path)
    assert result.status == 1
    assert "no alarm can sound" in result.out
    assert "Run 'nightbell setup'" in result.out


def test_an_installed_service_that_does_not_run_fails(terminal, path, systemd):
    systemd.install("nightbell", "failed")
    assert "systemctl start nightbell" in check(terminal, path)["service"]


def test_a_running_daemon_is_asked_and_goes_on_watching(path):
    terminal = Terminal(on_the_table(1))

    def press(_duration_s):
        terminal.clock.sleep = lambda _: None
        assert home.status.alarm
        home.press()
        assert not home.status.alarm

    chips = dict.fromkeys([WRIST, "right wrist"], WiredChip)
    with Home(path.parent, chips, sounders=["buzzer"], switched_on=False) as home:
        home.sensors["right wrist"].set_failures(unplugged=True)
        start_from_file(home)
        home.run(6)
        terminal.clock.sleep = press
        found = check(terminal, path, attended=True, **CONTENT)
        assert marked(found, "FAILED") == {"right wrist"}
        assert "does not answer" in found["right wrist"]
        assert {"service", "left wrist", "button"} < marked(found, "ok")
        # With no press, the test alarm is not left sounding.
        assert "button" in marked(check(terminal, path, attended=True, **CONTENT), "FAILED")
        assert home.status.alarm is None


def test_a_node_is_checked_for_its_sensors_and_its_broker(terminal, path, systemd, tmp_path):
    systemd.install("nightbell-node", "active")
    with Broker(tmp_path) as broker:
        add(path, f'[node]\nname = "arms"\nbroker = "127.0.0.1:{broker.port}"\n')
        assert marked(check(terminal, path), "untested") == {"sensors"}
        assert systemd.commands == []
        found = check(terminal, path, attended=True, Stop="y")
    assert marked(found, "ok") == set(found) == {"left wrist", "right wrist", "reset pin", "broker"}
    assert systemd.commands == ["stop", "start"]


def test_wireless_limbs_are_left_to_the_daemon(path):
    add(path, '[[wireless.nodes]]\nname = "leg"\nlimbs = ["left ankle"]\nmode = "notifications"\n')
    found = check(Terminal(on_the_table(1)), path)
    assert "left ankle" in marked(found, "untested")
    assert not marked(found, "FAILED")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ('[[sensors]]\nlimb = "nose"', "left wrist"),
        ('[[sensors]]\nlimb = "chest"\naddress = 68', "0x68"),
        ('[[sensors]]\nlimb = "chest"\nchannel = 8', "sensors.1.channel"),
        ('[[sensors]]\nlimb = "chest"\n[[sensors]]\nlimb = "chest"\nbus = 2', "chest twice"),
        ('[[sensors]]\nlimb = "chest"\n[[sensors]]\nlimb = "left wrist"\nchannel = 1', "both"),
        ('[[sensors]]\nlimb = "chest"\n[i2c]\nreset_pin = 18', "pin 18"),
        ("[i2c]\nmultiplexer_address = 70", "0x70"),
    ],
)
def test_wiring_that_cannot_be_is_refused_at_the_start(text, words, path):
    add(path, f'{text}\n[bedside]\npins = "mock"\n')
    result = nightbell("run", "--config", path)
    assert result.refused(words)


def test_the_reset_pin_is_pulled_low_and_let_go():
    pins = mock_pins()
    pins.reset()
    pins.pin(RESET_PIN).drive_high()
    config = Config.model_validate({"i2c": {"reset_pin": RESET_PIN}, "bedside": {"pins": "mock"}})
    with patch("nightbell.outputs.open_pins", return_value=pins):
        pin = pins.pin(RESET_PIN)
        board_of(config).reset_multiplexer()
    assert [state.state for state in pin.states][-2:] == [True, False]
    assert pin.function == "input"
