"""Real `nightbell run` processes, killed with no warning or refused the disk by the kernel."""

import random
import resource
import sqlite3
import subprocess
import time
from contextlib import closing, contextmanager, suppress

from nightbell.core import InputError
from nightbell.daemon.control import ask_daemon
from nightbell.formats.edf import save_recording
from nightbell.simulation import PlannedMovement, render_night
from nightbell.storage._trial_folder import MARK
from nightbell.storage.diary import diary_path, read_entries, read_nights, read_timeline
from nightbell.storage.diary._periods import DIED
from tests.storage.nights import annotations, files, night_with, run, write_config
from tests.support.commands import NIGHTBELL
from tests.support.nights import eventually

QUIET = "simulated_hours = 24\nspeed = 50"
NO_WRITING = ("sh", "-c", 'ulimit -f 0 && exec "$@"', "sh")


@contextmanager
def killed_at_the_end(folder, playback, before=()):
    text = f'[bedside]\npins = "mock"\n[page]\nenabled = false\n[playback]\n{playback}'
    command = [*before, *NIGHTBELL, "run", "--config", write_config(folder, text)]
    with subprocess.Popen(command, stderr=subprocess.DEVNULL) as process:
        try:
            yield process
        finally:
            process.kill()


def status_when(data_dir, condition):
    def reached():
        time.sleep(0.05)
        with suppress(InputError):
            status = ask_daemon(data_dir, "status")
            return status if status and condition(status) else None

    return eventually(reached)


def test_a_kill_loses_little_and_the_alarm_sounds_until_it_is_acknowledged(tmp_path):
    data_dir = tmp_path / "data"
    save_recording(
        tmp_path / "night.edf", render_night([PlannedMovement("sz_gen_m_clonic", 0, 90, 2)], 100, 0)
    )
    # In real time, since the promise is in seconds of a real night.
    with killed_at_the_end(tmp_path, 'recording = "night.edf"'):
        last = status_when(data_dir, lambda status: status["uptime_s"] >= 15)
    assert last["condition"] == "seizure"

    # The alarm is still only in SQLite's log, and now the kernel lets no file grow.
    with killed_at_the_end(tmp_path, QUIET, before=NO_WRITING):
        status_when(data_dir, lambda status: status["condition"] == "seizure" and status["faults"])

    with killed_at_the_end(tmp_path, QUIET):
        restored = status_when(data_dir, lambda status: status["condition"] == "seizure")
        assert restored["alarm"]["id"] == last["alarm"]["id"]
        ask_daemon(data_dir, "acknowledge", by="carer", alarm_id=last["alarm"]["id"])
        eventually(lambda: read_entries(data_dir)[0].acknowledged)

    with killed_at_the_end(tmp_path, QUIET):
        assert status_when(data_dir, lambda status: status["uptime_s"] > 100)["alarm"] is None

    first = files(data_dir)[0]
    assert first.seconds >= last["uptime_s"] - 10
    assert "Nightbell alarm" in [text for *_, text in annotations(first.path)]
    (entry,) = read_entries(data_dir)
    assert (entry.id, entry.ended, entry.acknowledged_by) == (last["alarm"]["id"], None, "carer")
    periods = [p for n in read_nights(data_dir) for p in read_timeline(data_dir, n.date).periods]
    assert DIED in [period.cause for period in periods]


def test_kills_amid_constant_writing_leave_whole_files_and_every_entry(tmp_path):
    data_dir, rng, entered = tmp_path / "data", random.Random(0), set()
    for started in range(1, 4):
        with killed_at_the_end(tmp_path, "simulated_hours = 2\nseizures = 60\nspeed = 2000"):
            eventually(lambda started=started: len(files(data_dir)) == started)
            eventually(lambda: len(read_entries(data_dir)) > len(entered))
            time.sleep(rng.uniform(0, 0.1))
            entered.update(entry.id for entry in read_entries(data_dir))
    (data_dir / MARK).unlink()  # Or a real watch would move these trials aside.
    run(data_dir, night_with(5))
    assert entered <= {entry.id for entry in read_entries(data_dir)}
    assert len(files(data_dir)) == 4
    for file in files(data_dir):
        annotations(file.path)
        assert file.path.stat().st_size == file.size_bytes
    with closing(sqlite3.connect(diary_path(data_dir))) as database:
        assert database.execute("PRAGMA integrity_check").fetchall() == [("ok",)]


def test_the_kernel_refuses_all_writes_for_a_while(tmp_path):
    data_dir = tmp_path / "data"
    save_recording(tmp_path / "night.edf", night_with(900, 100))
    with killed_at_the_end(tmp_path, 'recording = "night.edf"\nspeed = 50') as process:
        eventually(lambda: files(data_dir))
        allowed = resource.prlimit(process.pid, resource.RLIMIT_FSIZE)
        resource.prlimit(process.pid, resource.RLIMIT_FSIZE, (0, allowed[1]))
        failing = status_when(data_dir, lambda status: status["alarm"] and status["faults"])
        assert [fault["key"] for fault in failing["faults"]] == ["disk"]
        resource.prlimit(process.pid, resource.RLIMIT_FSIZE, allowed)
        last = status_when(data_dir, lambda status: not status["faults"])
        process.terminate()
        assert process.wait() == 0
    (file,) = files(data_dir)
    assert file.seconds >= last["uptime_s"]
    assert file.read(0, file.seconds).any(axis=(1, 2)).all()
    assert "Nightbell alarm" in [text for *_, text in annotations(file.path)]
    assert [entry.id for entry in read_entries(data_dir)] == [failing["alarm"]["id"]]
