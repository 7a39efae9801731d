import os
from datetime import UTC, date, datetime, timedelta
from types import SimpleNamespace

import numpy as np
import pyedflib
import pytest
from hypothesis import given, settings, strategies as st

from nightbell.core import RATE_HZ, Sensor, SimulatedClock, mark_invalid, recording_of_tracks
from nightbell.formats import open_recording
from nightbell.formats.labels import labels_of
from nightbell.storage.diary import read_entries, read_nights
from nightbell.storage.recordings import NightFile, _recorder, read_recordings, signal_around
from nightbell.storage.recordings._labelled import read_signal
from nightbell.storage.recordings._night_file import repair
from tests.storage.nights import EVENING, acknowledge, annotations, files, night_with, run, standby
from tests.support.nights import alarm_times, events_of, eventually, recording_of, samples_of


def judged(script):
    return np.concatenate([u.signal.accel_g for u in script.updates if u.signal], axis=-1)


def replayed(data_dir, starter):
    return [
        file.start_s + at_s
        for file in files(data_dir)
        for at_s in alarm_times(events_of(open_recording(file.path), starter))
    ]


def test_the_file_holds_the_samples_that_were_judged_and_marks_gaps_and_alarms(tmp_path):
    accel_g = samples_of(night_with(100, 30))
    accel_g[1, :, 10 * RATE_HZ + 50 : 12 * RATE_HZ] = np.nan
    accel_g[:, :, 96 * RATE_HZ :] = np.nan
    script = run(tmp_path, recording_of(accel_g), {70: acknowledge})

    (file,) = files(tmp_path)
    recording = open_recording(file.path)
    assert file.path.name == "2030-03-06_220000_motion.edf"
    np.testing.assert_array_equal(mark_invalid(samples_of(recording)), judged(script))
    with pyedflib.EdfReader(str(file.path)) as reader:
        assert reader.getStartdatetime() == datetime(2030, 3, 6, 22)
        np.testing.assert_allclose(reader.readSignal(3), np.nan_to_num(accel_g[1, 0]), atol=3e-4)
    marked = annotations(file.path)
    assert marked[:3] == [
        (10.2, 1.8, "Nightbell gap: right wrist"),
        (*script.times("alarm_raised"), 0, "Nightbell alarm"),
        (70, 0, "Nightbell alarm acknowledged"),
    ]
    assert {(96, 4, f"Nightbell gap: {s.name}") for s in recording.sensors} <= set(marked)
    assert labels_of(recording) is None


def test_a_replay_has_the_daemons_alarms_and_none_for_standby(tmp_path, starter):
    steps = {100: acknowledge, 180: standby(170)}
    script = run(tmp_path, night_with(440, 20, 200, 360), steps)
    assert len(script.times("alarm_raised")) == 2
    assert replayed(tmp_path, starter) == script.times("alarm_raised")
    (file,) = files(tmp_path)
    assert (180, 170, "Nightbell standby") in annotations(file.path)
    assert np.flatnonzero(~file.read(0, 440).any(axis=(1, 2))).tolist() == list(range(180, 350))


def test_movement_late_in_standby_makes_only_the_daemon_wait_longer(tmp_path, starter):
    script = run(tmp_path, night_with(190, 20, 110), {5: standby(95)})
    (raised_s,), (replayed_s,) = script.times("alarm_raised"), replayed(tmp_path, starter)
    assert replayed_s < raised_s <= replayed_s + 20


@settings(max_examples=6)
@given(
    st.lists(st.tuples(st.integers(0, 3), st.integers(0, 25_000), st.integers(1, 4000))),
    st.sampled_from([1, 7]),
)
def test_a_replay_has_the_daemons_alarms_whatever_is_missing(
    tmp_path_factory, starter, holes, step_s
):
    folder, accel_g = tmp_path_factory.mktemp("holes"), samples_of(night_with(100, 30))
    for limb, start, length in holes:
        accel_g[limb, :, start : start + length] = np.nan
    script = run(folder, recording_of(accel_g), step_s=step_s)
    assert replayed(folder, starter) == script.times("alarm_raised")
    marked = annotations(files(folder)[0].path)
    for limb, start, _ in holes:
        name, at_s = recording_of(accel_g).sensors[limb].name, min(start / RATE_HZ, 99.99)
        covered = any(o - 0.01 <= at_s <= o + d for o, d, text in marked if name in text)
        assert covered or start == 25_000


def test_a_long_standby_ends_the_file(tmp_path, starter, monkeypatch):
    monkeypatch.setattr(_recorder, "LONGEST_GAP_S", 60)
    script = run(tmp_path, night_with(200, 140), {20: standby(100)})
    assert [(file.start_s, file.seconds) for file in files(tmp_path)] == [(0, 20), (120, 80)]
    assert replayed(tmp_path, starter) == script.times("alarm_raised") != []


def test_noon_ends_the_file_but_waits_for_a_seizure_to_pass(tmp_path, starter):
    start = datetime(2030, 3, 7, 11, 58)
    script = run(tmp_path, night_with(330, 100, 260), start=start)
    first, second = read_recordings(tmp_path)
    assert (first.night, second.night) == (date(2030, 3, 6), date(2030, 3, 7))
    assert 150 + 60 <= first.file.end_s == second.file.start_s < 260
    assert replayed(tmp_path, starter) == script.times("alarm_raised")
    assert [len(first.entries), len(second.entries)] == [1, 1]


@pytest.mark.usefixtures("berlin")
def test_the_hour_that_comes_twice_overwrites_nothing_and_keeps_its_order(tmp_path):
    summer = datetime(2030, 10, 27, 0, 59, 20, tzinfo=UTC)
    run(tmp_path, night_with(100, 20), {90: acknowledge}, start=summer)
    run(tmp_path, night_with(10), start=summer + timedelta(hours=1))
    first, second = files(tmp_path)
    assert first.path.name == "2030-10-27_025920_motion.edf"
    assert second.path.name == "2030-10-27_025920-2_motion.edf"
    assert (second.start - first.start, first.seconds) == (timedelta(hours=1), 100)
    (entry,) = read_entries(tmp_path)
    assert (entry.onset.utcoffset(), entry.ended.utcoffset()) == (
        timedelta(hours=2),
        timedelta(hours=1),
    )
    assert 35 < entry.duration_s == (entry.ended - entry.onset).total_seconds() < 65


@pytest.mark.parametrize("wrong", [datetime(1970, 1, 2), datetime(2031, 1, 1)])
def test_a_clock_that_is_put_right_corrects_the_night_so_far(tmp_path, wrong):
    clock = SimulatedClock(wrong)

    def put_right(_):
        eventually(lambda: files(tmp_path))
        clock.wall_time = SimulatedClock(EVENING).wall_time

    script = run(tmp_path, night_with(100, 10), {50: put_right}, clock=clock)
    (file,) = files(tmp_path)
    assert (file.path.name, file.seconds) == ("2030-03-06_220000_motion.edf", 100)
    assert NightFile.open(file.path).start == EVENING
    (night,) = read_nights(tmp_path, EVENING)
    assert night.watched_s == 100
    assert [(e.raised - EVENING).total_seconds() for e in night.entries] == script.times(
        "alarm_raised"
    )


def test_a_clock_that_was_never_set_still_gives_a_valid_file(tmp_path):
    run(tmp_path, night_with(5), start=datetime(1970, 1, 2))
    assert annotations(files(tmp_path)[0].path) == []


def test_a_magnitude_is_one_channel_and_a_node_that_sends_nothing_is_none(tmp_path):
    accel_g = samples_of(night_with(10))
    tracks = [
        (Sensor("left wrist", 1), RATE_HZ, np.linalg.norm(accel_g[0], axis=0)[None]),
        (Sensor("right wrist"), RATE_HZ, np.full_like(accel_g[1], np.nan)),
        (Sensor("chest"), RATE_HZ, accel_g[2]),
    ]
    night = recording_of_tracks(tmp_path, tracks)
    silent = (Sensor("left wrist", 1), Sensor("right wrist", 0), Sensor("chest"))
    run(tmp_path, SimpleNamespace(sensors=silent, tracks=night.tracks, chunks=night.chunks))
    (file,) = files(tmp_path)
    assert open_recording(file.path).sensors == (silent[0], silent[2]) == file.sensors
    np.testing.assert_allclose(
        read_signal(tmp_path, EVENING, 10).accel_g["chest"], accel_g[2], atol=3e-4
    )


def test_with_recording_off_there_is_still_a_diary(tmp_path):
    run(tmp_path, night_with(60, 5), record=False)
    (entry,) = read_entries(tmp_path)
    assert not list(tmp_path.rglob("*.edf"))
    assert signal_around(tmp_path, entry).accel_g == {}


def test_a_file_that_is_deleted_in_the_night_gives_way_to_a_new_one(tmp_path):
    def delete(_):
        eventually(lambda: [file for file in files(tmp_path) if file.seconds >= 16])[
            0
        ].path.unlink()

    run(tmp_path, night_with(60), {20: delete})
    (file,) = files(tmp_path)
    assert (file.start_s <= 20, file.end_s) == (True, 60)


@given(cut=st.integers(0, 30_000), zeros=st.sampled_from([0, 20_000]), counted=st.integers(0, 4))
def test_a_file_that_a_crash_cut_anywhere_is_repaired(
    three_alarms, tmp_path_factory, cut, zeros, counted
):
    (whole,) = files(three_alarms)
    cut += whole.offset(0)
    path = tmp_path_factory.mktemp("cut") / whole.path.name
    with whole.path.open("rb") as source:
        source.seek(whole.offset(0))
        path.write_bytes(whole.header(counted) + source.read(cut - whole.offset(0)))
    # A power cut leaves zeros where the disk had yet to be written.
    os.truncate(path, cut + zeros)
    repair(path)
    expected = sum(whole.offset(second) <= cut for second in range(1, 6))
    if expected or path.exists():
        repaired = NightFile.open(path)
        assert annotations(path) == []
        assert expected <= repaired.seconds <= expected + bool(zeros)
        np.testing.assert_array_equal(repaired.read(0, 9), whole.read(0, repaired.seconds))


def test_files_of_others_are_left_alone(data_dir):
    (ours,) = files(data_dir)
    newer = ours.path.read_bytes()[:9000].replace(b"format=1", b"format=2")
    others = {"newer_motion.edf": newer, "text_motion.edf": "é".encode() * 500}
    for name, content in others.items():
        ours.path.with_name(name).write_bytes(content)
    ours.path.with_name("folder_motion.edf").mkdir()
    run(data_dir, night_with(10), start=EVENING + timedelta(hours=1))
    assert [file.seconds for file in files(data_dir)] == [420, 10]
    assert {name: ours.path.with_name(name).read_bytes() for name in others} == others


def test_the_signal_of_any_moment_has_gaps_where_nothing_was_recorded(data_dir):
    run(data_dir, night_with(10), start=EVENING + timedelta(seconds=430))
    excerpt = read_signal(data_dir, EVENING + timedelta(seconds=415), 30)
    present = ~np.isnan(excerpt.accel_g["left ankle"][0, ::RATE_HZ])
    assert present.tolist() == [True] * 5 + [False] * 10 + [True] * 10 + [False] * 5
    expected = samples_of(night_with(10))[2]
    np.testing.assert_allclose(excerpt.accel_g["left ankle"][:, 3750:6250], expected, atol=3e-4)


def test_an_alarm_shows_its_own_signal_where_a_clock_made_runs_overlap(data_dir):
    run(data_dir, night_with(120), start=EVENING + timedelta(seconds=1))
    excerpt = signal_around(data_dir, read_entries(data_dir)[0], margin_s=0)
    assert excerpt.accel_g["left wrist"].std(axis=1).max() > 0.1
    assert [len(recorded.entries) for recorded in read_recordings(data_dir)] == [3, 0]
