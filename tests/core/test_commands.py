import csv
import gzip
import json

import edfio
import numpy as np
import pytest

from nightbell.formats import save_recording
from nightbell.simulation import plan_night, simulate_night
from tests.support.commands import nightbell
from tests.support.nights import read_events, recording_of, samples_of, seizure_night


@pytest.fixture(scope="module")
def night(tmp_path_factory):
    path = tmp_path_factory.mktemp("night") / "night_motion.edf"
    assert nightbell("simulate", path, "--hours", 0.15, "--seed", 4, "--seizures", 2).status == 0
    return path


def rows(path):
    return list(csv.DictReader(path.read_text().splitlines(), delimiter="\t"))


def test_simulate_writes_what_another_reader_reads(night):
    edf = edfio.read_edf(night)
    assert (edf.duration, len(edf.signals)) == (540, 12)
    expected_g = samples_of(simulate_night(540, 4, 2)).reshape(12, -1)
    np.testing.assert_allclose([s.data for s in edf.signals], expected_g, atol=1 / 4000)


def test_a_seed_decides_the_night_and_gravity_stays_at_1_g():
    first, again, other = (samples_of(simulate_night(900, seed)) for seed in (1, 1, 2))
    assert np.array_equal(first, again)
    assert not np.allclose(first, other, atol=0.1)
    np.testing.assert_allclose(np.median(np.linalg.norm(first, axis=1), axis=-1), 1, atol=0.01)
    assert np.abs(first[..., 0] - first[..., -1]).max() > 0.2


def test_a_night_holds_every_kind_of_movement_and_seizures_vary():
    episodes = plan_night(16 * 3600, seed=0, seizures=6)
    seizures = [episode for episode in episodes if episode.kind.startswith("sz")]
    assert {"turn", "shift", "scratch", "leg_movement"} < {episode.kind for episode in episodes}
    assert len({episode.kind for episode in seizures}) == 3
    assert len({(episode.strength, episode.duration_s) for episode in seizures}) == 6


def test_inspect_says_what_the_file_holds(night):
    facts = json.loads(nightbell("inspect", night, "--json").out)
    assert facts["duration_s"] == 540
    assert [(s["name"], s["rate_hz"], s["samples"]) for s in facts["sensors"]][2] == (
        "left ankle",
        250,
        135_000,
    )


def test_replay_writes_one_row_for_each_alarm_at_the_second_it_sounds(night, tmp_path):
    packed = tmp_path / "packed.2.edf.gz"
    packed.write_bytes(gzip.compress(night.read_bytes(), 1))
    result = nightbell("replay", night, packed, "--out", tmp_path)
    alarms = rows(tmp_path / "night_motion_alarms.tsv")
    assert alarms == rows(tmp_path / "packed_alarms.tsv")
    assert result.out.count("SEIZURE ALARM") == 4
    for alarm, seizure in zip(
        alarms, read_events(night.with_name("night_events.tsv")), strict=True
    ):
        assert seizure.onset_s + 2 < float(alarm["onset"]) < seizure.end_s
        assert (alarm["eventType"], alarm["recordingDuration"]) == ("sz", "540.00")


def test_a_label_file_among_the_recordings_is_passed_over(night, tmp_path):
    assert nightbell("replay", *night.parent.glob("night*"), night, "--out", tmp_path).status == 0
    assert [path.name for path in tmp_path.iterdir()] == ["night_motion_alarms.tsv"]


def test_a_paced_replay_gives_the_same_file(night, tmp_path):
    nightbell("replay", night, "--out", tmp_path / "fast")
    nightbell("replay", night, "--out", tmp_path / "paced", "--speed", 5000)
    name = "night_motion_alarms.tsv"
    assert rows(tmp_path / "fast" / name) == rows(tmp_path / "paced" / name)


def test_a_fault_is_printed_but_is_no_seizure_row(tmp_path):
    accel_g = samples_of(seizure_night(25))
    accel_g[..., 1000:] = np.nan
    save_recording(tmp_path / "gap.edf", recording_of(accel_g))
    assert "NOT MONITORING" in nightbell("replay", tmp_path / "gap.edf", "--out", tmp_path).out
    (row,) = rows(tmp_path / "gap_alarms.tsv")
    assert (row["onset"], row["duration"], row["eventType"]) == ("0.00", "25.00", "bckg")


@pytest.mark.parametrize(
    "damage",
    [
        lambda whole: b"",
        lambda whole: whole[:100],
        lambda whole: whole[:1000],
        lambda whole: whole[: len(whole) // 2],
        lambda whole: gzip.compress(whole, 1)[:-5000],
        lambda whole: bytes(range(256)) * 9,
    ],
)
def test_a_damaged_file_gets_one_line_and_costs_no_other_file(night, tmp_path, damage):
    bad = tmp_path / "bad.edf"
    bad.write_bytes(damage(night.read_bytes()))
    assert nightbell("inspect", bad).refused(bad)
    assert nightbell("replay", bad, night, "--out", tmp_path / "out").refused(bad)
    assert [path.name for path in (tmp_path / "out").iterdir()] == ["night_motion_alarms.tsv"]


def test_two_files_may_not_share_an_alarms_file(tmp_path):
    assert nightbell("replay", "a/n.edf", "b/n.edf.gz", "--out", tmp_path).refused("overwrite")


def test_an_output_that_cannot_be_written_is_refused(night, tmp_path):
    (tmp_path / "file").touch()
    assert nightbell("replay", night, "--out", tmp_path / "file").refused("cannot be written")


@pytest.mark.parametrize(
    "arguments", [["--hours", "nan"], ["--hours", "1e9"], ["--hours", 0.1, "--seizures", 50]]
)
def test_an_impossible_night_is_refused(tmp_path, arguments):
    assert nightbell("simulate", tmp_path / "night.edf", *arguments).refused(arguments[-2])
    assert not list(tmp_path.iterdir())
