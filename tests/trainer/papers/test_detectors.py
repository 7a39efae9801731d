"""The three methods on the device."""

import subprocess
import sys
import tracemalloc
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings, strategies as st

from nightbell.core import InputError, Sensor
from nightbell.detectors import build_detector
from nightbell.signals import Conditioner
from nightbell_trainer.cases._cases import MAGNITUDES
from nightbell_trainer.methods import FitOptions, find_method
from tests.support.nights import FOUR_LIMBS, samples_of
from tests.trainer.papers.made import END_S, METHODS, ONSET_S, busy_case, scores, turn_then_seizure

each_method = pytest.mark.parametrize("method", METHODS)


def alarms_in_time(by_second):
    """Within 8 s of the onset, not for the turn before it, and no longer once all is still."""
    seconds = 1 + np.flatnonzero(by_second >= 1)
    return len(seconds) > 0 and ONSET_S < seconds[0] <= ONSET_S + 8 and seconds[-1] <= END_S + 6


@each_method
@pytest.mark.parametrize("limbs", [4, 1])
def test_it_sounds_during_the_seizure_and_not_for_a_turn(bundles, method, limbs):
    by_second = scores(bundles[method, limbs], turn_then_seizure()[:limbs])
    assert alarms_in_time(by_second)
    assert np.isfinite(by_second[2:]).all()


@each_method
@settings(max_examples=4)
@given(cuts_s=st.sets(st.integers(1, 99), min_size=1, max_size=6) | st.just(range(1, 100)))
def test_batching_changes_no_verdict(bundles, method, cuts_s):
    accel_g = turn_then_seizure()
    accel_g[0, :, 16_000:16_060] = accel_g[3, :, 17_000:18_500] = np.nan
    whole = scores(bundles[method, 4], accel_g)
    np.testing.assert_allclose(scores(bundles[method, 4], accel_g, cuts_s=cuts_s), whole, atol=1e-4)


@each_method
def test_no_verdict_rests_on_a_later_sample(bundles, method):
    accel_g, bundle = turn_then_seizure(), bundles[method, 4]
    early = scores(bundle, accel_g[..., : 63 * 250])
    np.testing.assert_allclose(early, scores(bundle, accel_g)[:63], atol=1e-4)


@each_method
@pytest.mark.parametrize("lost", [[0], [2, 3], [0, 1, 2]])
def test_limbs_lost_in_the_night_leave_the_others_watching(bundles, method, lost):
    accel_g = turn_then_seizure()
    accel_g[lost, :, 30 * 250 :] = np.nan
    assert alarms_in_time(scores(bundles[method, 4], accel_g))


@each_method
def test_lost_packets_are_survived_and_only_a_long_gap_has_no_verdict(bundles, method):
    accel_g = turn_then_seizure()
    accel_g[..., np.arange(accel_g.shape[-1]) % 200 >= 180] = np.nan
    accel_g[..., 30 * 250 : 40 * 250] = np.nan
    by_second = scores(bundles[method, 4], accel_g)
    assert alarms_in_time(by_second)
    assert np.isnan(by_second[33:40]).all()
    assert np.isfinite([*by_second[5:30], *by_second[44:]]).all()


@each_method
@pytest.mark.parametrize("form", MAGNITUDES)
def test_a_one_wrist_model_judges_a_magnitude(bundles, method, form):
    accel_g = np.zeros((1, 3, 100 * 250), np.float32)
    accel_g[0, :1] = MAGNITUDES[form](turn_then_seizure()[0])
    assert alarms_in_time(scores(bundles[method, 1], accel_g, [Sensor("wrist", axes=1)]))


@each_method
def test_a_one_wrist_model_judges_each_limb_and_names_it(bundles, method):
    accel_g = turn_then_seizure()
    accel_g[:3] = accel_g[:3, :, :1]
    verdicts = build_detector(bundles[method, 1], FOUR_LIMBS).judge(Conditioner().push(accel_g))
    assert {v.sensor for v in verdicts if v and v.seizure} == {"right ankle"}
    assert "right ankle" in verdicts[ONSET_S + 10].reason


@each_method
def test_a_four_limb_model_takes_its_sensors_in_any_order_or_says_which_it_lacks(bundles, method):
    accel_g, bundle = turn_then_seizure(), bundles[method, 4]
    reversed_scores = scores(bundle, accel_g[::-1].copy(), FOUR_LIMBS[::-1])
    np.testing.assert_allclose(reversed_scores, scores(bundle, accel_g), atol=1e-4)
    with pytest.raises(InputError, match="lacks left ankle, right ankle"):
        build_detector(bundle, FOUR_LIMBS[:2])
    with pytest.raises(InputError, match="sends its samples"):
        build_detector(bundles[method, 1], [Sensor("wrist", axes=0)])


@each_method
@pytest.mark.parametrize(
    "change",
    [
        lambda bundle: replace(bundle, features=bundle.features | {"rate_hz": 50}),
        lambda bundle: replace(bundle, features=bundle.features | {"together": 4}),
        lambda bundle: replace(bundle, thresholds={}),
        lambda bundle: replace(bundle, thresholds=dict.fromkeys(bundle.thresholds, "high")),
        lambda bundle: replace(bundle, models={}),
    ],
)
def test_an_unsound_bundle_is_refused(bundles, method, change):
    with pytest.raises(InputError, match="fit a new one"):
        build_detector(change(bundles[method, 4]), FOUR_LIMBS)


@each_method
def test_an_endless_seizure_keeps_sounding_in_bounded_memory(bundles, method):
    minute_g = np.tile(turn_then_seizure()[:1, :, 65 * 250 : 80 * 250], 4)
    detector, conditioner = build_detector(bundles[method, 1], FOUR_LIMBS[:1]), Conditioner()
    held = []
    tracemalloc.start()
    for _ in range(8):
        verdicts = detector.judge(conditioner.push(minute_g))
        assert sum(verdict.seizure for verdict in verdicts if verdict) > 50
        held.append(tracemalloc.get_traced_memory()[0])
    tracemalloc.stop()
    assert held[-1] < held[1] + 100_000


def test_parzen_flags_its_share_of_the_movements_that_it_was_fitted_to():
    case, method = busy_case(2, seizures=0), find_method("parzen")
    options = FitOptions(given={"threshold": "0.75"})
    bundle = method.fit([method.extract(case, options)], options).bundle
    by_slot = np.nan_to_num(scores(bundle, samples_of(case.open()))).reshape(40, -1)
    assert (by_slot.max(axis=1) >= 1).sum() == 10


def test_the_detectors_leave_scipy_unloaded():
    modules = ", ".join(f"nightbell.detectors{'.papers' * (m != 'bands')}._{m}" for m in METHODS)
    program = f"import sys, {modules}; sys.exit('scipy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", program], check=False).returncode == 0
