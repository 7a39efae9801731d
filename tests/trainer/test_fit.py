from dataclasses import replace
from datetime import timedelta

import numpy as np
import pytest

from nightbell.core import InputError, Span
from nightbell.detectors import MotorModel, load_bundle
from nightbell.formats import FALSE_ALARM
from nightbell.formats.edf import save_recording
from nightbell.simulation import PlannedMovement, render_night, simulate_night
from nightbell_trainer.cases import find_cases
from nightbell_trainer.methods import FitOptions, _general, _personal
from nightbell_trainer.methods._motor_rows import starts_alarm
from nightbell_trainer.methods._sensitivity_check import (
    compare,
    labelled_seizures,
    simulated_seizures,
)
from tests.support.commands import trainer
from tests.support.needs import DATA, needs_data
from tests.support.nights import alarm_times, events_of, seizure_night

OPTIONS = FitOptions()
HABITS = [("habit", at_s, 30) for at_s in (300, 900, 1500, 2000)]
HABITS_MARKED = [Span(at_s, 30, FALSE_ALARM) for _, at_s, _ in HABITS]


@pytest.fixture(scope="module")
def nights(rows_of):
    return [rows_of(seed) for seed in range(3)]


def dated(rows, days):
    return replace(rows, case=replace(rows.case, start=rows.case.start + timedelta(days)))


def test_fit_writes_a_bundle_that_the_device_uses_and_says_how_sure_it_is(tmp_path):
    save_recording(tmp_path / "nights" / "a.edf", simulate_night(2400, seed=1))
    (tmp_path / "nights" / "a_events.tsv").unlink()
    for _ in range(2):
        result = trainer("fit", tmp_path / "nights", "--out", tmp_path / "model")
        assert "0.7 h of sleep, the true rate lies between" in result.out
    assert len(alarm_times(events_of(seizure_night(), load_bundle(tmp_path / "model")))) == 1
    assert sorted(path.name for path in tmp_path.iterdir()) == ["model", "nights"]


@pytest.mark.parametrize(
    ("recording", "words"),
    [
        (simulate_night(300, seed=1), ["5 min", "Record a whole night"]),
        (render_night([], 1860, seed=1), ["0 ordinary movements", "sensors worn"]),
    ],
)
def test_too_little_data_is_told_what_to_record(tmp_path, recording, words):
    save_recording(tmp_path / "a.edf", recording)
    assert trainer("fit", tmp_path / "a.edf", "--out", tmp_path / "model").refused(*words)
    assert not (tmp_path / "model").exists()


def test_bad_arguments_are_refused_before_any_work(tmp_path):
    (tmp_path / "keep.txt").write_text("mine")
    fit = ("fit", tmp_path, "--out", tmp_path / "model")
    assert trainer("fit", "a.edf", "--out", tmp_path).refused("not a bundle")
    assert trainer(*fit, "--method", "magic").refused("magic", "personal")
    assert trainer(*fit, "--false-alarms-per-night", "nan").refused("out of range")
    assert trainer(*fit, "--option", "k").refused("NAME=VALUE")


def test_a_smaller_budget_raises_the_threshold(nights):
    strict, lenient = (_personal.fit(nights, FitOptions(budget)).bundle for budget in (0.03, 1))
    assert strict.number("evidence") > lenient.number("evidence") + 0.3


def test_more_nights_lean_less_on_the_starter_at_the_same_size(nights):
    few, many = (_personal.fit(some, OPTIONS).bundle for some in (nights[:1], nights * 30))
    assert few.trained_on["starter_share"] > 0.95
    assert many.trained_on["starter_share"] < 0.4
    assert [len(model) for model in few.models.values()] == list(map(len, many.models.values()))


def test_old_nights_count_less_and_then_not_at_all(nights):
    def share(days):
        old = [dated(rows, -days) for rows in nights * 10]
        return _personal.fit([nights[0], *old], OPTIONS).bundle.trained_on["starter_share"]

    alone = _personal.fit(nights[:1], OPTIONS).bundle.trained_on["starter_share"]
    assert share(0) < share(60) < share(300) == alone


@pytest.mark.parametrize("labelled_others", [False, True])
def test_unlabelled_seizures_are_not_learnt_as_normal(rows_of, nights, starter, labelled_others):
    kinds = ["sz_gen_m_clonic", "sz_gen_m_tonicClonic", "sz_foc_ua_m_hyperkinetic"]
    episodes = [(kind, 300 + 600 * i, 60, 0.5) for i, kind in enumerate(kinds)]
    others = [rows_of(8, HABITS[:1], HABITS_MARKED[:1])] if labelled_others else []
    clean = [*nights, *nights[:2], *others]
    mixed = [*clean, rows_of(9, episodes, labels=[])]
    assert 3 / sum(rows.movement.max() + 1 for rows in mixed) > 0.025
    fitted = _personal.fit(mixed * 4, OPTIONS)
    assert any("were not learnt: 12" in line for line in fitted.summary)
    expected = _personal.fit(clean * 4, OPTIONS).bundle.number("evidence")
    assert fitted.bundle.number("evidence") == pytest.approx(expected, abs=0.1)
    others = labelled_seizures([rows_of(10, episodes)])
    assert compare(MotorModel(fitted.bundle), MotorModel(starter), others).model_finds == 3


def test_marked_false_alarms_go_quiet_and_seizures_still_sound(rows_of, starter):
    fitted = _personal.fit([rows_of(1, HABITS, HABITS_MARKED)], OPTIONS)
    night = render_night(
        [PlannedMovement("habit", 20, 30), PlannedMovement("sz_gen_m_clonic", 200, 40)], 250, seed=2
    )
    assert len(alarm_times(events_of(night, starter))) == 2
    (alarm_s,) = alarm_times(events_of(night, fitted.bundle))
    assert alarm_s > 200
    assert "Marked false alarms that are now quiet: 4 of 4." in fitted.summary


def test_alarms_that_the_budget_does_not_cover_are_told(rows_of):
    summary = _personal.fit([rows_of(1, HABITS)], OPTIONS).summary
    assert any("still alarm: 4, or 48 a night" in line for line in summary)


def test_a_labelled_seizure_that_the_starter_misses_is_learnt(rows_of, starter):
    def writhing(seed):
        onsets_s = (300, 900, 1500, 2000)
        episodes = [("sz_foc_ua_m_hyperkinetic", at_s, 40, 0.035) for at_s in onsets_s]
        return rows_of(seed, episodes)

    fitted = _personal.fit([writhing(1), rows_of(3)], OPTIONS)
    hearing = compare(
        MotorModel(fitted.bundle), MotorModel(starter), labelled_seizures([writhing(2)])
    )
    assert hearing.starter_finds < hearing.model_finds == 4


def test_a_model_that_has_gone_deaf_is_refused_unless_forced(nights):
    with pytest.raises(InputError, match=r"misses seizures that the starter finds.*--force"):
        _personal.fit(nights, FitOptions(0.001))
    assert "WARNING" in _personal.fit(nights, FitOptions(0.001, force=True)).summary[-1]


def test_the_hearing_test_is_beyond_the_fixed_rules_and_within_the_starter(starter):
    seizures = simulated_seizures(MotorModel(starter))
    by_rule = [starts_alarm(None, seconds).any() for seconds in seizures.values()]
    hearing = compare(MotorModel(starter), MotorModel(starter), seizures)
    assert sum(by_rule) + 10 <= hearing.starter_finds


@pytest.mark.parametrize("labelled", [False, True])
def test_a_general_fit_finds_faint_jerks_and_says_if_no_seizure_was_labelled(
    rows_of, nights, labelled, monkeypatch
):
    monkeypatch.setattr(_general.simulated, "ordinary_night", lambda: nights[0])
    seizures = [rows_of(7, [("sz_gen_m_clonic", 500, 60)])] if labelled else []
    extracted = [[rows] for rows in nights + seizures]
    assert "WARNING: the threshold is so high" in _general.fit(extracted, OPTIONS).summary[-1]
    # Two hours cannot vouch for the default budget.
    fitted = _general.fit(extracted, FitOptions(10))
    assert ("simulated seizures alone" in fitted.summary[0]) != labelled
    weak = render_night([PlannedMovement("sz_gen_m_clonic", 20, 40, 0.35)], 70, seed=3)
    assert "Seizure-like" in events_of(weak, fitted.bundle)[0].alarm.reason


@needs_data
def test_a_real_night_with_flat_stretches_fits_a_sound_model(starter):
    (case,) = find_cases([DATA / "nights" / "sub-lab02_run-1_motion.edf.gz"])
    rows = _personal.extract(case, OPTIONS)
    model = MotorModel(_personal.fit([rows], OPTIONS).bundle)
    assert not rows.alarming(model).any()
    assert (
        np.abs(model.evidence(rows.features) - MotorModel(starter).evidence(rows.features)).max()
        < 0.2
    )
