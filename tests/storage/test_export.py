import io
import os
import zipfile
from datetime import timedelta

import pytest

from nightbell.core import Span
from nightbell.formats import open_recording
from nightbell.formats.labels import labels_of
from nightbell.storage.diary import Answer, add_missed, read_entries, set_answer
from nightbell.storage.recordings import copy_with_alarms, export_zip, read_recordings
from nightbell.storage.recordings._export import CHUNK_BYTES
from tests.storage.nights import EVENING, annotations, files, night_with, run, write_config
from tests.support.commands import nightbell
from tests.support.nights import read_events

NAME = "2030-03-06_220000"


@pytest.fixture
def export(data_dir):
    config = write_config(data_dir.parent)
    return lambda out, *more: nightbell("export", "--config", config, "--out", out, *more)


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_answers_become_labels(data_dir, export, tmp_path):
    entries = read_entries(data_dir)
    for entry, answer in zip(entries, Answer, strict=True):
        set_answer(data_dir, entry.id, answer, "private")
    add_missed(data_dir, EVENING + timedelta(seconds=400), 60)
    add_missed(data_dir, EVENING + timedelta(hours=2), 60)
    result = export(tmp_path / "out")

    assert "Seizures: 2. False alarms: 1." in result.out
    assert "'not sure': 1." in result.out
    exported = contents(tmp_path / "out")
    endings = ("motion.edf", "events.tsv", "unanswered_alarms.tsv")
    assert exported.keys() == {f"{NAME}_{ending}" for ending in endings}
    assert exported[f"{NAME}_motion.edf"] == files(data_dir)[0].path.read_bytes()
    onsets_s = [(entry.onset - EVENING).total_seconds() for entry in entries]
    assert labels_of(open_recording(tmp_path / "out" / f"{NAME}_motion.edf")) == [
        Span(onsets_s[0], entries[0].duration_s, "sz"),
        Span(onsets_s[1], entries[1].duration_s, "false_alarm"),
        Span(400, 20, "sz"),
    ]
    (row,) = exported[f"{NAME}_unanswered_alarms.tsv"].splitlines()[1:]
    assert float(row.split()[0]) == onsets_s[2]


def test_only_a_night_with_no_open_question_is_called_free_of_seizures(data_dir, export, tmp_path):
    run(data_dir, night_with(10), start=EVENING + timedelta(days=1))
    export(tmp_path / "out")
    unanswered, quiet = sorted((tmp_path / "out").glob("*_events.tsv"))
    assert read_events(unanswered) == read_events(quiet) == []
    assert ["bckg" in path.read_text() for path in (unanswered, quiet)] == [False, True]


def test_the_last_nights_come_with_all_their_files(data_dir, export, tmp_path):
    for hours in (24, 30):
        run(data_dir, night_with(10), start=EVENING + timedelta(hours=hours))
    (tmp_path / "empty").mkdir()
    assert "1 night," in export(tmp_path / "empty", "--nights", 1).out
    assert sorted(name[:17] for name in contents(tmp_path / "empty")) == [
        *["2030-03-07_220000"] * 2,
        *["2030-03-08_040000"] * 2,
    ]


def test_the_zip_holds_the_same_files_and_comes_in_small_chunks(data_dir, export, tmp_path):
    export(tmp_path / "out")
    export(tmp_path / "out.zip")
    chunks = list(export_zip(read_recordings(data_dir)))
    assert 0 < min(map(len, chunks)) < max(map(len, chunks)) <= 2 * CHUNK_BYTES
    for source in (tmp_path / "out.zip", io.BytesIO(b"".join(chunks))):
        with zipfile.ZipFile(source) as archive:
            assert {n: archive.read(n) for n in archive.namelist()} == contents(tmp_path / "out")


def test_a_file_that_is_being_written_is_exported_whole(data_dir, export, tmp_path):
    with files(data_dir)[0].path.open("ab") as file:
        file.write(b"half a record")
    export(tmp_path / "out")
    assert len(annotations(tmp_path / "out" / f"{NAME}_motion.edf")) == 9


def test_what_cannot_be_exported_is_refused_and_leaves_nothing(data_dir, export, tmp_path):
    (tmp_path / "old.zip").write_text("mine")
    before = sorted(tmp_path.rglob("*"))
    assert export(data_dir).refused("is there already")
    assert export(tmp_path / "old.zip").refused("is there already")
    assert export(tmp_path / "old.zip" / "out").refused("cannot be written")
    path = files(data_dir)[0].path
    os.truncate(path, 1_000_000)
    assert export(tmp_path / "out").refused(path, "cut short")
    assert export(tmp_path / "out.zip").refused(path, "cut short")
    assert sorted(tmp_path.rglob("*")) == before
    path.unlink()
    assert export(tmp_path / "out").refused("no recorded night")
    (data_dir / "diary.sqlite").write_text("rubbish" * 100)
    assert export(tmp_path / "out").refused("diary.sqlite", "damaged")


def test_the_daemons_own_alarms_file_is_the_one_that_a_replay_writes(data_dir, tmp_path):
    recording, alarms = copy_with_alarms(data_dir, tmp_path / "own")
    assert nightbell("replay", recording, "--out", tmp_path / "replayed").status == 0
    assert len(read_events(alarms)) == 3
    assert alarms.read_text() == (tmp_path / "replayed" / alarms.name).read_text()
