from dataclasses import replace
from functools import partial

import numpy as np
import pytest

from benchmarks.habits import _alarms, _fitted, _marked, _predicted_and_real
from nightbell.core import InputError, Span
from nightbell.detectors import MotorModel
from nightbell.formats import FALSE_ALARM
from nightbell.simulation import PlannedMovement, render_night
from nightbell_trainer.cases import case_of, find_cases
from nightbell_trainer.methods import FitOptions, _personal
from nightbell_trainer.methods._motor_rows import extract_rows
from tests.support.needs import DATA, needs_data
from tests.support.nights import alarm_times, events_of

ONSETS_S = (300, 900, 1500, 2000)


def test_a_marked_habit_makes_a_rule_wait_and_never_switches_it_off(rows_of, starter):
    marks = [Span(at_s, 25, FALSE_ALARM) for at_s in ONSETS_S]
    night = rows_of(1, [("habit", at_s, 25, 4) for at_s in ONSETS_S], marks)
    fitted = _personal.fit([night], FitOptions())
    assert "Marked false alarms that are now quiet: 4 of 4." in fitted.summary
    assert any("rules now wait up to 45 s" in line for line in fitted.summary)

    movements = [
        PlannedMovement("habit", 20, 25, 4),
        PlannedMovement("habit", 200, 55, 4),
        PlannedMovement("sz_foc_ua_m_hyperkinetic", 420, 20),
    ]
    later = render_night(movements, 450, seed=2)
    assert len(alarm_times(events_of(later, starter))) == 3
    long_habit_s, seizure_s = alarm_times(events_of(later, fitted.bundle))
    assert 235 < long_habit_s <= 245
    assert seizure_s <= 435


@pytest.mark.parametrize(
    ("there", "why"),
    [([], "no lasting movement"), ([("turn", 1210, 16)], "like this person's ordinary ones")],
)
def test_a_seizure_entered_at_the_wrong_time_is_named_and_left_out(rows_of, starter, there, why):
    turns = [("turn", at_s, 16) for at_s in range(60, 1000, 80)]
    night = rows_of(4, [*turns, *there, ("sz_gen_m_clonic", 1800, 40)], [Span(1200, 30)])
    fitted = _personal.fit([night], FitOptions())
    (warning,) = (line for line in fitted.summary if "WARNING" in line)
    for words in ("2000-01-01 22:20:00", why, "left out", "is at 2000-01-01 22:30:0"):
        assert words in warning
    assert fitted.bundle.models["svm.onnx"] == starter.models["svm.onnx"]

    forced = _personal.fit([night], FitOptions(trust_labels=True, only_to_measure=True))
    assert any("learnt all the same" in line for line in forced.summary)
    assert forced.bundle.models["svm.onnx"] != starter.models["svm.onnx"]


@pytest.fixture(scope="module")
def restless():
    """One unbroken movement of ten minutes, in which the starter alarms twice."""
    onsets_s = [*range(20, 194, 8), *range(244, 444, 8), *range(492, 620, 8)]
    turns = [PlannedMovement("turn", at_s, 10) for at_s in onsets_s]
    seizures = [PlannedMovement("sz_gen_m_clonic", at_s, 40) for at_s in (200, 450)]
    later = [PlannedMovement("turn", at_s, 16) for at_s in range(700, 2300, 200)]
    plan = sorted([*turns, *seizures, *later], key=lambda movement: movement.onset_s)
    return partial(render_night, plan, 2400, 1)


def test_alarms_in_a_restless_stretch_are_named_at_the_diarys_times(restless, starter):
    case = replace(case_of(restless), labels=(Span(2350, 30),))
    rows = extract_rows(case)
    assert len(set(rows.movement[rows.alarming(MotorModel(starter))])) == 1
    events = events_of(restless(), starter)
    times = [case.time_of(e.alarm.onset_s) for e in events if e.kind == "alarm_raised"]
    summary = "\n".join(_personal.fit([rows], FitOptions()).summary)
    assert f"not learnt: 2 ({case.name} at {times[0]}, {case.name} at {times[1]})" in summary
    assert "still alarm: 2," in summary
    assert any(f"within an hour is at {time}." in summary for time in times)


def test_a_mark_does_not_spread_to_an_open_alarm_in_the_same_movement(restless):
    marks = {"labels": (Span(200, 40, FALSE_ALARM),), "unanswered": (Span(450, 40),)}
    rows = extract_rows(replace(case_of(restless), **marks))
    assert rows.marked_false[rows.during(marks["labels"])].all()
    assert not rows.marked_false[rows.during(marks["unanswered"])].any()


def test_a_mark_that_teaches_nothing_is_not_said_to_change_the_model(rows_of):
    fitted = _personal.fit([rows_of(1, labels=[Span(0, 1, FALSE_ALARM)])], FitOptions())
    assert "habit.onnx" not in fitted.bundle.models
    assert not any("is missed" in line or "sound later" in line for line in fitted.summary)


def test_a_few_minutes_of_sleep_give_no_estimate_of_the_nights_rate():
    case = case_of(partial(render_night, [PlannedMovement("habit", 60, 25, 4)], 180, 1))
    rows = extract_rows(replace(case, labels=(Span(60, 25, FALSE_ALARM),)))
    rate = _personal.fit([rows], FitOptions()).summary[0]
    assert rate.endswith("hold 3 min of sleep, too little to check that.")


def test_a_model_that_is_deaf_only_while_the_wearer_is_up_is_refused(rows_of):
    options = FitOptions(false_alarms_per_hour_up=0.2, trust_labels=True)
    with pytest.raises(InputError, match="Raise --false-alarms-per-hour-up"):
        _personal.fit([rows_of(1)], options)


@pytest.fixture(scope="module")
def clips():
    return [extract_rows(case) for case in find_cases([DATA / "seizures"])]


@needs_data
def test_a_pupils_marked_alarms_go_quiet_and_lose_no_real_seizure(starter, clips):
    (first,) = map(extract_rows, find_cases([DATA / "habits/sub-pupil3_run-1_motion.edf.gz"]))
    model = _fitted(starter, _marked(first, MotorModel(starter)), 0.05)
    assert 2 * _alarms(first, model) <= _alarms(first, MotorModel(starter)) > 0
    assert _predicted_and_real(model, starter, clips) == [set(), set()]


@needs_data
def test_the_check_names_every_real_seizure_that_a_model_loses(starter, clips):
    lost = []
    for more in np.arange(0.2, 2, 0.2):
        raised = starter.thresholds | {"evidence": starter.number("evidence") + more}
        model = MotorModel(replace(starter, thresholds=raised))
        predicted, real = _predicted_and_real(model, starter, clips)
        assert predicted == real
        lost.append(len(real))
    assert lost[-1] > 5


@needs_data
def test_a_real_seizure_marked_as_a_false_alarm_is_kept_or_the_model_refused(starter, clips):
    for clip in (clips[1], clips[10]):
        marks = tuple(replace(span, kind=FALSE_ALARM) for span in clip.case.seizures)
        marked = replace(clip, case=replace(clip.case, labels=marks))
        try:
            bundle = _personal.fit([marked], FitOptions()).bundle
        except InputError as error:
            assert "real seizure" in error.cause  # noqa: PT017
        else:
            assert clip.alarming(MotorModel(bundle)).any()
