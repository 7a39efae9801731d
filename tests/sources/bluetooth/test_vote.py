"""The majority vote."""

import pytest
from hypothesis import given, strategies as st
from paho.mqtt.publish import single

from nightbell.alarm import Sound, Verdict
from nightbell.config import OtherMonitorConfig
from nightbell.detectors import save_bundle
from nightbell.detectors.papers import StationSettings, ewma_bundle
from nightbell.detectors.vote import HeartRise, MajorityVote, OtherMonitor, VotingVerdict
from nightbell.signals.papers import ForecastSettings
from nightbell.simulation.bluetooth import PineTime
from tests.home.home import WRIST, Home
from tests.sources.bluetooth.wearer import ADDRESSES, motion_of, setting, watch_night
from tests.support.broker import Broker
from tests.support.nights import eventually, samples_of, seizure_night

OPINIONS = st.lists(st.sampled_from([True, False, None]), max_size=2)


class Fixed:
    sign = "it says so"

    def __init__(self, opinion):
        self.opinion = lambda _: opinion


def voted(verdict, *opinions):
    return MajorityVote([Fixed(opinion) for opinion in opinions])([verdict], 0)[0]


@pytest.mark.parametrize(
    ("score", "opinions", "seizure"),
    [
        (2, (False, False), False),
        (2, (True, False), True),
        (2, (False, None), True),
        (2, (None, None), True),
        (0, (True, True), True),
        (0, (True, False), False),
        (0, (True, None), False),
    ],
)
def test_with_ewma_the_majority_decides_and_a_tie_goes_to_the_movement(score, opinions, seizure):
    assert voted(VotingVerdict(score, "chest"), *opinions).seizure == seizure


@given(st.floats(0, 3), OPINIONS)
def test_with_any_other_detector_a_vote_only_shortens_the_wait(score, opinions):
    verdict = Verdict(score, "chest", "Its own reason.")
    after = voted(verdict, *opinions)
    if 0.7 <= score < 1 and True in opinions:
        assert after.seizure
        assert after.reason.startswith("By a majority vote: the chest moves suspiciously, and it")
    else:
        assert after is verdict
    assert voted(None, *opinions) is None


def test_a_rise_is_measured_from_the_usual_rate_and_a_band_with_no_pulse_abstains():
    rates = dict(enumerate([60] * 600 + [80] * 20 + [110] * 330))
    voter = HeartRise(rates.get, 25)
    opinions = [voter.opinion(second) for second in (30, 590, 615, 625, 940, 960)]
    assert opinions == [None, False, False, True, True, None]


def test_the_other_monitor_abstains_when_it_is_silent_or_makes_no_sense():
    voter = OtherMonitor(OtherMonitorConfig(broker="127.0.0.1", topic="bed"))
    assert voter.opinion(5) is None
    for payload, opinion in {b"on\n": True, b"OFF": False, b"\xff": None, b"1": True}.items():
        voter.hear(payload, 10)
        assert voter.opinion(11) is opinion
    assert voter.opinion(70) is None


def night_with_pulse(folder, bpm, *, vote, seizure=True):
    """The default detector. The pulse goes from 62 to `bpm` as a seizure starts, at 80 s."""
    band = PineTime(ADDRESSES[0])
    if seizure:
        band = PineTime(ADDRESSES[0], motion_of(samples_of(seizure_night(130, onset_s=80))[0]))
    band.heart_bpm = 62
    steps = {78 + s: setting(band, heart_bpm=bpm and 62 + (bpm - 62) * s // 5) for s in range(6)}
    folder.mkdir()
    more = f"[vote]\nheart_rate = {str(vote).lower()}"
    return watch_night(folder, {"left wrist": band}, 125, steps, more)


def sounding(script):
    return {u.status.at_s for u in script.updates if u.status.sound is Sound.SEIZURE}


@pytest.fixture(scope="module")
def without_vote(tmp_path_factory):
    return night_with_pulse(tmp_path_factory.mktemp("vote") / "night", 120, vote=False)


def test_a_rising_pulse_shortens_the_default_detectors_wait(without_vote, tmp_path):
    script = night_with_pulse(tmp_path / "night", 120, vote=True)
    (sooner_s,), (usual_s,) = script.times("alarm_raised"), without_vote.times("alarm_raised")
    assert 80 < sooner_s < usual_s
    assert sounding(script) > sounding(without_vote)
    first = next(update.status.alarm for update in script.updates if update.status.alarm)
    assert "the heart rate has risen" in first.reason


@pytest.mark.parametrize("bpm", [62, 40, 0], ids=["steady", "falling", "lost"])
def test_a_pulse_that_does_not_rise_silences_and_delays_nothing(bpm, without_vote, tmp_path):
    script = night_with_pulse(tmp_path / "night", bpm, vote=True)
    assert sounding(script) == sounding(without_vote) != set()


def test_a_rising_pulse_alone_raises_no_alarm(tmp_path):
    script = night_with_pulse(tmp_path / "night", 120, vote=True, seizure=False)
    assert script.updates[-1].heart_bpm == [120]
    assert script.times("alarm_raised") == []


def test_heart_rate_and_a_monitor_on_a_real_broker_outvote_a_still_limb_under_ewma(
    tmp_path, monkeypatch
):
    save_bundle(ewma_bundle(ForecastSettings(), StationSettings(), {}), tmp_path / "ewma")
    with Broker(tmp_path) as broker:
        monitor = f'broker = "127.0.0.1:{broker.port}"\ntopic = "bed"\nsilent_after_s = 3600\n'
        text = f'model = "ewma"\n[vote]\nheart_rate = true\n[vote.monitor]\n{monitor}'
        with Home(tmp_path, {WRIST: PineTime}, sounders=["buzzer"], file_text=text) as home:

            def alarm_after_publishing():
                single("bed", "ON", hostname="127.0.0.1", port=broker.port)
                home.run(1)
                return home.status.alarm

            home.run(95)
            assert not alarm_after_publishing()
            home.sensors[WRIST].heart_bpm = 130
            reason = eventually(alarm_after_publishing).reason
    assert "the heart rate has risen, and the other monitor is in alarm" in reason
