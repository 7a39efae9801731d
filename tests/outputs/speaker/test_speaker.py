"""The speaker, by what ALSA's file device captures from the real aplay."""

import signal
from contextlib import closing

import pytest
from hypothesis import given, strategies as st

from nightbell.alarm import Condition, Sound, Status
from nightbell.config import SpeakerConfig
from nightbell.outputs import SOUNDS
from nightbell.outputs._patterns import Pulse
from nightbell.outputs.speaker import Speaker, _speaker, _stream, play_test_sound, sound_cards
from nightbell.outputs.speaker._tones import CHUNK_BYTES, chunks_of
from nightbell.pipeline import NoControls, Update
from tests.support.nights import eventually


class Faults(NoControls):
    def __init__(self):
        self.present, self.ever = {}, []

    def report(self, fault):
        self.present[fault.key] = fault
        self.ever.append(fault)

    def clear(self, key):
        del self.present[key]


def sounding(sound):
    return Update(Status(0, Condition.WATCHING, sound))


@pytest.fixture
def faults():
    return Faults()


@pytest.fixture
def speaker(usb_speaker, faults):
    with closing(Speaker(SpeakerConfig(), faults)) as speaker:
        yield speaker


def assert_plays(tones, pulses):
    assert [tone.hz for tone in tones] == pytest.approx([880 * p.pitch for p in pulses], rel=0.02)
    assert [tone.duration_s for tone in tones] == pytest.approx([p.on_s for p in pulses], abs=0.015)
    steps_s = [tones[at].start_s - tones[at - 1].start_s for at in range(1, len(tones))]
    assert steps_s == pytest.approx([p.on_s + p.off_s for p in pulses[:-1]], abs=0.015)


@pytest.mark.parametrize("sound", [Sound.SEIZURE, Sound.PROLONGED, Sound.FAULT])
def test_each_sound_has_its_pitch_and_rhythm_and_repeats(sound, speaker, usb_speaker):
    speaker.handle(sounding(sound))
    pulses = [*SOUNDS[sound], SOUNDS[sound][0]]
    tones = usb_speaker.hear(len(pulses))
    assert_plays(tones, pulses)
    assert min(tone.peak for tone in tones) > 0.99


def test_it_falls_silent_and_goes_on_feeding_the_card(speaker, usb_speaker):
    def captured_s():
        return (usb_speaker.folder / "capture").stat().st_size / 96_000

    speaker.handle(sounding(Sound.PROLONGED))
    usb_speaker.hear(1)
    speaker.handle(sounding(Sound.SILENT))
    silenced_s = captured_s()
    eventually(lambda: captured_s() > silenced_s + 5)
    assert usb_speaker.tones()[-1].start_s < silenced_s + 2


def test_the_test_sound_is_one_whole_round_at_the_configured_volume(usb_speaker):
    assert play_test_sound(SpeakerConfig(volume_percent=50)) is None
    assert_plays(usb_speaker.tones(), SOUNDS[Sound.SEIZURE])
    assert usb_speaker.tones()[0].peak == pytest.approx(0.25, abs=0.01)


def test_a_pipeline_that_hangs_is_heard(speaker, usb_speaker, monkeypatch):
    monkeypatch.setattr(_speaker, "HUNG_AFTER_S", 0)
    speaker.handle(sounding(Sound.SILENT))
    assert_plays(usb_speaker.hear(2), SOUNDS[Sound.FAULT][:2])


def test_the_volume_is_set_at_each_alarm_and_no_microphone_is_opened(speaker, usb_speaker):
    for count, sound in enumerate([Sound.SILENT, Sound.SEIZURE, Sound.PROLONGED], 1):
        speaker.handle(sounding(sound))
        eventually(lambda count=count: len(usb_speaker.mixer) == count)
    assert usb_speaker.mixer == ["--device=hw:UACDemoV10 sset 'PCM',0 playback 100% unmute"] * 3


def test_a_mixer_that_fails_is_a_lesser_fault_and_the_alarm_sounds(speaker, usb_speaker, faults):
    (usb_speaker.folder / "broken").touch()
    eventually(lambda: speaker.handle(sounding(Sound.SEIZURE)) or faults.present)
    assert list(faults.present) == ["speaker volume"]
    assert usb_speaker.hear(2)


def test_a_speaker_that_stalls_is_a_fault_until_it_plays(speaker, usb_speaker, faults, monkeypatch):
    def after_an_update():
        speaker.handle(sounding(Sound.SILENT))
        return faults.present

    with monkeypatch.context() as patch:
        patch.setattr(_stream, "STALLED_AFTER_S", 0.1)
        eventually(lambda: usb_speaker.signal_aplay(signal.SIGSTOP) and after_an_update())
    assert faults.ever[0].cause == "The speaker has stopped playing."
    eventually(lambda: not after_an_update())


def test_one_hiccup_is_no_fault_and_the_alarm_goes_on(speaker, usb_speaker, faults):
    speaker.handle(sounding(Sound.PROLONGED))
    usb_speaker.hear(1)
    assert usb_speaker.signal_aplay(signal.SIGKILL)
    usb_speaker.forget()
    eventually(lambda: speaker.handle(sounding(Sound.PROLONGED)) or len(usb_speaker.tones()) > 4)
    assert not faults.ever


@pytest.mark.parametrize("device", ["usb", "plughw:CARD=UACDemoV10,DEV=0", "--help"])
def test_a_speaker_that_is_not_there_is_told(device, usb_speaker):
    usb_speaker.unplug()
    assert play_test_sound(SpeakerConfig(device=device)).cause == "The speaker is unplugged."


def test_a_missing_aplay_is_told(usb_speaker, monkeypatch):
    monkeypatch.setenv("PATH", str(usb_speaker.folder))
    assert "alsa-utils" in play_test_sound(SpeakerConfig()).remedy


def test_usb_comes_first_and_hdmi_and_microphones_are_left_out(usb_speaker):
    assert [(card.name, card.device, card.usb) for card in sound_cards()] == [
        ("UACDemoV1.0", "plughw:CARD=UACDemoV10,DEV=0", True),
        ("bcm2835 Headphones", "plughw:CARD=Headphones,DEV=0", False),
    ]


@given(
    st.lists(st.builds(Pulse, st.floats(0.01, 1), st.floats(0, 1), st.sampled_from([0, 0.6, 1])))
)
def test_any_pattern_keeps_its_length_in_whole_samples_that_fit_the_pipe(pulses):
    sizes = [len(chunk) for chunk in chunks_of(pulses, 100)]
    assert all(0 < size <= CHUNK_BYTES and size % 2 == 0 for size in sizes)
    assert sum(sizes) / 96_000 == pytest.approx(sum(p.on_s + p.off_s for p in pulses), abs=0.002)
