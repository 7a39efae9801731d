import csv
import gzip
import json
import re
import subprocess
from dataclasses import replace

import edfio
import numpy as np
import pytest

from nightbell.formats.edf import save_recording
from nightbell.simulation import plan_night, simulate_night
from tests.formats.made import axes, edf, movesense, table
from tests.support.commands import NIGHTBELL, nightbell, trainer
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


def test_names_grow_only_where_they_clash(tmp_path):
    names = {
        "monday/Acc.csv": "monday_Acc",
        "tuesday/acc.csv": "tuesday_acc",
        "2025.02.12.edf": "2025.02.12",
        "2025.02.13.edf.gz": "2025.02.13",
        "twin.csv": "twin.csv",
        "twin.edf": "twin.edf",
        "alone.2.edf": "alone",
    }
    for seconds, name in enumerate(names, 3):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_bytes(edf(axes("Acc {}"), seconds))
    result = nightbell("replay", tmp_path, "--out", tmp_path / "out")
    for seconds, name in enumerate(names.values(), 3):
        (row,) = rows(tmp_path / "out" / f"{name}_alarms.tsv")
        assert float(row["recordingDuration"]) == seconds
    assert "\nmonday/Acc.csv: 0 alarms in 0:00:03\n" in result.out
    assert result.out.endswith("Total of 7 recordings: 0 alarms in 0:00:42.\n")


def test_replay_says_which_labelled_seizures_it_found(tmp_path):
    save_recording(tmp_path / "a.edf", seizure_night(400))
    (tmp_path / "a_events.tsv").write_text("onset\tduration\n30\t50\n300\t20\n")
    printed = nightbell("replay", tmp_path, "--out", tmp_path).out
    delay_s = float(rows(tmp_path / "a_alarms.tsv")[0]["onset"]) - 30
    assert f"seizure at 0:00:30: found, {delay_s:.0f} s after its onset" in printed
    assert "seizure at 0:05:00: missed" in printed
    assert "1 alarm in 0:06:40. Found 1 of 2 labelled seizures\n" in printed
    (tmp_path / "a_events.tsv").write_text("onset\nsoon\n")
    result = nightbell("replay", tmp_path, "--out", tmp_path)
    assert (result.status, "labels were not used" in result.out) == (0, True)


def test_several_processes_give_what_one_gives(night, tmp_path):
    (tmp_path / "bad.edf").write_bytes(b"")
    (tmp_path / "still.edf").write_bytes(edf(axes("Acc {}")))
    files = [night, tmp_path / "bad.edf", tmp_path / "still.edf"]
    alone = nightbell("replay", *files, "--out", tmp_path / "one", "--jobs", 1)
    command = [*NIGHTBELL, "replay", *files, "--out", tmp_path / "two", "--jobs", "2"]
    shared = subprocess.run(command, capture_output=True, text=True)
    assert (shared.returncode, shared.stdout, shared.stderr) == alone
    assert alone.out.endswith("Found 2 of 2 labelled seizures. 1 file could not be read.\n")
    for written in (tmp_path / "one").iterdir():
        assert written.read_text() == (tmp_path / "two" / written.name).read_text()


def test_a_long_gap_is_skipped_and_moves_no_alarm(tmp_path):
    accel_g = samples_of(seizure_night())[0, :, ::5]
    times_s = np.arange(accel_g.shape[1]) / 50

    def replayed(gap_s):
        stamps_s = np.concatenate([times_s, times_s + 120 + gap_s])
        (tmp_path / "a.csv").write_text(table("time (s),x,y,z", stamps_s, *np.tile(accel_g, 2)))
        printed = nightbell("replay", tmp_path / "a.csv", "--out", tmp_path).out
        return printed, read_events(tmp_path / "a_alarms.tsv")

    _, (first, second) = replayed(600)
    printed, alarms = replayed(600 + 720 * 3600)
    assert alarms == [first, replace(second, onset_s=second.onset_s + 720 * 3600)]
    assert re.search(r"720:12:\d\d  SEIZURE ALARM", printed)
    assert re.search(r"in 720:14:00, 720:10:\d\d not monitored", printed)


@pytest.mark.parametrize("name", ["night.edf", "night_events.tsv", "Night seizures.csv"])
def test_simulate_overwrites_no_recording_and_no_labels(tmp_path, name):
    (tmp_path / name).write_text("precious")
    assert nightbell("simulate", tmp_path / "night.edf", "--hours", 0.01).refused(name)
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [(name, "precious")]


def test_simulate_may_be_repeated_but_not_changed(tmp_path):
    command = ["simulate", tmp_path / "2025.02.12.edf", "--hours", 0.01]
    assert nightbell(*command).status == nightbell(*command).status == 0
    before = {path.name: path.read_bytes() for path in tmp_path.iterdir()}
    assert nightbell(*command, "--seed", 1).refused("is there already")
    assert {path.name: path.read_bytes() for path in tmp_path.iterdir()} == before
    assert set(before) == {"2025.02.12.edf", "2025.02.12_events.tsv"}


def test_replay_overwrites_only_its_own_kind_of_file(night, tmp_path):
    (tmp_path / "night_motion_alarms.tsv").write_text("start\tend\n23:41\t23:43\n")
    assert nightbell("replay", night, "--out", tmp_path).refused("is no alarms file")
    assert "23:41" in (tmp_path / "night_motion_alarms.tsv").read_text()


@pytest.mark.parametrize("program", [nightbell, trainer])
def test_help_is_plain_for_every_command(program):
    waiting, seen = [[]], ""
    while waiting:
        words = waiting.pop()
        result = program(*words, "-h")
        assert (result.status, result.out) == (0, program(*words, "--help").out)
        assert not re.search(r"[{}]|<\w[^>]*>|x>=|\.\.\.\]\.\.\.|[a-z]\.\.\.\n", result.out), (
            result.out
        )
        listed = re.findall(r"(?m)^  (\S+)", result.out.partition("Commands:")[2])
        waiting += [[*words, command] for command in listed]
        seen += result.out
    assert "[OPTIONS] PATH...\n" in seen


def test_an_output_that_cannot_be_written_is_refused(night, tmp_path):
    (tmp_path / "file").touch()
    assert nightbell("replay", night, "--out", tmp_path / "file").refused("cannot be written")


@pytest.mark.parametrize(
    "arguments", [["--hours", "nan"], ["--hours", "1e9"], ["--hours", 0.1, "--seizures", 50]]
)
def test_an_impossible_night_is_refused(tmp_path, arguments):
    assert nightbell("simulate", tmp_path / "night.edf", *arguments).refused(arguments[-2])
    assert not list(tmp_path.iterdir())


def test_evaluate_does_not_put_its_results_over_a_recording(night, tmp_path):
    content = movesense(np.tile([[0.0], [0.0], [1.0]], 520))
    results = tmp_path / "results.json"
    results.write_text(content)
    assert trainer("evaluate", night, "--out", tmp_path).refused(results, "is a recording")
    assert results.read_text() == content
