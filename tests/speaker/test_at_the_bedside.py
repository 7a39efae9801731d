"""A home with nothing wired: the real daemon, `setup` and `check`, with a speaker and a keypad."""

import queue
import time
from contextlib import closing

import pytest

from nightbell.alarm import Condition
from nightbell.config import BedsideConfig, KeypadConfig, settings_paths
from nightbell.daemon import _failure
from nightbell.outputs import KeyReader, _button, _pins, mock_pins, usb_keypads
from tests.sensors.home import Home, entries, on_the_table, running_daemon
from tests.sensors.test_check import add, check, marked
from tests.support.nights import eventually

NOTHING_WIRED = '[speaker]\n[keypad]\n[bedside]\npins = "none"\n'
FIVE, ENTER = 76, 96
STROKE = ((FIVE, 1), (FIVE, 0))


@pytest.fixture(autouse=True)
def quick_finger(monkeypatch):
    monkeypatch.setattr(_button, "REACTION_S", 0)


def status_of(daemon):
    return daemon.monitor.alarm.status


def test_only_usb_devices_with_typing_keys_are_keypads(usb_keys):
    assert [(pad.name, pad.usb_id) for pad in usb_keypads()] == [("Pad", "1a2c:0e24")]


def test_the_newest_key_counts_and_unplugging_lets_go(usb_keys):
    edges = queue.SimpleQueue()
    with closing(KeyReader(KeypadConfig(), edges.put)) as reader:
        usb_keys.send((ENTER, 0), (ENTER, 1), (ENTER, 2), (FIVE, 1), (ENTER, 0))
        assert [edges.get(timeout=60) for _ in range(3)] == [True, False, True]
        usb_keys.unplug()
        assert edges.get(timeout=60) is False
        assert "unplugged" in eventually(lambda: reader.fault).cause
        usb_keys.plug()
        eventually(lambda: not reader.fault)
    assert edges.empty()


def test_another_keyboard_does_not_stand_in_for_the_chosen_one(usb_keys):
    with closing(KeyReader(KeypadConfig(usb_id="1234:5678"), print)) as reader:
        assert "unplugged" in eventually(lambda: reader.fault).cause


def test_an_evening_with_nothing_wired(path, usb_speaker, usb_keys):
    add(path, NOTHING_WIRED)
    with running_daemon(path, None) as daemon:
        assert [round(tone.duration_s, 1) for tone in eventually(usb_speaker.tones)[:1]] == [0.1]
        eventually(lambda: status_of(daemon).condition is Condition.WATCHING)
        usb_speaker.forget()
        daemon.test_alarm("test")
        assert usb_speaker.hear(5)[-1].hz == pytest.approx(880, rel=0.02)
        eventually(lambda: usb_keys.send(*STROKE) or wait_for_silence(daemon))

        usb_speaker.unplug()
        assert "speaker is unplugged" in eventually(lambda: status_of(daemon).not_monitoring).cause
        assert not status_of(daemon).watching
        usb_speaker.plug()
        eventually(lambda: status_of(daemon).watching)
        usb_keys.unplug()
        eventually(lambda: "keypad plug" in daemon.monitor.reported)
        assert status_of(daemon).watching


def wait_for_silence(daemon):
    """A starved machine can lose a stroke, so it may be sent again."""
    try:
        return eventually(lambda: not status_of(daemon).alarm, patience_s=2)
    except AssertionError:
        return False


@pytest.mark.parametrize(
    ("bedside", "watching"), [("", False), ('buzzer = "active"', True), ('buzzer = "none"', False)]
)
def test_without_its_speaker_it_watches_only_if_a_buzzer_is_named(
    bedside, watching, path, usb_speaker
):
    add(path, f"[speaker]\n[bedside]\n{bedside}\n")
    usb_speaker.unplug()
    with running_daemon(path, Home(on_the_table(1)).pins) as daemon:
        eventually(lambda: "speaker" in [fault.key for fault in status_of(daemon).faults])
        assert status_of(daemon).watching == watching


@pytest.mark.parametrize("speaker", ["", "[speaker]\n"])
def test_a_buzzer_that_is_not_named_still_sounds(speaker, path, usb_speaker):
    add(path, speaker)
    pins = mock_pins()
    with running_daemon(path, pins) as daemon:
        eventually(lambda: status_of(daemon).watching)
        assert daemon.monitor.sounders == {"speaker" if speaker else "buzzer"}
        (buzzer := pins.pin(BedsideConfig().buzzer_pin)).clear_states()
        daemon.test_alarm("test")
        eventually(lambda: len(buzzer.states) > 6)


@pytest.mark.parametrize(
    "text", ["", "[[bands]]\nlimb = 1\n[speaker]\nvolum = 3\n[bedside]\npins = 'real'\n"]
)
def test_a_service_that_cannot_start_says_so_on_the_speaker(text, path, usb_speaker, monkeypatch):
    heard = []
    monkeypatch.setattr(_failure, "sleep", lambda _: heard.extend(usb_speaker.hear(2)))
    path.write_text(text)
    _failure.sound_failure(path)
    assert [tone.hz for tone in heard] == pytest.approx([616, 616], rel=0.02)


def test_a_failed_start_with_lost_settings_sounds_on_any_speaker(path, usb_speaker, monkeypatch):
    heard = []
    monkeypatch.setattr(_failure, "sleep", lambda _: heard.extend(usb_speaker.hear(2)))
    path.write_text('data_dir = "."\n[bedside]\npins = "none"\n')
    settings_paths(path.parent)[0].write_text("{")
    _failure.sound_failure(path)
    assert [tone.hz for tone in heard] == pytest.approx([616, 616], rel=0.02)


@pytest.fixture
def home(path):
    home = Home(on_the_table(1))
    add(path, entries(home.rig))
    return home


def test_check_sounds_the_speaker_and_waits_for_a_key(home, path, usb_speaker, usb_keys):
    def sleep(duration_s):
        if home.asked:
            usb_speaker.hear(2)
            usb_keys.send(*STROKE)
            home.clock.sleep = lambda _: time.sleep(0.25)
        else:
            simulated_sleep(duration_s)

    simulated_sleep, home.clock.sleep = home.clock.sleep, sleep
    add(path, NOTHING_WIRED)
    found = check(home, path, attended=True, **{"speaker loud": "y"})
    assert marked(found, "ok") == {"left wrist", "speaker", "keypad", "model", "disk"}
    assert not marked(found, "FAILED")
    assert not {"buzzer", "light", "button"} & set(found)


def test_unattended_check_is_silent_and_finds_what_is_unplugged(home, path, usb_speaker, usb_keys):
    add(path, NOTHING_WIRED)
    assert {"speaker", "keypad"} < marked(check(home, path), "untested")
    assert not usb_speaker.tones()
    usb_speaker.unplug()
    usb_keys.unplug()
    assert marked(check(home, path, attended=True), "FAILED") == {"speaker", "keypad"}
    assert not home.asked


def test_check_fails_a_device_that_cannot_sound(home, path):
    add(path, '[bedside]\npins = "none"\n')
    assert "no speaker and no buzzer" in check(home, path)["sound"]


@pytest.mark.parametrize(("setting", "mark"), [("N", "ok"), ("Y", "FAILED")])
def test_check_fails_a_light_that_a_kill_would_leave_on(setting, mark, home, path, monkeypatch):
    (parameters := path.parent / "pinctrl_rp1/parameters").mkdir(parents=True)
    (parameters / "persist_gpio_outputs").write_text(f"{setting}\n")
    (path.parent / "model").write_text("Raspberry Pi 5 Model B")
    monkeypatch.setattr(_pins, "KERNEL_MODULES", path.parent)
    monkeypatch.setattr(_pins, "BOARD_MODEL", path.parent / "model")
    found = check(home, path, attended=True, **{"loud enough": "y", "flash": "y"})
    assert found["light"].startswith(mark)
