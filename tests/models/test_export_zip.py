"""The trainer takes an exported zip as it is."""

import gc
import tempfile
from types import SimpleNamespace

import pytest

import nightbell_trainer
from nightbell.core import InputError
from nightbell.storage.diary import Answer, read_entries, set_answer
from nightbell.storage.recordings import export_folder, export_zip, read_recordings
from nightbell_trainer.cases import find_cases
from tests.models.device import record, zip_of
from tests.support.nights import seizure_night


@pytest.fixture(autouse=True)
def scratch(tmp_path, monkeypatch):
    (tmp_path / "tmp").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "tmp"))
    return tmp_path / "tmp"


@pytest.fixture
def nights(tmp_path):
    for day, answer in [(1, Answer.SEIZURE), (2, Answer.NOT_SURE)]:
        record(tmp_path / "data", seizure_night(240), day, answer)
    return tmp_path / "data"


def exported(nights, path):
    path.write_bytes(b"".join(export_zip(read_recordings(nights))))
    return path


def test_a_zip_gives_what_its_folder_gives_and_leaves_nothing(nights, tmp_path, scratch):
    export_folder(read_recordings(nights), tmp_path / "anna")
    archive = exported(nights, tmp_path / "anna.zip")

    def facts(path):
        return [(c.name, c.person, c.labels, c.unanswered) for c in find_cases([path])]

    assert facts(archive) == facts(tmp_path / "anna")
    accuracy = nightbell_trainer.evaluate(archive, jobs=1).detector
    assert (accuracy.seizures, accuracy.found, accuracy.false_alarms) == (1, 1, 0)
    gc.collect()
    assert list(scratch.iterdir()) == []


def test_a_night_in_two_exports_counts_once_with_the_later_answers(nights, tmp_path):
    export_folder(read_recordings(nights), tmp_path / "folder")
    old = exported(nights, tmp_path / "old.zip")
    set_answer(nights, read_entries(nights)[1].id, Answer.SEIZURE)
    cases = find_cases([tmp_path / "folder", old, exported(nights, tmp_path / "new.zip")])
    assert [len(case.seizures) for case in cases] == [1, 1]


@pytest.mark.parametrize(
    ("files", "words"),
    [
        ({"../../../a_motion.edf": b"junk"}, "bad.zip: a_motion.edf"),
        ({"a_motion.edf": bytes(40_000_000)}, "times its size"),
        ({f"{number}_motion.edf": b"" for number in range(10_001)}, "more than 10000 files"),
    ],
    ids=["outside", "packed too well", "too many"],
)
def test_a_bad_zip_is_refused_by_name(tmp_path, files, words):
    (tmp_path / "bad.zip").write_bytes(zip_of(files))
    with pytest.raises(InputError, match=words):
        find_cases([tmp_path / "bad.zip"])
    assert sorted(path.name for path in tmp_path.iterdir()) == ["bad.zip", "tmp"]


def test_a_zip_that_would_fill_the_disk_is_refused_first(nights, tmp_path, monkeypatch):
    archive = exported(nights, tmp_path / "a.zip")
    monkeypatch.setattr("shutil.disk_usage", lambda _: SimpleNamespace(free=1000))
    with pytest.raises(InputError, match="TMPDIR"):
        find_cases([archive])
