"""The small mechanisms that several packages share."""

import gc
import os
import sys
import threading

import grimp
import pytest

from nightbell.core import Hysteresis, Worker, replacing_folder
from nightbell.daemon._daemon import short_pauses
from tests.support.nights import eventually
from tests.support.private_modules import PrivateModules


def test_hysteresis_counts_flapping_as_one_fault():
    loss = Hysteresis(limit=3, recovery=0.5)
    tripped = [loss.step(mark == ".") for mark in "x.x.x.x.x.x.......x"]
    assert "".join("T" if each else "-" for each in tripped) == "--------TTTTTTTT---"


def test_a_worker_outlives_an_error_and_finishes_its_queue_when_stopped():
    waiting, done, free = [0, 1, 2], [], threading.Event()

    def step():
        done.append(1 / waiting.pop(0))
        free.wait()
        return bool(waiting)

    worker = Worker("test", step, finish=lambda: done.append("finished"))
    worker.wake()
    assert isinstance(eventually(lambda: worker.error), ZeroDivisionError)
    worker.stop()
    assert not worker.join(0)
    free.set()
    assert worker.join(60)
    assert (done, worker.error) == ([1, 0.5, "finished"], None)


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "kept").mkdir()
    (tmp_path / "kept" / "old").write_text("old")
    return tmp_path / "kept"


def test_a_folder_is_synced_and_then_swapped_whole(folder, monkeypatch):
    synced = []
    monkeypatch.setattr(os, "fsync", lambda descriptor: synced.append(os.fstat(descriptor).st_ino))
    with replacing_folder(folder, overwrite=True) as new:
        (new / "new").write_text("new")
    assert list(folder.parent.rglob("*")) == [folder, folder / "new"]
    assert synced == [path.stat().st_ino for path in (folder / "new", folder, folder.parent)]


def test_a_folder_is_kept_after_a_failure_and_unless_overwriting_is_allowed(folder):
    with pytest.raises(ZeroDivisionError), replacing_folder(folder, overwrite=True) as new:
        (new / "new").write_text(str(1 / 0))
    with pytest.raises(OSError, match="not empty"), replacing_folder(folder) as new:
        (new / "new").write_text("new")
    assert list(folder.parent.rglob("*")) == [folder, folder / "old"]


@pytest.mark.parametrize(
    ("importer", "private", "allowed"),
    [
        *[(inside, "a.b._one", True) for inside in ("a.b._two", "a.b", "a.b.d", "a.b.d._x")],
        *[(outside, "a.b._one", False) for outside in ("a.c._one", "a.bc", "a")],
        ("a.b._two", "a.b.d._x", False),
        ("a.b", "a._top", False),
        ("a.b._two", "a._top", False),
    ],
)
def test_only_its_package_and_those_within_may_import_a_private_module(importer, private, allowed):
    graph = grimp.ImportGraph()
    for module in ("a", "a.b", "a.b.d", "a.b.d._x"):
        graph.add_module(module)
    graph.add_import(importer=importer, imported=private)
    assert PrivateModules("", {}, {}).check(graph, verbose=False).kept == allowed


def test_short_pauses_leave_the_interpreter_as_they_found_it():
    before_s = sys.getswitchinterval()
    with short_pauses():
        assert gc.get_freeze_count() > 0
        assert sys.getswitchinterval() < 0.001
    assert (gc.get_freeze_count(), sys.getswitchinterval()) == (
        0,
        pytest.approx(before_s, abs=2e-6),
    )
