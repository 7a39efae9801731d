"""What users stored with the release opens whole."""

import csv
import hashlib
import io
import json
import shutil
import threading
from contextlib import closing, contextmanager
from datetime import date, timedelta
from pathlib import Path

import numpy as np
import pytest
from pydantic import BaseModel, SecretStr

from nightbell.config import Config, load_config
from nightbell.core import SimulatedClock
from nightbell.daemon import assemble
from nightbell.detectors import build_detector, load_bundle
from nightbell.formats import open_recording
from nightbell.outputs import mock_pins
from nightbell.pipeline import watch
from nightbell.simulation import render_night
from nightbell.sources import RecordingSource
from nightbell.storage import read_entries, read_timeline
from tests.notify.services import Service
from tests.page.rig import Rig
from tests.released.release import DATA, FILES, METHODS, MORNING_AFTER, as_json, cut_to, released
from tests.storage.rig import write_config
from tests.support.commands import nightbell
from tests.support.nights import Listener, eventually, samples_of

RECORDING = FILES / "data/recordings/2025-03-04_233000_motion.edf"


def test_the_files_are_as_the_release_wrote_them():
    lines = (FILES.parent / "SHA256SUMS").read_text().splitlines()
    assert {name: digest for digest, name in map(str.split, lines)} == {
        path.relative_to(FILES).as_posix(): hashlib.sha256(path.read_bytes()).hexdigest()
        for path in FILES.rglob("*")
        if path.is_file()
    }


@pytest.mark.parametrize("method", METHODS)
def test_a_bundle_scores_as_it_did(method):
    recording = open_recording(RECORDING)
    detector = build_detector(load_bundle(FILES / "bundles" / method), recording.sensors)
    scores = [v and v.score for update in watch(recording, detector) for v in update.verdicts]
    then = released("scores.json")[method]
    np.testing.assert_allclose(np.array(scores, float), np.array(then, float), 2e-3, 2e-3)


@pytest.mark.parametrize("method", METHODS)
def test_a_bundle_installs(method, data_dir):
    config = write_config(data_dir.parent)
    result = nightbell("model", "install", FILES / "bundles" / method, "--config", config, "--yes")
    assert result.status == 0, result


def test_the_recording_holds_the_same_samples():
    facts = json.loads(nightbell("inspect", RECORDING, "--json").out)
    assert cut_to(facts, DATA["recording"]) == DATA["recording"]
    counts = np.rint(samples_of(open_recording(RECORDING)) * 2048).astype("<i2")
    assert hashlib.sha256(counts.tobytes()).hexdigest() == DATA["samples_sha256"]


def assert_diary_is_whole(data_dir):
    entries = as_json([vars(entry) for entry in read_entries(data_dir, end=MORNING_AFTER)])
    # A later run may acknowledge the last alarm.
    assert cut_to(entries[:-1], DATA["entries"][:-1]) == DATA["entries"][:-1]
    for key in ("id", "onset", "duration_s", "raised", "answer", "reason"):
        assert entries[-1][key] == DATA["entries"][-1][key]


def test_the_diary_holds_every_entry_period_and_movement(data_dir):
    assert_diary_is_whole(data_dir)
    timelines = {
        night: read_timeline(data_dir, date.fromisoformat(night), MORNING_AFTER)
        for night in sorted(DATA["movement_g"])
    }
    periods = as_json([vars(period) for each in timelines.values() for period in each.periods])
    assert cut_to(periods, DATA["periods"]) == DATA["periods"]
    assert DATA["movement_g"] == {
        night: {limb: g[~np.isnan(g)].tolist() for limb, g in timeline.movement_g.items()}
        for night, timeline in timelines.items()
    }


def test_the_export_carries_the_recording_and_its_answers(data_dir, tmp_path):
    out = tmp_path / "nights"
    assert nightbell("export", "--config", write_config(tmp_path), "--out", out).status == 0
    for name, text in DATA["exported_events"].items():
        assert (out / name).read_text() == text
    exported, kept = open_recording(out / RECORDING.name), open_recording(RECORDING)
    np.testing.assert_array_equal(samples_of(exported), samples_of(kept))


def test_the_token_opens_the_page_and_the_csv_keeps_its_columns(data_dir):
    token = released("data/page_token.json")["token"]
    with Rig(data_dir, start=MORNING_AFTER) as rig:
        answer = rig.send("GET", f"/diary.csv?token={token}")
    then = list(csv.reader(io.StringIO((FILES / "diary.csv").read_bytes().decode("utf-8-sig"))))
    now = list(csv.reader(io.StringIO(answer.text)))
    assert [row[: len(then[0])] for row in now] == then


def test_a_daemon_takes_the_folder_up_where_the_release_left_it(data_dir):
    hook = Service()
    config = Config(
        data_dir=data_dir,
        page={"enabled": False},
        notify={"webhook": hook.settings()},
        standby={"schedule": [{"start": "07:00", "end": "19:00"}]},
    )
    clock = SimulatedClock(MORNING_AFTER, speed=50)
    daemon = assemble(config, [RecordingSource(render_night([], 3000, 0))], clock, mock_pins())
    daemon.outputs.append(heard := Listener())
    unsent = {m["id"] for m in released("data/outbox.json")["contacts"]["webhook"]["messages"]}
    with running(daemon), closing(hook):
        eventually(lambda: heard.updates and heard.updates[-1].status.alarm)
        assert heard.updates[-1].status.alarm.id == DATA["entries"][-1]["id"]
        eventually(lambda: unsent <= {message["id"] for message in hook.messages})
        daemon.acknowledge("button")
        eventually(lambda: heard.updates[-1].status.condition == "watching")
        seen = len(heard.updates)
        eventually(lambda: len(heard.updates) > seen + 10)
        assert daemon.monitor.detector.folder == data_dir / "models" / "1"
    # The carer had ended that day's scheduled standby, so that a nap would be watched.
    assert "standby_started" not in [event.kind for event in heard.events]
    assert_diary_is_whole(data_dir)


@contextmanager
def running(daemon):
    thread = threading.Thread(target=daemon.run)
    thread.start()
    try:
        yield
    finally:
        daemon.stop()
        thread.join()


def plain(value, folder):
    match value:
        case BaseModel():
            return {key: plain(each, folder) for key, each in value}
        case tuple():
            return [plain(each, folder) for each in value]
        case SecretStr():
            return value.get_secret_value()
        case Path():
            return str(value.relative_to(folder) if value.is_relative_to(folder) else value)
        case timedelta():
            return value.total_seconds()
    return value


@pytest.mark.parametrize("name", ["every_key.toml", "other_keys.toml"])
def test_every_configuration_key_means_what_it_meant(name, tmp_path):
    config = load_config(shutil.copy(FILES / name, tmp_path / name))
    then = released("configurations.json")[name]
    assert cut_to(plain(config, tmp_path), then) == then
