"""Whatever the disk does, the alarm sounds at the same second, and the carer is told."""

import errno
import os
import sqlite3
import threading
from contextlib import closing
from datetime import timedelta

import pytest

from nightbell.core import InputError
from nightbell.storage import _disk_faults, _storage_output
from nightbell.storage.diary import Answer, diary_path, diary_transaction, read_entries, set_answer
from nightbell.storage.recordings._size_cap import drop_one
from tests.storage.nights import EVENING, annotations, files, night_with, run, storage_of
from tests.support.nights import alarm_times, events_of, eventually

LATER = EVENING + timedelta(hours=1)


def workers(daemon):
    return storage_of(daemon)._workers


def noticed(daemon):
    """A simulated night would otherwise be over before the other threads had had their turn."""
    eventually(lambda: all(_disk_faults.worker_fault(worker) for worker in workers(daemon)))


def recovered(daemon):
    def healthy():
        for worker in workers(daemon):
            worker.wake()
        return not any(_disk_faults.worker_fault(worker) for worker in workers(daemon))

    eventually(healthy)


class Disk:
    """Fails or hangs for the storage threads, where they reach the system or SQLite."""

    def __init__(self, monkeypatch, code):
        self.mended = threading.Event()
        self._code = code
        monkeypatch.setattr(os, "fsync", self._before(os.fsync))
        monkeypatch.setattr(sqlite3, "connect", self._before(sqlite3.connect))

    def _before(self, real):
        def call(*arguments, **options):
            if threading.current_thread().name in ("diary", "recorder"):
                if self._code is None:
                    self.mended.wait()
                elif not self.mended.is_set():
                    raise OSError(self._code, os.strerror(self._code))
            return real(*arguments, **options)

        return call

    def mend(self, daemon):
        self.mended.set()
        recovered(daemon)


@pytest.mark.parametrize(
    ("code", "word"), [(errno.ENOSPC, "full"), (errno.EROFS, "Read-only"), (None, "not answer")]
)
def test_a_bad_disk_is_one_fault_and_loses_nothing(tmp_path, monkeypatch, starter, code, word):
    disk, night = Disk(monkeypatch, code), night_with(180, 30)

    def hang(daemon):
        monkeypatch.setattr(_disk_faults, "STALLED_AFTER_S", 60 if code else 0.05)
        noticed(daemon)

    def mend(daemon):
        monkeypatch.setattr(_disk_faults, "STALLED_AFTER_S", 60)
        disk.mend(daemon)

    script = run(tmp_path, night, {10: hang, 100: mend})
    assert script.times("alarm_raised") == alarm_times(events_of(night, starter)) != []
    (fault,) = script.faults()
    assert word in fault.cause
    assert script.faults("fault_cleared") == [fault]
    (file,) = files(tmp_path)
    assert file.read(0, 180).any(axis=(1, 2)).tolist() == [True] * 180
    assert (*script.times("alarm_raised"), 0, "Nightbell alarm") in annotations(file.path)
    assert [entry.ended is not None for entry in read_entries(tmp_path)] == [True]


def test_a_disk_that_hangs_for_good_does_not_keep_the_daemon_from_ending(tmp_path, monkeypatch):
    disk = Disk(monkeypatch, None)
    monkeypatch.setattr(_disk_faults, "STALLED_AFTER_S", 0.05)
    held = []
    script = run(tmp_path, night_with(60, 5), {1: lambda daemon: held.extend(workers(daemon))})
    assert script.updates[-1].status.sound == "seizure"
    assert read_entries(tmp_path) == []
    monkeypatch.setattr(_disk_faults, "STALLED_AFTER_S", 60)
    disk.mended.set()
    for worker in held:
        assert worker.join(60)


def test_a_long_outage_drops_quiet_sleep_and_keeps_the_seizure(tmp_path, monkeypatch):
    monkeypatch.setattr(_storage_output, "SIMULATED_BACKLOG_S", 600)
    disk = Disk(monkeypatch, errno.ENOSPC)
    script = run(tmp_path, night_with(1500, 300), {10: noticed, 1500: disk.mend}, step_s=10)
    (file,), (raised_s,) = files(tmp_path), script.times("alarm_raised")
    kept = file.read(0, 1500).any(axis=(1, 2))
    assert kept[raised_s - 120 : raised_s + 180].all()
    assert kept[-600:].all()
    assert kept.sum() <= 600 + 300 + 60
    assert any(text == "Nightbell gap: left wrist" for *_, text in annotations(file.path))


def test_a_data_folder_that_cannot_be_made_is_a_fault(tmp_path):
    (tmp_path / "file").touch()
    script = run(tmp_path / "file" / "data", night_with(60, 5), {10: noticed})
    assert script.updates[-1].status.sound == "seizure"
    assert [fault.key for fault in script.faults()] == ["disk"]


def diary_written(data_dir):
    def written():
        try:
            with diary_transaction(data_dir) as database:
                query = "SELECT 1 FROM runs WHERE origin = ?"
                return database.execute(query, [LATER.timestamp()]).fetchone()
        except InputError:
            return False

    return lambda _: eventually(written)


def damage(path, table):
    with closing(sqlite3.connect(path)) as database:
        query = "SELECT rootpage FROM sqlite_master WHERE name = ?"
        page = database.execute(query, [table]).fetchone()[0] if table else 1
    with path.open("r+b") as file:
        file.seek((page - 1) * 4096)
        file.write(b"\xff" * 4096)


@pytest.mark.parametrize(
    ("table", "kept"), [("movement", 3), ("runs", 3), ("alarms", 0), (None, 0)]
)
def test_a_damaged_diary_is_set_aside_and_what_can_be_read_is_kept(data_dir, table, kept):
    set_answer(data_dir, read_entries(data_dir)[0].id, Answer.SEIZURE, "Two minutes.")
    before = read_entries(data_dir)
    damage(diary_path(data_dir), table)
    damaged = diary_path(data_dir).read_bytes()
    script = run(data_dir, night_with(80, 5), {1: diary_written(data_dir)}, start=LATER)

    *old, new = read_entries(data_dir)
    assert (old, new.raised > LATER) == (before[:kept], True)
    assert [fault.key for fault in script.faults() + script.faults("fault_cleared")] == [
        "diary"
    ] * 2
    assert (data_dir / "diary-damaged-1.sqlite").read_bytes() == damaged
    # Whatever the diary has lost, the size cap still knows that both hold alarms.
    assert (len(files(data_dir)), drop_one(data_dir, None)) == (2, False)


def test_a_newer_diary_is_left_as_it_is(data_dir):
    with closing(sqlite3.connect(diary_path(data_dir))) as database:
        database.execute("PRAGMA user_version = 99")
    before = diary_path(data_dir).read_bytes()
    steps = {1: lambda daemon: eventually(lambda: workers(daemon)[0].error)}
    script = run(data_dir, night_with(60, 5), steps, start=LATER)
    assert script.updates[-1].status.sound == "seizure"
    assert [fault.remedy for fault in script.faults()] == ["Upgrade Nightbell on this device."]
    assert diary_path(data_dir).read_bytes() == before
    assert len(list(data_dir.rglob("*.edf"))) == 2
