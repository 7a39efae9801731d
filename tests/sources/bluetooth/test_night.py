"""Emulated bands under the whole daemon, in simulated time: alarms, heart rate and the page."""

import shutil
from datetime import timedelta

import edfio
import numpy as np
import pyedflib
import pytest

from nightbell.config import Config
from nightbell.core import RATE_HZ, InputError
from nightbell.daemon.parts import band_source
from nightbell.formats import open_recording
from nightbell.page.diary import night_report
from nightbell.page.diary._views import event_page, night_page
from nightbell.simulation.bluetooth import Bangle, PineTime, PolarH10, VeritySense
from nightbell.storage.diary import Answer, read_entries, set_answer
from nightbell.storage.recordings import export_folder, read_recordings
from nightbell.storage.recordings._size_cap import drop_one
from tests.sources.bluetooth.wearer import (
    ADDRESSES,
    EVENING,
    KINDS,
    motion_of,
    setting,
    watch_night,
)
from tests.storage.nights import annotations, files
from tests.support.nights import alarm_times, events_of, recording_of, samples_of, seizure_night

WRIST_G = samples_of(seizure_night(110, onset_s=40))[0]


def on_wrist(kind, **settings):
    band = kind(ADDRESSES[0], motion_of(WRIST_G))
    vars(band).update(settings)
    return {"left wrist": band}


@pytest.mark.parametrize("kind", KINDS[:5])
def test_a_seizure_sounds_within_4_s_of_a_replay(kind, tmp_path, starter):
    (replayed_s,) = alarm_times(events_of(recording_of(WRIST_G[None]), starter))
    script = watch_night(tmp_path, on_wrist(kind), 100)
    (raised_s,) = script.times("alarm_raised")
    assert 0 <= raised_s - replayed_s <= 4
    assert not [fault for fault in script.faults() if fault.sensor]


def test_a_slow_and_a_missing_limb_delay_no_other(tmp_path):
    alone = watch_night(tmp_path, on_wrist(PineTime), 100).times("alarm_raised")
    slow, away = VeritySense(ADDRESSES[1]), Bangle(ADDRESSES[2])
    slow.jitter_s, away.in_range = 3, False
    (folder := tmp_path / "three").mkdir()
    script = watch_night(folder, on_wrist(PineTime) | {"chest": slow, "left ankle": away}, 100)
    assert script.times("alarm_raised") == alone != []
    assert "The left ankle band is out of range or switched off." in [
        fault.cause for fault in script.faults()
    ]


def junk(random, frame):
    """Random bytes of the frame's length or any other, its header with a random rest, or a part."""
    keep = random.choice([0, 0, 10])
    size = random.choice([len(frame), len(frame), random.integers(240)])
    whole = frame[:keep] + random.bytes(max(size - keep, 0))
    return whole if random.random() < 0.8 else frame[: random.integers(len(frame))]


@pytest.mark.parametrize("kind", [VeritySense, PolarH10, PineTime, Bangle])
def test_malformed_frames_are_a_fault_and_never_a_seizure(kind, tmp_path):
    band, random = kind(ADDRESSES[0]), np.random.default_rng(1)
    steps = {
        20: setting(band, damage=lambda f: junk(random, f) if random.random() < 0.05 else f),
        60: setting(band, damage=lambda frame: junk(random, frame)),
    }
    script = watch_night(tmp_path, {"left wrist": band}, 130, steps)
    assert script.times("alarm_raised") == []
    assert "faulty readings" in script.updates[-1].status.not_monitoring.cause


def test_a_bangle_whose_format_is_changed_sounds_no_seizure(tmp_path):
    band = Bangle(ADDRESSES[0])
    steps = {20: setting(band, data_format=0), 50: setting(band, data_format=3)}
    script = watch_night(tmp_path, {"left wrist": band}, 100, steps)
    assert script.times("alarm_raised") == []
    assert script.updates[-1].status.watching


def test_a_slow_start_is_silent_and_a_band_that_never_comes_is_not(tmp_path):
    bands = on_wrist(VeritySense, in_range=False)
    script = watch_night(tmp_path, bands, 35, {15: setting(bands["left wrist"], in_range=True)})
    assert script.times("monitoring_lost") == []
    assert not any(update.status.watching for update in script.updates if update.status.at_s < 18)
    script = watch_night(tmp_path, on_wrist(VeritySense, in_range=False), 35)
    assert script.times("monitoring_lost") == [30]
    assert "out of range" in script.updates[-1].status.not_monitoring.cause


@pytest.fixture(scope="module")
def night(tmp_path_factory):
    """A seizure at 40 s, with a heart rate that rises, is lost for a while, and falls."""
    folder, bands = tmp_path_factory.mktemp("night"), on_wrist(PineTime)
    rates = {45: 130, 70: 0, 80: 120, 150: 70}
    steps = {at_s: setting(bands["left wrist"], heart_bpm=bpm) for at_s, bpm in rates.items()}
    watch_night(folder, bands, 800, steps)
    return folder / "data"


def test_heart_rate_is_a_channel_that_other_programs_read(night, tmp_path, starter):
    export_folder(read_recordings(night), tmp_path / "out")
    (path,) = (tmp_path / "out").glob("*.edf")
    expected = [62] * 45 + [130] * 25 + [0] * 10 + [120] * 70 + [70] * 650
    channel = edfio.read_edf(path).get_signal("Heart rate")
    assert (channel.physical_dimension, channel.sampling_frequency) == ("bpm", 1)
    assert channel.data.tolist() == expected
    with pyedflib.EdfReader(str(path)) as reader:
        assert reader.readSignal(3).tolist() == expected
    raised_s = [at_s for at_s, _, text in annotations(path) if text == "Nightbell alarm"]
    assert alarm_times(events_of(open_recording(path), starter)) == raised_s != []


def test_heart_rate_is_plotted_with_the_event_and_the_night(night):
    (entry,), morning = read_entries(night), (EVENING + timedelta(hours=9)).astimezone()
    event = event_page(night, entry.id)
    assert "Heart rate, 62 to 130 beats a minute" in event
    assert event.split('class="heart"')[1].split("</svg>")[0].count("M") == 2
    assert "Heart rate, 62 to 130" in night_page(night, morning, EVENING.date())
    assert night_report(night, now=morning).count('class="heart"') == 2


def test_heart_rate_outlasts_a_crash_and_the_size_cap(night, tmp_path):
    data_dir = shutil.copytree(night, tmp_path / "data")
    (file,) = files(data_dir)
    before = file.read(0, 300), file.read_heart(range(300))
    with file.path.open("ab") as cut_short:
        cut_short.write(bytes(RATE_HZ))
    file.repair()
    assert (file.seconds, file.path.stat().st_size) == (800, file.size_bytes)
    set_answer(data_dir, read_entries(data_dir)[0].id, Answer.SEIZURE, "")
    assert drop_one(data_dir, None)
    (part,) = files(data_dir)
    assert part.seconds < 800
    assert (part.read(0, 300) == before[0]).all()
    assert (part.read_heart(range(300)) == before[1]).all()


def band(limb="chest", address=ADDRESSES[0]):
    return {"limb": limb, "address": address}


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"bands": [band(), band(address=ADDRESSES[1])]}, "'chest' twice"),
        ({"bands": [band(), band("left wrist", ADDRESSES[0].lower())]}, f"'{ADDRESSES[0]}' twice"),
        ({"bands": [band()], "sensors": [{"limb": "chest"}]}, "both a band and another sensor"),
        (
            {"bands": [band()], "wireless": {"nodes": [{"name": "a", "limbs": [*"abcde"]}]}},
            "6 limbs",
        ),
    ],
)
def test_entries_that_cannot_all_be_true_are_refused(given, words):
    with pytest.raises(InputError, match=words):
        band_source(Config.model_validate(given))
