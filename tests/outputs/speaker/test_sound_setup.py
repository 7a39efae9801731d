"""`nightbell setup`, for the speaker, the keypad and the question of a buzzer."""

import pytest

from nightbell.cli.maintenance import _sound_setup
from nightbell.config import load_config
from tests.sources.i2c.terminal import entries
from tests.sources.i2c.test_check import add
from tests.sources.i2c.test_setup import one_band, set_up

USB = "plughw:CARD=UACDemoV10,DEV=0"
NOTHING_WIRED = {"buzzer wired": "n", "light and": "n"}


@pytest.fixture
def fitted(path):
    """Its sensor is set up already."""
    terminal = one_band()
    add(path, entries(terminal.rig))
    return terminal


def test_a_speaker_that_was_heard_and_a_key_that_was_pressed_are_kept(path, usb_speaker, usb_keys):
    answers = {"loud enough": "y", "Use a USB": lambda: usb_keys.send((76, 1), (76, 0)) or "y"}
    result = set_up(one_band(), path, **answers, **NOTHING_WIRED)
    config = load_config(path)
    assert (config.speaker.device, config.keypad.usb_id) == (USB, "1a2c:0e24"), result
    assert config.bedside.pins == "none"
    assert len(usb_speaker.tones()) == 10


def test_a_speaker_that_was_not_heard_is_not_relied_on(path, usb_speaker):
    result = set_up(one_band(), path, **{"loud enough": "n"}, **NOTHING_WIRED)
    assert load_config(path).speaker is None
    assert "cannot tell if a speaker comes out of 'bcm2835 Headphones'" in result.out
    assert "nothing can sound" in result.out


def test_no_buzzer_is_assumed_in_a_home_with_no_wires(path, usb_speaker):
    add(path, '[[wireless.nodes]]\nname = "leg"\nlimbs = ["left wrist"]\n')
    terminal = one_band()
    terminal.rig.buses.clear()
    set_up(terminal, path, **{"loud enough": "y"})
    assert not load_config(path).bedside.has_buzzer


@pytest.mark.parametrize(("before", "kind"), [("", "active"), ('buzzer = "passive"', "passive")])
def test_a_buzzer_that_is_said_to_be_wired_backs_up_the_speaker(before, kind, path, usb_speaker):
    add(path, f"[bedside]\n{before}\n")
    set_up(one_band(), path, **{"loud enough": "y", "buzzer wired": "y"})
    config = load_config(path)
    assert config.speaker
    assert (config.relies_on_buzzer, config.bedside.buzzer) == (True, kind)


@pytest.mark.parametrize("before", ["", "[bedside]\nlight_pin = 22\n"])
@pytest.mark.parametrize("typed", ["y", "n"])
def test_enter_neither_names_a_buzzer_nor_drops_one(before, typed, path, usb_speaker):
    add(path, before)
    result = set_up(one_band(), path, **{"loud enough": "y", "buzzer wired": ["", typed]})
    assert "Type y or n." in result.out
    assert load_config(path).relies_on_buzzer == (typed == "y")


def test_enter_keeps_a_buzzer_that_was_named(path, usb_speaker):
    add(path, '[bedside]\nbuzzer = "active"\n')
    set_up(one_band(), path, **{"loud enough": "y"})
    config = load_config(path)
    assert config.speaker
    assert config.relies_on_buzzer


def test_a_new_speaker_needs_no_shaking_and_keeps_the_volume(fitted, path, usb_speaker):
    add(path, '[speaker]\ndevice = "plughw:CARD=Old,DEV=0"\nvolume_percent = 50  # at night\n')
    set_up(fitted, path, Change="y", **{"loud enough": "y"}, **NOTHING_WIRED)
    assert load_config(path).speaker.device == USB
    assert "volume_percent = 50  # at night" in path.read_text()
    assert usb_speaker.tones()[0].peak == pytest.approx(0.25, abs=0.01)
    assert not any("worn" in question for question in fitted.asked)


def test_a_buzzer_can_take_over_from_a_speaker_and_a_keypad(fitted, path, usb_keys, monkeypatch):
    monkeypatch.setattr(_sound_setup, "PATIENCE_S", 0)
    monkeypatch.setattr(_sound_setup, "sound_cards", list)
    add(path, '[speaker]\n# In the hall.\n[keypad]\n[bedside]\npins = "none"\n')
    result = set_up(fitted, path, Change="y", Keep="n", **{"buzzer wired": "y"})
    config = load_config(path)
    assert "No key was pressed" in result.out
    assert (config.speaker, config.keypad, config.bedside.has_buzzer) == (None, None, True)
    assert "# In the hall." in path.read_text()
