"""A home with nothing wired: the real daemon, `setup` and `check`, with a speaker and a keypad."""

import queue
import time
from contextlib import closing

import pytest

from nightbell.alarm import Condition
from nightbell.config import KeypadConfig, settings_paths
from nightbell.daemon import _failure
from nightbell.outputs import KeyReader, _button, _pins, usb_keypads
from nightbell.outputs.speaker import _cards, _player, _stream
from tests.home.home import WRIST, Home
from tests.home.senses import Pins
from tests.home.sensors import WiredChip
from tests.page.settings.owner_actions import start_from_file
from tests.sources.i2c.terminal import Terminal, entries, on_the_table
from tests.sources.i2c.test_check import add, check, marked
from tests.support.nights import eventually

NOTHING_WIRED = '[speaker]\n[keypad]\n[bedside]\npins = "none"\n'
FIVE, ENTER = 76, 96
STROKE = ((FIVE, 1), (FIVE, 0))


@pytest.fixture(autouse=True)
def quick_finger(monkeypatch):
    monkeypatch.setattr(_button, "REACTION_S", 0)


@pytest.fixture
def home(tmp_path):
    """It is still switched off."""
    with Home(tmp_path, {WRIST: WiredChip}, switched_on=False) as home:
        yield home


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


def test_an_evening_with_nothing_wired(usb_speaker, usb_keys, home, monkeypatch):
    def once(condition):
        """aplay and the keypad's reader work in real time."""
        return eventually(lambda: home.run(1) or condition(), every_s=0.05)

    with pytest.MonkeyPatch.context() as real_aplay:
        real_aplay.setattr(_player, "Stream", _stream.Stream)
        real_aplay.setattr(_cards, "ASOUND", usb_speaker.folder)
        real_aplay.setattr(_stream, "FASTEST_PACE", 1)
        start_from_file(home, NOTHING_WIRED)
        once(lambda: home.status.condition is Condition.WATCHING)
        assert [round(tone.duration_s, 1) for tone in once(usb_speaker.tones)[:1]] == [0.1]
        usb_speaker.forget()
        home.device.daemon.test_alarm("test")
        home.run(3)
        assert usb_speaker.hear(5)[-1].hz == pytest.approx(880, rel=0.02)
        usb_keys.send(*STROKE)
        once(lambda: not home.status.alarm)

        usb_speaker.unplug()
        assert "speaker is unplugged" in once(lambda: home.status.not_monitoring).cause
        assert not home.status.watching
        usb_speaker.plug()
        once(lambda: home.status.watching)
        usb_keys.unplug()
        once(lambda: "keypad plug" in [fault.key for fault in home.device.daemon.snapshot.faults])
        assert home.status.watching


@pytest.mark.parametrize(
    ("bedside", "watching"), [("", False), ('buzzer = "active"', True), ('buzzer = "none"', False)]
)
def test_without_its_speaker_it_watches_only_if_a_buzzer_is_named(bedside, watching, home):
    home.speaker.plugged_in = False
    start_from_file(home, f"[speaker]\n[bedside]\n{bedside}\n")
    home.run(6)
    home.run_until(lambda: "speaker" in [fault.key for fault in home.status.faults])
    assert home.status.watching == watching


@pytest.mark.parametrize("speaker", ["", "[speaker]\n"])
def test_a_buzzer_that_is_not_named_still_sounds(speaker, home):
    from_buzzer = []
    home.pins = Pins(home.paced, from_buzzer, lambda: True, has_buzzer=True)
    start_from_file(home, speaker)
    home.run_until(lambda: home.status.watching)
    daemon = home.device.daemon
    assert daemon._monitor._sounders == {"speaker" if speaker else "buzzer"}
    daemon.test_alarm("test")
    home.run(3)
    assert "seizure" in {sound for _, sound in from_buzzer}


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
def terminal(path):
    terminal = Terminal(on_the_table(1))
    add(path, entries(terminal.rig))
    return terminal


def test_check_sounds_the_speaker_and_waits_for_a_key(terminal, path, usb_speaker, usb_keys):
    def sleep(duration_s):
        if terminal.asked:
            usb_speaker.hear(2)
            usb_keys.send(*STROKE)
            terminal.clock.sleep = lambda _: time.sleep(0.25)
        else:
            simulated_sleep(duration_s)

    simulated_sleep, terminal.clock.sleep = terminal.clock.sleep, sleep
    add(path, NOTHING_WIRED)
    found = check(terminal, path, attended=True, **{"speaker loud": "y"})
    assert marked(found, "ok") == {"left wrist", "speaker", "keypad", "model", "disk"}
    assert not marked(found, "FAILED")
    assert not {"buzzer", "light", "button"} & set(found)


def test_unattended_check_is_silent_and_finds_what_is_unplugged(
    terminal, path, usb_speaker, usb_keys
):
    add(path, NOTHING_WIRED)
    assert {"speaker", "keypad"} < marked(check(terminal, path), "untested")
    assert not usb_speaker.tones()
    usb_speaker.unplug()
    usb_keys.unplug()
    assert marked(check(terminal, path, attended=True), "FAILED") == {"speaker", "keypad"}
    assert not terminal.asked


def test_check_fails_a_device_that_cannot_sound(terminal, path):
    add(path, '[bedside]\npins = "none"\n')
    assert "no speaker and no buzzer" in check(terminal, path)["sound"]


@pytest.mark.parametrize(("setting", "mark"), [("N", "ok"), ("Y", "FAILED")])
def test_check_fails_a_light_that_a_kill_would_leave_on(setting, mark, terminal, path, monkeypatch):
    (parameters := path.parent / "pinctrl_rp1/parameters").mkdir(parents=True)
    (parameters / "persist_gpio_outputs").write_text(f"{setting}\n")
    (path.parent / "model").write_text("Raspberry Pi 5 Model B")
    monkeypatch.setattr(_pins, "KERNEL_MODULES", path.parent)
    monkeypatch.setattr(_pins, "BOARD_MODEL", path.parent / "model")
    found = check(terminal, path, attended=True, **{"loud enough": "y", "flash": "y"})
    assert found["light"].startswith(mark)
