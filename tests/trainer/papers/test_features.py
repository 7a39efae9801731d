"""Every feature against a closed form or a library."""

import numpy as np
import pytest
import pywt
from hypothesis import given, strategies as st
from scipy import fft, stats

from nightbell.core import Sensor
from nightbell.signals.papers import (
    FeatureSet,
    NewWindows,
    cosine_magnitudes,
    six_names,
    window_features,
)
from nightbell.signals.papers._six_features import SIX, six_features
from tests.support.nights import FOUR_LIMBS
from tests.trainer.papers.made import movement_of

T_S = np.arange(1000) / 100
AMPLITUDES_G = np.array([0.2, 0.4, 0.6, 0.8])


def table(movement):
    features = FeatureSet(movement.sensors)
    return dict(zip(features.names, features(movement).tolist(), strict=True))


def sines(hz):
    """The same on all three axes of a limb."""
    return np.repeat(AMPLITUDES_G[:, None, None] * np.sin(2 * np.pi * hz * T_S), 3, axis=1)


def test_the_six_features_of_a_sine_and_a_tilt():
    tilt_g = np.zeros((4, 3, 1000))
    tilt_g[0, :2] = np.outer([0.3, 0.4], np.linspace(0, 1, 1000))
    assert six_features(movement_of(sines(1), tilt_g)) == pytest.approx(
        {
            "max_arms": 0.4 * np.sqrt(3),
            "mean_std": 0.5 / np.sqrt(2) * np.sqrt(1000 / 999),
            "mean_means": 0.5 * 2 / np.pi,
            "max_legs": 0.8 * np.sqrt(3),
            "length": 10,
            "mean_ranges": 0.5 / 4,
        },
        rel=4e-4,
    )


def test_features_that_need_absent_limbs_are_left_out():
    assert six_names(FOUR_LIMBS) == list(SIX)
    assert "max_legs" not in six_names(FOUR_LIMBS[:2])
    assert "max_arms" not in six_names(FOUR_LIMBS[2:])
    assert six_names([Sensor("ankle")]) == six_names([Sensor("wrist", axes=1)])


def test_time_features_agree_with_scipy():
    dynamic_g = np.random.default_rng(0).gamma(2, size=(4, 3, 1000))
    dynamic_g[1] += dynamic_g[0]
    found, channels_g = table(movement_of(dynamic_g)), dynamic_g.reshape(12, -1)
    resultants_g = np.sqrt((dynamic_g**2).sum(axis=1))
    expected = {
        "max_kurtosis": stats.kurtosis(channels_g, axis=1, fisher=False).max(),
        "min_skewness": stats.skew(channels_g, axis=1).min(),
        "mean_rms": stats.pmean(channels_g, 2, axis=1).mean(),
        "std_means": channels_g.mean(axis=1).std(),
        "std_stds": stats.tstd(channels_g, axis=1).std(),
        "max_left_ankle": resultants_g[2].max(),
        "correlation_left_wrist_right_wrist": stats.pearsonr(*resultants_g[:2]).statistic,
    }
    assert len(found) == 77
    assert {name: found[name] for name in expected} == pytest.approx(expected, rel=1e-5)


def test_posture_features_of_a_steady_drift():
    orientation_g = np.zeros((4, 3, 1000))
    orientation_g[2, 1] = 0.06 * T_S
    found = table(movement_of(sines(1), orientation_g))
    assert found["max_jerk"] == pytest.approx(0.06)
    assert found["max_magnitude_variance"] == pytest.approx(0.6**2 / 12, rel=1e-3)
    assert (found["min_ranges"], found["max_ranges"]) == pytest.approx((0, 0.6), abs=1e-3)


def test_frequency_features_of_two_tones():
    """They hold 85, 7 and 8 % of the power."""
    found = table(movement_of(0.85**0.5 * sines(2) + 0.07**0.5 * sines(6) + 0.08**0.5 * sines(15)))
    power_g2 = 0.8**2 / 2
    expected = {
        "mean_peak_frequency": 2,
        "max_energy": 10 * power_g2,
        "mean_edge_80": 2,
        "mean_edge_90": 6,
        "mean_edge_95": 15,
        "max_power_1_3_hz": 0.85 * power_g2,
        "max_power_4_8_hz": 0.07 * power_g2,
        "max_power_9_13_hz": 0,
        "max_power_14_20_hz": 0.08 * power_g2,
    }
    assert {name: found[name] for name in expected} == pytest.approx(expected, abs=1e-6)


def test_wavelet_ratios_agree_with_a_transform_by_convolution():
    dynamic_g = sines(0.7) + sines(2) + 2 * sines(9)
    _, wavelet, times = pywt.Wavelet("db5").wavefun(level=10)
    integral, power = np.cumsum(wavelet) * times[1], {}
    for scale in range(2, 257):
        taps = np.diff(np.interp(np.arange(9 * scale + 1) / scale, times, integral)) * scale**0.5
        power[scale] = np.mean(np.convolve(np.tile(dynamic_g[0, 0], 4), taps, "valid")[:1000] ** 2)
    fast, slow = (sum(power[s] for s in scales) for scales in (range(2, 10), range(25, 49)))
    found = table(movement_of(dynamic_g))
    assert found["wavelet_fast_all"] == pytest.approx(fast / sum(power.values()), rel=0.05)
    assert found["wavelet_slow_right_ankle"] == pytest.approx(slow / sum(power.values()), rel=0.05)
    assert found["wavelet_ratio_left_wrist"] == pytest.approx(fast / slow, rel=0.05)


@given(st.lists(st.sampled_from(["moving", "flat", "lost"]), min_size=1, max_size=4))
def test_every_feature_is_finite_whatever_the_limbs_do(states):
    dynamic_g = sines(3)[: len(states)] * np.array([s == "moving" for s in states])[:, None, None]
    orientation_g = np.ones_like(dynamic_g)
    orientation_g[[state == "lost" for state in states]] = np.nan
    assert np.isfinite(list(table(movement_of(dynamic_g, orientation_g)).values())).all()


def test_windows_hold_125_samples_and_overlap_by_half():
    dynamic_g, slow_g = np.random.default_rng(0).normal(size=(2, 4, 3, 375))
    rows = window_features(movement_of(dynamic_g, slow_g, 125))
    for row, start in zip(rows, (0, 62, 125, 187, 250), strict=True):
        window = np.s_[..., start : start + 125]
        alone = six_features(movement_of(dynamic_g[window], slow_g[window], 125)) | {"length": 3}
        assert row == pytest.approx(list(alone.values()))
    growing = NewWindows()
    steps = [
        growing.push(movement_of(dynamic_g[..., :n], slow_g[..., :n], 125)) for n in (125, 375)
    ]
    np.testing.assert_array_equal(steps[1], rows[1:])


def test_the_cosine_transform_is_scipys_without_gravity():
    windows_g = np.random.default_rng(0).normal(size=(2, 3, 200)) + 1
    expected = np.abs(fft.dct(windows_g, type=2, norm="ortho")[..., 1:56])
    np.testing.assert_allclose(cosine_magnitudes(windows_g, 55), expected, atol=1e-12)
