"""`nightbell replay --drill`, by what the real aplay plays."""

import pytest
from gpiozero import OutputDevice

from nightbell.config import BedsideConfig
from nightbell.formats.edf import save_recording
from nightbell.outputs import mock_pins
from tests.sources.i2c.test_check import add
from tests.support.commands import nightbell
from tests.support.nights import seizure_night

SPEAKER_ALONE = '[speaker]\n[bedside]\npins = "none"\n'


def drill(path, settings, speed=100):
    add(path, settings)
    save_recording(night := path.parent / "night.edf", seizure_night(60, onset_s=15))
    options = ["--out", path.parent / "out", "--config", path, "--drill", "--speed", speed]
    return nightbell("replay", night, *options)


def test_a_drill_plays_the_seizure_alarm_on_the_speaker(path, usb_speaker):
    result = drill(path, SPEAKER_ALONE, speed=20)
    assert (result.status, result.err) == (0, "")
    tones = usb_speaker.hear(3)
    assert [tone.hz for tone in tones] == pytest.approx([880] * 3, rel=0.02)
    assert usb_speaker.mixer


def test_a_drill_says_that_the_speaker_is_unplugged(path, usb_speaker):
    usb_speaker.unplug()
    assert "speaker is unplugged" in drill(path, SPEAKER_ALONE).out


def test_a_drill_says_that_nothing_can_sound(path):
    assert "no speaker and no buzzer" in drill(path, '[bedside]\npins = "none"\n').err


def test_a_drill_misses_no_buzzer_where_there_is_none(path, usb_speaker):
    assert drill(path, '[speaker]\n[bedside]\npins = "mock"\nbuzzer = "none"\n').err == ""


def test_a_drill_refuses_a_buzzer_whose_pin_is_taken(path, monkeypatch):
    pins = mock_pins()
    monkeypatch.setattr("nightbell.daemon._replay.open_pins", lambda _: pins)
    with OutputDevice(BedsideConfig().buzzer_pin, pin_factory=pins):
        result = drill(path, '[bedside]\npins = "mock"\nbuzzer = "active"\n')
    assert (result.status, result.out) == (2, "")
    assert "GPIO" in result.err
