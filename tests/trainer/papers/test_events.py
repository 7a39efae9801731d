"""The preprocessing and segmentation, against scipy and against made signals."""

from functools import partial

import numpy as np
import pytest
from scipy import ndimage, signal

from nightbell.signals.papers import CausalFilters, MovementFinder
from nightbell.signals.papers._movement_events import LONGEST_S
from nightbell.signals.papers._preprocessing import HighPass
from nightbell_trainer.cases import case_of
from nightbell_trainer.papers._patients import whole_events
from nightbell_trainer.papers._zero_phase import zero_phase
from tests.support.nights import FOUR_LIMBS, recording_of


def still(seconds, noise_g=0.001):
    accel_g = noise_g * np.random.default_rng(0).standard_normal((4, 3, seconds * 250))
    accel_g[:, 2] += 1
    return accel_g.astype(np.float32)


def shake(accel_g, limb, from_s, to_s, amplitude_g=0.3):
    t_s = np.arange((to_s - from_s) * 250) / 250
    accel_g[limb, 0, from_s * 250 : to_s * 250] += amplitude_g * np.sin(2 * np.pi * 3 * t_s)
    return accel_g


def events(accel_g, causal=True):
    found = whole_events(case_of(partial(recording_of, accel_g)), 100, causal)
    return [(event.start_s, event.end_s) for event in found]


def test_the_high_pass_is_scipys_butterworth_filter():
    accel_g = np.random.default_rng(0).normal(size=(2, 3, 900)) + 1
    expected = signal.lfilter(*signal.butter(1, 0.2, "high", fs=100), accel_g - accel_g[..., :1])
    high_pass = HighPass(100)
    pieces = [high_pass.push(piece) for piece in np.split(accel_g, [100, 500], axis=-1)]
    np.testing.assert_allclose(np.concatenate(pieces, axis=-1), expected, atol=1e-9)


@pytest.mark.parametrize("rate_hz", [100, 125])
@pytest.mark.parametrize("block_s", [7, 25, 60])
def test_zero_phase_filters_delay_nothing_in_any_blocks(rate_hz, block_s):
    def wave(rate_hz):
        return 0.5 * np.sin(2 * np.pi * 3 * np.arange(60 * rate_hz) / rate_hz)

    hum_g = 0.2 * np.sin(2 * np.pi * 90 * np.arange(60 * 250) / 250)
    accel_g = (1 + wave(250) + hum_g)[None, None]
    blocks = np.split(accel_g, range(block_s * 250, 60 * 250, block_s * 250), axis=-1)
    slower_g, without_gravity_g = np.concatenate(list(zero_phase(blocks, rate_hz)), axis=-1)
    inner = slice(6 * rate_hz, -6 * rate_hz)
    np.testing.assert_allclose(slower_g[0, 0, inner], 1 + wave(rate_hz)[inner], atol=0.001)
    np.testing.assert_allclose(without_gravity_g[0, 0, inner], wave(rate_hz)[inner], atol=0.004)


@pytest.mark.parametrize("causal", [True, False])
def test_movements_under_30_s_apart_are_one_event(causal):
    accel_g = shake(shake(shake(still(130), 0, 10, 15), 2, 40, 45), 1, 90, 100)
    np.testing.assert_allclose(events(accel_g, causal), [(10, 46), (90, 101)], atol=2)


@pytest.mark.parametrize(
    ("limb", "spread_mg", "count"), [(0, 8, 0), (0, 12, 1), (2, 4, 0), (2, 6, 1)]
)
def test_arms_move_above_10_mg_and_legs_above_5(limb, spread_mg, count):
    spread_of_a_rectified_sine = np.sqrt(1 / 2 - 4 / np.pi**2)
    accel_g = shake(still(30, 1e-4), limb, 10, 20, spread_mg / 1000 / spread_of_a_rectified_sine)
    assert len(events(accel_g)) == count


def test_a_noisy_chip_is_still_until_it_moves():
    assert events(shake(still(120, noise_g=0.016), 3, 80, 90)) == [(80, 92)]


@pytest.mark.parametrize("causal", [True, False])
def test_a_gap_in_a_still_night_is_no_movement(causal):
    accel_g = still(60)
    accel_g[0, :, 5000:] = accel_g[1:, :, 2000:2030] = accel_g[1:, :, 8000:11000] = np.nan
    assert events(accel_g, causal) == []


def test_a_limb_that_comes_back_turned_over_has_not_jerked():
    accel_g = still(60)
    accel_g[..., 5000:6000] = np.nan
    accel_g[..., 6000:] *= -1
    assert events(accel_g) == []


def test_an_endless_movement_is_cut_into_events():
    accel_g = shake(still(700), 0, 0, 700)[:1]
    assert events(accel_g) == [(1, 1 + LONGEST_S), (301, 601), (601, 700)]


@pytest.mark.parametrize("rate_hz", [100, 125])
def test_orientation_is_scipys_median_over_a_second_through_pauses(rate_hz):
    filtered = CausalFilters(rate_hz).push(shake(shake(still(30), 0, 5, 8), 3, 20, 24))
    event = MovementFinder(FOUR_LIMBS, rate_hz).push(filtered)[1][-1]
    start = (event.start_s - 1) * rate_hz + rate_hz // 2
    during = np.s_[..., start : start + event.length_s * rate_hz]
    median_g = ndimage.median_filter(filtered.accel_g, (1, 1, rate_hz | 1))
    assert event.length_s >= 20
    np.testing.assert_array_equal(event.orientation_g, median_g[during])
    np.testing.assert_array_equal(event.dynamic_g, (filtered.accel_g - median_g)[during])
