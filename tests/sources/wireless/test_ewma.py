"""Salem's method, against the paper's algorithm written out slot by slot."""

import json
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, strategies as st
from scipy.signal import lfilter

from nightbell.core import InputError
from nightbell.detectors import build_detector, load_bundle
from nightbell.detectors.papers import BaseStation, StationSettings, ewma_bundle
from nightbell.signals import Conditioner, Resampler
from nightbell.signals.papers import ForecastSettings, Slots, VarianceForecast
from nightbell.signals.papers._variance_forecast import RunningMean
from nightbell.simulation import PlannedMovement, render_night
from nightbell_trainer.cases import case_of
from nightbell_trainer.cli._ewma import ewma_roc
from nightbell_trainer.methods import FitOptions
from nightbell_trainer.methods._ewma import extract, fit
from tests.support.commands import nightbell, trainer
from tests.support.nights import (
    FOUR_LIMBS,
    alarm_times,
    events_of,
    recording_of,
    samples_of,
    seizure_night,
)

PAPERS = ewma_bundle(ForecastSettings(), StationSettings(), {})
SEIZURE_G = samples_of(seizure_night(70, onset_s=10, kind="sz_foc_ua_m_hyperkinetic"))


def slot_by_slot(accel_g, alpha, z, memory_s, floor_g):
    """One sensor's reports."""
    samples_g = Resampler(250, 100).push(accel_g).astype(float)
    forecast, power, reports = np.zeros(3), np.zeros(3), []
    for start in range(0, samples_g.shape[-1], 25):
        variance = samples_g[:, start : start + 25].var(axis=1)
        residual = forecast - variance
        reports.append(any(abs(residual) > z * np.maximum(np.sqrt(power), floor_g**2)))
        forecast = alpha * variance + (1 - alpha) * forecast
        power += (residual**2 - power) / (4 * memory_s)
    return reports


@pytest.mark.parametrize("given", [{}, {"alpha": 0.9, "z": 1, "memory_s": 5, "floor_g": 0}])
def test_the_sensor_follows_the_papers_algorithm(given):
    settings = ForecastSettings(**given)
    expected = slot_by_slot(SEIZURE_G[0], **settings.model_dump())
    assert 20 < sum(expected) < len(expected) - 20
    assert VarianceForecast(4, settings).push(SEIZURE_G).surprised[0].tolist() == expected


@given(st.floats(1e-5, 1), st.integers(0, 300))
def test_the_running_mean_is_scipys_and_skips_gaps(weight, cut):
    values = np.random.default_rng(0).uniform(size=300)
    values[100:130] = np.nan
    mean, present = RunningMean(weight), ~np.isnan(values)
    forecasts = np.concatenate([mean.push(values[:cut]), mean.push(values[cut:])])
    assert forecasts[present] == pytest.approx(
        lfilter([0, weight], [1, weight - 1], values[present])
    )


def test_without_the_floor_one_axis_in_twenty_is_surprised_by_noise():
    noise_g = np.random.default_rng(0).normal(0, 0.005, (1, 3, 250 * 600)).astype(np.float32)
    slots = VarianceForecast(1, ForecastSettings(floor_g=0, memory_s=30)).push(noise_g)
    assert slots.surprised[:, 400:].mean() == pytest.approx(1 - 0.95**3, abs=0.03)


@pytest.mark.parametrize("limbs", [1, 4])
def test_a_still_noisy_sensor_is_silent(limbs):
    still_g = samples_of(render_night([], 300, seed=1, noise_g=0.02))[:limbs]
    assert not VarianceForecast(limbs, ForecastSettings()).push(still_g).surprised.any()
    assert events_of(recording_of(still_g), PAPERS) == []


def verdicts_on(reporting, silent=(), **settings):
    """Ten seconds of calm, then these sensors report in every slot for 3 s."""
    measured, surprised = np.ones((4, 52), bool), np.zeros((4, 52), bool)
    surprised[reporting, 40:] = True
    for row, from_slot in silent:
        measured[row, from_slot:] = False
    return BaseStation(FOUR_LIMBS, StationSettings(**settings)).judge(Slots(measured, surprised))


def test_the_station_needs_two_sensors_in_a_tenth_of_the_window():
    verdicts = verdicts_on([1, 2])
    assert [v.score for v in verdicts[9:]] == pytest.approx([0, 4 / 6, 8 / 6, 2])
    assert (verdicts[-1].sensor, verdicts[-1].lasted_s) == ("right wrist", 3)
    assert "20 % of the last 15 s" in verdicts[-1].reason
    assert verdicts_on([1])[-1].score == 0
    assert verdicts_on([1], sensors=1)[-1].seizure


def test_the_last_sensor_decides_alone_but_a_dropout_eases_nothing():
    assert verdicts_on([0], silent=[(1, 0), (2, 0), (3, 0)])[-1].seizure
    assert verdicts_on([0], silent=[(1, 38), (2, 38), (3, 38)])[-1].score == 0
    assert verdicts_on([], silent=[(row, 48) for row in range(4)])[-2:] == [(0, None, "", 0), None]


@given(st.lists(st.integers(1, 69), max_size=6, unique=True))
def test_verdicts_are_causal_and_independent_of_batching(cuts_s):
    accel_g = SEIZURE_G.copy()
    accel_g[:3, :, 5000:7100] = np.nan

    def judged(pieces):
        detector, conditioner = build_detector(PAPERS, FOUR_LIMBS), Conditioner()
        return [v for piece in pieces for v in detector.judge(conditioner.push(piece))]

    assert judged(np.split(accel_g, 250 * np.sort(np.array(cuts_s, int)), -1)) == judged([accel_g])


@pytest.mark.parametrize(
    "accel_g",
    [SEIZURE_G, SEIZURE_G[:1], np.linalg.norm(SEIZURE_G[:1], axis=1, keepdims=True)],
    ids=["four limbs", "one wrist", "a magnitude"],
)
def test_a_seizure_alarms_on_any_sensors(accel_g):
    [alarm_s] = alarm_times(events_of(recording_of(accel_g), PAPERS))
    assert 10 < alarm_s <= 14


@pytest.mark.parametrize(
    "change",
    [{"features": {}}, {"thresholds": {}}, {"thresholds": {"sensor": {"alpha": 2}, "station": {}}}],
)
def test_an_unsound_bundle_is_refused(change):
    with pytest.raises(InputError):
        build_detector(replace(PAPERS, **change), FOUR_LIMBS)


def test_fit_gives_parameters_that_replay_accepts(tmp_path):
    night, bundle = tmp_path / "night.edf", tmp_path / "bundle"
    nightbell("simulate", night, "--hours", 0.05, "--seed", 1, "--seizures", 1)
    fitting = ["fit", night, "--out", bundle, "--method", "ewma", "--option"]
    assert trainer(*fitting, "alpha=7").refused("alpha")
    assert trainer(*fitting, "from_budget=true").refused("no ordinary sleep")
    assert "Transmissions saved" in trainer(*fitting, "filling_ratio=0.3").out
    assert load_bundle(bundle).models == {}
    assert load_bundle(bundle).thresholds["station"]["filling_ratio"] == 0.3
    assert "1 alarm in" in nightbell("replay", night, "--out", tmp_path, "--model", bundle).out


def test_the_budget_chooses_the_lowest_ratio_that_is_silent():
    night = render_night(
        [PlannedMovement("turn", 20, 8, 1.4), PlannedMovement("turn", 250, 4)], 300, seed=3
    )
    options = FitOptions(given={"from_budget": "true"})
    chosen = fit([extract(case_of(lambda: night), options)], options).bundle
    lower = StationSettings(filling_ratio=chosen.thresholds["station"]["filling_ratio"] - 1.01 / 60)
    assert not alarm_times(events_of(night, chosen))
    assert alarm_times(events_of(night, ewma_bundle(ForecastSettings(), lower, {})))


def test_the_roc_runs_from_everything_to_nothing(tmp_path, capsys):
    ewma_roc(tmp_path, seizures=1)
    figures = json.loads((tmp_path / "ewma-roc.json").read_text())
    found, mistaken = (
        [point[key] for point in figures["points"]]
        for key in ("true_positive_rate", "false_positive_rate")
    )
    assert (found[0], mistaken[0], mistaken[-1]) == (1, 1, 0)
    assert mistaken == sorted(mistaken, reverse=True)
    assert found[6] == 1 > mistaken[6]
    assert 0.96 < figures["transmissions_saved"]["of_samples"] < 1
    assert (tmp_path / "ewma-roc.png").read_bytes().startswith(b"\x89PNG")
    assert "Simulated: 0.5 h" in capsys.readouterr().out
