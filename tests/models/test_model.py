import os
import sys
from dataclasses import replace
from datetime import datetime
from pathlib import Path

import pytest

from nightbell.config import load_config
from nightbell.core import SimulatedClock
from nightbell.daemon import Daemon
from nightbell.daemon.control import ask_daemon
from nightbell.daemon.parts import Diary
from nightbell.detectors import Fallback, load_bundle
from nightbell.models import _installed, installed_models, model_folders
from nightbell.models._installed import KEPT
from nightbell.pipeline import Monitor
from nightbell.simulation import PlannedMovement, render_night
from nightbell.sources import RecordingSource
from nightbell.storage.diary import Answer, read_entries, set_answer
from nightbell.storage.recordings import read_recordings
from tests.daemon.stand_ins import write_config
from tests.home.home import Home
from tests.models.device import DEAF, JUMPY, listen
from tests.support.commands import nightbell
from tests.support.nights import alarm_times, eventually


@pytest.fixture
def config(tmp_path):
    return write_config(tmp_path)


@pytest.fixture
def bundle(tmp_path, starter):
    """Writes the starter with another threshold, or with other changes."""

    def write(evidence, **changes):
        folder = tmp_path / f"bundle {evidence}"
        folder.mkdir(exist_ok=True)
        thresholds = starter.thresholds | {"evidence": evidence}
        for name, content in replace(starter, thresholds=thresholds, **changes).files().items():
            (folder / name).write_bytes(content)
        return folder

    return write


def model(config, *arguments):
    return nightbell("model", *arguments, "--config", config)


def thresholds(config):
    return [load_bundle(folder).number("evidence") for folder in model_folders(load_config(config))]


def record_night(config, day, answer):
    """A turn that a jumpy model takes for a seizure, and the carer's answer to that alarm."""
    settings = load_config(config)
    night = render_night([PlannedMovement("turn", 40, 20, 1.4)], 100, seed=0)
    detector = Fallback(model_folders(settings), night.sensors)
    monitor = Monitor(night.sensors, detector, unattended=True, id_prefix=f"{day}-")
    daemon = Daemon([RecordingSource(night)], monitor, SimulatedClock(datetime(2026, 1, day, 23)))
    daemon.start(Diary(settings, daemon, daemon.clock))
    daemon.run()
    set_answer(settings.data_dir, read_entries(settings.data_dir)[-1].id, answer)


def test_installs_stack_up_and_roll_back_one_by_one(config, bundle):
    for evidence in (1, 2, 3):
        assert "No daemon runs" in model(config, "install", bundle(evidence)).out
    assert thresholds(config) == [3, 2]
    assert "already" in model(config, "install", bundle(3)).out
    for left in ([2, 1], [1], []):
        assert model(config, "rollback").status == 0
        assert thresholds(config) == left
    assert model(config, "rollback").refused("nothing to roll back")


def test_only_the_newest_few_are_kept(config, bundle):
    for evidence in range(11):
        model(config, "install", bundle(evidence))
    assert thresholds(config) == [10, 9]
    assert len(installed_models(load_config(config))) == KEPT


def test_a_swap_in_mid_seizure_costs_no_second_and_delays_no_alarm(config, bundle, tmp_path):
    def seizing(home):
        home.run(20)
        home.seize()
        return listen(home)

    (tmp_path / "undisturbed").mkdir()
    with Home(tmp_path / "undisturbed") as home:
        undisturbed = seizing(home)
        eventually(lambda: home.run(1) or home.status.alarm)
        alarm_s = home.now_s
    [due_s] = alarm_times(undisturbed.events)

    with Home(tmp_path) as home:
        heard, from_s = seizing(home), home.status.at_s
        home.run_to(alarm_s - 1)
        assert "uses it now" in model(config, "install", bundle(DEAF)).out
        home.run(10)
        assert "models/1" in nightbell("status", "--config", config).out
        assert "uses it now" in model(config, "rollback").out
        home.run(10)
        assert "the starter model" in nightbell("status", "--config", config).out
    assert alarm_times(heard.events) == [due_s]
    verdicts = [verdict for update in heard.updates for verdict in update.verdicts]
    assert len(verdicts) == heard.updates[-1].status.at_s - from_s
    assert None not in verdicts


def test_a_model_that_the_daemon_cannot_load_is_taken_out_again(config, bundle, monkeypatch):
    def without_the_second(settings):
        return [Path(f"{f} gone") if f.name == "2" else f for f in model_folders(settings)]

    monkeypatch.setattr(_installed, "model_folders", without_the_second)
    model(config, "install", bundle(1))
    with Home(config.parent) as home:
        home.run(10)
        assert model(config, "install", bundle(2)).refused("present model stays")
        home.run(2)
        assert ask_daemon(config.parent / "data", "status")["condition"] == "watching"
    assert thresholds(config) == [1]


@pytest.mark.parametrize("nights", [3, 0])
def test_losing_a_confirmed_seizure_needs_a_yes_however_old_it_is(config, bundle, nights):
    model(config, "install", bundle(JUMPY))
    record_night(config, 5, Answer.SEIZURE)
    arguments = ("install", bundle(DEAF), "--nights", nights)

    refusal = model(config, *arguments)
    assert refusal.refused("2026-01-05 23:00", "--yes")
    [row] = [line for line in refusal.out.splitlines() if line.startswith("Seizure")]
    assert row.index("alarm after") < row.index("MISSED")
    assert model(config, *arguments, "--dry-run", "--yes").status == 0
    assert thresholds(config) == [JUMPY]

    assert model(config, *arguments, "--yes").status == 0
    assert thresholds(config) == [DEAF, JUMPY]


@pytest.mark.parametrize(("typed", "current"), [("y", DEAF), ("", JUMPY)])
def test_at_a_terminal_it_asks(config, bundle, monkeypatch, typed, current):
    model(config, "install", bundle(JUMPY))
    record_night(config, 5, Answer.SEIZURE)
    keyboard, terminal = os.openpty()
    with os.fdopen(keyboard, "w") as keys, os.fdopen(terminal) as stdin:
        print(typed, file=keys, flush=True)
        monkeypatch.setattr(sys, "stdin", stdin)
        model(config, "install", bundle(DEAF))
    assert thresholds(config)[0] == current


def test_losing_a_false_alarm_is_shown_and_needs_no_yes(config, bundle):
    model(config, "install", bundle(JUMPY))
    record_night(config, 5, Answer.FALSE_ALARM)
    record_night(config, 6, Answer.NOT_SURE)
    result = model(config, "install", bundle(DEAF))
    rows = [" ".join(line.split()[4:]) for line in result.out.splitlines() if "Night 2" in line]
    assert rows == ["1 false, 0 other 0 false, 0 other", "0 false, 1 other 0 false, 0 other"]
    assert thresholds(config) == [DEAF, JUMPY]


def test_a_diary_that_cannot_be_read_is_a_doubt_and_no_bar(config, bundle):
    model(config, "install", bundle(JUMPY))
    record_night(config, 5, Answer.SEIZURE)
    assert read_recordings(config.parent / "data")
    for diary in (config.parent / "data").glob("diary*"):
        diary.write_bytes(b"damaged" * 1000)
    assert model(config, "install", bundle(DEAF)).refused("could not be tried")
    assert model(config, "install", bundle(DEAF), "--yes").status == 0


def test_unsound_bundles_change_nothing(config, bundle, tmp_path):
    edited = bundle(1)
    (edited / "thresholds.json").write_text("{}")
    assert model(config, "install", edited).refused("changed or damaged")
    assert model(config, "install", bundle(2, method="future")).refused("Upgrade")
    junk = {"density.onnx": b"x", "svm.onnx": b"x"}
    assert model(config, "install", bundle(3, models=junk)).refused(".onnx is not a model")
    assert model(config, "install", tmp_path / "absent").refused("not a folder")
    assert thresholds(config) == []


def test_a_model_named_in_the_configuration_is_not_overruled_in_silence(tmp_path, bundle):
    config = write_config(tmp_path, f'model = "{bundle(1).name}"')
    assert model(config, "install", bundle(2)).refused("'model' line")
    assert thresholds(config) == [1]


def test_a_store_that_cannot_be_written_is_refused(config, bundle, tmp_path):
    (tmp_path / "data").mkdir()
    (tmp_path / "data/models").touch()
    assert model(config, "install", bundle(1)).refused("cannot be changed")


@pytest.mark.skipif(os.geteuid() != 0, reason="only root can give files away")
def test_under_sudo_the_files_go_to_the_owner_of_the_data(config, bundle, tmp_path):
    (tmp_path / "data").mkdir()
    os.chown(tmp_path / "data", 1234, 1234)
    model(config, "install", bundle(1))
    assert {path.stat().st_uid for path in (tmp_path / "data").rglob("*")} == {1234}
