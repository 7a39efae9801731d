import json
import shutil
from dataclasses import replace

import numpy as np
import pytest

from nightbell.alarm import EventKind
from nightbell.detectors import Fallback, Scorer, _fallback, starter_path
from nightbell.formats.edf import save_recording
from nightbell.pipeline._monitor import watch
from tests.support.commands import nightbell
from tests.support.nights import FOUR_LIMBS, alarm_times, seizure_night


def edit(name, change):
    def damage(folder, _):
        (folder / name).write_bytes(change((folder / name).read_bytes()))

    return damage


def rebuilt(**changes):
    """With checksums that hold, as a faulty or newer trainer would write it."""

    def damage(folder, starter):
        for name, content in replace(starter, **changes).files().items():
            (folder / name).write_bytes(content)

    return damage


def newer(content):
    return json.dumps(json.loads(content) | {"format_version": 2}).encode()


DAMAGE = {
    "flipped bit": (
        edit("svm.onnx", lambda b: b[:900] + bytes([b[900] ^ 1]) + b[901:]),
        "svm.onnx",
    ),
    "cut model": (edit("svm.onnx", lambda b: b[:100]), "svm.onnx"),
    "edited threshold": (edit("thresholds.json", lambda b: b.replace(b"0.", b"9.")), "thresholds"),
    "edited manifest": (edit("manifest.json", lambda b: b.replace(b"motor", b"ewma")), "manifest"),
    "empty manifest": (edit("manifest.json", lambda b: b""), "manifest"),
    "manifest a list": (edit("manifest.json", lambda b: b"[]"), "manifest"),
    "newer format": (edit("manifest.json", newer), "newer"),
    "missing file": (lambda folder, _: (folder / "svm.onnx").unlink(), "svm.onnx"),
    "missing folder": (lambda folder, _: shutil.rmtree(folder), "not a folder"),
    "unknown method": (rebuilt(method="os"), "'os'"),
    "other features": (rebuilt(features={"name": "other"}), "features"),
    "no threshold": (rebuilt(thresholds={}), "evidence"),
    "no graph": (rebuilt(models={"svm.onnx": b"junk"}), "svm.onnx"),
    "file outside": (rebuilt(models={"../outside.onnx": b""}), "lists files"),
}


@pytest.fixture(params=DAMAGE)
def damaged(request, tmp_path, starter):
    folder = shutil.copytree(starter_path(), tmp_path / "bundle")
    damage, cause = DAMAGE[request.param]
    damage(folder, starter)
    return folder, cause


def night_with(detector):
    events = [event for update in watch(seizure_night(), detector) for event in update.events]
    (fault,) = (event.fault for event in events if event.kind is EventKind.FAULT_RAISED)
    assert len(alarm_times(events)) == 1
    return str(fault)


def test_replay_refuses_a_bad_bundle_with_the_cause(damaged, tmp_path):
    folder, cause = damaged
    save_recording(tmp_path / "night.edf", seizure_night(20))
    result = nightbell(
        "replay", tmp_path / "night.edf", "--out", tmp_path / "out", "--model", folder
    )
    assert result.refused(folder, cause)
    assert not (tmp_path / "out").exists()


def test_the_daemon_falls_back_to_the_starter_and_says_so(damaged):
    folder, cause = damaged
    told = night_with(Fallback([folder], FOUR_LIMBS))
    assert cause in told
    assert "the starter model" in told


def test_the_previous_model_comes_before_the_starter(tmp_path):
    previous = shutil.copytree(starter_path(), tmp_path / "previous")
    assert f"the model {previous}" in night_with(
        Fallback([tmp_path / "gone", previous], FOUR_LIMBS)
    )


def test_with_no_bundle_at_all_the_rules_still_watch(tmp_path, monkeypatch):
    monkeypatch.setattr(_fallback, "starter_path", lambda: tmp_path / "gone")
    assert "the fixed rules alone" in night_with(Fallback([], FOUR_LIMBS))


def test_a_model_that_fails_in_mid_night_gives_way(monkeypatch):
    detector = Fallback([], FOUR_LIMBS)
    monkeypatch.setattr(Scorer, "__call__", lambda *_: 1 / 0)
    assert "division by zero" in night_with(detector)


def test_nan_never_reaches_a_graph(starter):
    with pytest.raises(ValueError, match="not finite"):
        Scorer(starter.models["svm.onnx"])(np.full((1, 21), np.nan))


def test_the_starter_is_small_and_holds_no_pickle():
    files = list(starter_path().iterdir())
    assert sum(file.stat().st_size for file in files) < 2_000_000
    assert {file.suffix for file in files} == {".onnx", ".json"}
