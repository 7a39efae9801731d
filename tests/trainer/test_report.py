import json
import re
import time
from dataclasses import replace
from datetime import datetime

import pytest

import nightbell_trainer
from nightbell.core import InputError, Span
from nightbell.detectors import starter_path
from nightbell.formats import FALSE_ALARM
from nightbell.formats.edf import save_recording
from nightbell.formats.labels import EVENT_COLUMNS, events_path, write_events
from nightbell.simulation import PlannedMovement, render_night
from nightbell_trainer.cases import case_of
from tests.support.commands import trainer

HABITS = [PlannedMovement("habit", at_s, 20, 3) for at_s in (20, 180)]


def evaluated(path, *options):
    result = trainer("evaluate", path, "--out", path.with_name("out"), "--jobs", 1, *options)
    assert result.status == 0, result
    return result.out, json.loads((path.with_name("out") / "results.json").read_text())


@pytest.fixture
def night(tmp_path):
    save_recording(tmp_path / "night.edf", render_night(HABITS, 230, seed=1))
    return tmp_path / "night.edf"


def test_an_unanswered_alarm_is_not_scored_and_a_marked_one_has_its_diary_time(night):
    write_events(events_path(night), [Span(19, 25, FALSE_ALARM)], None, 230)
    write_events(night.with_name("night_unanswered_alarms.tsv"), [Span(180, 25)], None, 230)
    out, figures = evaluated(night, "--model", starter_path())
    assert list(figures["contenders"])[1:] == ["starter", "OpenSeizureDetector"]
    total = figures["contenders"]["starter"]["total"]
    assert (total["false_alarms"], total["unscored_alarms"]) == (1, 1)
    (mistake,) = figures["mistakes"]
    assert mistake["time"] == "2000-01-01 22:00:19"
    assert re.search(r"^model .*; starter", mistake["detectors"])
    assert out.count("22:00:19") == 1


def test_an_earlier_export_with_open_questions_has_none_of_its_alarms_scored(night):
    events_path(night).write_text("\t".join(EVENT_COLUMNS) + "\n")
    total = evaluated(night, "--no-forms")[1]["contenders"]["starter"]["total"]
    assert (total["false_alarms"], total["unscored_alarms"]) == (0, 2)


def test_a_damaged_list_of_unanswered_alarms_is_refused(night):
    night.with_name("night_unanswered_alarms.tsv").write_text("onset\tduration\nnan\t3\n")
    assert trainer("evaluate", night).refused("night_unanswered_alarms.tsv", "Export")


@pytest.mark.parametrize(("name", "awake", "awake_s"), [("a.edf", 1, 110), ("awake_a.edf", 2, 360)])
def test_sleep_and_waking_are_counted_apart(tmp_path, name, awake, awake_s):
    about = [PlannedMovement("turn", at_s, 20, 2) for at_s in range(190, 290, 10)]
    movements = [HABITS[0], *about, PlannedMovement("habit", 310, 40, 3)]
    save_recording(tmp_path / name, render_night(movements, 360, seed=1))
    total = evaluated(tmp_path / name, "--no-forms")[1]["contenders"]["starter"]["total"]
    assert (total["asleep"]["false_alarms"], total["awake"]["false_alarms"]) == (2 - awake, awake)
    assert 3600 * total["awake"]["hours"] == pytest.approx(awake_s, abs=5)
    assert 3600 * total["asleep"]["hours"] == pytest.approx(360 - awake_s, abs=5)


def test_clock_times_follow_the_end_of_summer_time(monkeypatch):
    case = replace(case_of(lambda: render_night([], 5, 0)), start=datetime(2025, 10, 25, 23))
    with monkeypatch.context() as patch:
        patch.setenv("TZ", "GMT0BST,M3.5.0/1,M10.5.0")
        time.tzset()
        shown = case.time_of(6 * 3600)
    time.tzset()
    assert shown == "2025-10-26 04:00:00"


@pytest.mark.parametrize("given", [{"split": "bogus"}, {"options": {"zz": 1}}, {"folds": 3}])
def test_python_refuses_arguments_that_only_a_method_uses(given):
    with pytest.raises(InputError, match=f"{next(iter(given))}.*Give a method"):
        nightbell_trainer.evaluate("nights", **given)


def test_python_errors_name_arguments_and_not_flags(night):
    with pytest.raises(InputError, match=r"^split: "):
        nightbell_trainer.evaluate(night, method="general", split="bogus")
