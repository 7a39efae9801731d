"""From emulated bands through the real drivers onto the grid, in simulated time."""

import numpy as np
import pytest
from hypothesis import given, settings, strategies as st

from nightbell.core import RATE_HZ
from nightbell.simulation.bluetooth import (
    Bangle,
    PineTime,
    PolarH10,
    PolarOH1,
    VeritySense,
    lying_still,
)
from tests.sources.bluetooth.wearer import KINDS, THREE_AXES, Wearer, ramp, shaking, taken_s


def delays_s(accel_g, first_s=0):
    return first_s + np.arange(accel_g.shape[-1]) / RATE_HZ - taken_s(accel_g)


def steps_s(accel_g):
    """From each sample of a ramp that is there to the next, on the band's side."""
    times_s = taken_s(accel_g)
    return np.diff(times_s[~np.isnan(times_s)])


@pytest.mark.parametrize("kind", KINDS)
def test_a_movement_arrives_at_its_strength_and_pace(kind):
    with Wearer(kind, lambda t: shaking(t) / 2 + lying_still(t)) as wearer:
        length_g = np.linalg.norm(wearer.run(30)[:, 10 * RATE_HZ :], axis=0)
    assert length_g.mean() == pytest.approx(1.5, abs=0.02)
    assert length_g.std() == pytest.approx(0.5 / np.sqrt(2), rel=0.03)
    assert np.abs(np.fft.rfft(length_g - 1.5)).argmax() / 20 == 4


@pytest.mark.parametrize("frame_type", [0x00, 0x01, 0x02, 0x80, 0x81])
def test_every_polar_frame_type_streams(frame_type):
    def small(times_s):
        return np.tile([0.05, -0.1, 0.12], (len(times_s), 1))

    with Wearer(VeritySense, small, frame_type=frame_type) as wearer:
        assert np.allclose(wearer.run(12)[:, 4 * RATE_HZ :].T, [0.05, -0.1, 0.12], atol=0.001)


@pytest.mark.parametrize("error", [0.97, 1, 1.03])
@pytest.mark.parametrize("kind", THREE_AXES)
def test_the_true_rate_is_measured_and_the_delay_stays_as_it_is(kind, error):
    with Wearer(kind, ramp, rate_hz=kind.rate_hz * error) as wearer:
        delay_s = delays_s(wearer.run(70))[10 * RATE_HZ :]
    assert wearer.status.rate_hz == pytest.approx(kind.rate_hz * error, rel=0.003)
    assert np.abs(delay_s - (1.17 if kind in (PineTime, Bangle) else 3.2)).max() < 0.08


@pytest.mark.parametrize("loss", [0, 0.1])
def test_a_pinetime_that_sends_29_samples_a_second_is_followed(loss):
    with Wearer(PineTime, ramp, rate_hz=28.9, tick_s=3 / 28.9001, loss=loss) as wearer:
        accel_g = wearer.run(90)
    delay_s = delays_s(accel_g)[40 * RATE_HZ :]
    assert wearer.status.rate_hz == pytest.approx(28.9, abs=0.3)
    assert np.nanmax(np.abs(delay_s - 1.17)) < 0.15
    assert np.isnan(delay_s).mean() == pytest.approx(loss, abs=0.03)


def test_frames_that_come_faster_than_any_watch_could_show_as_loss():
    with Wearer(PineTime, rate_hz=60, tick_s=0.05) as wearer:
        wearer.run(40)
    assert wearer.status.loss_percent > 10


def test_a_still_verity_senses_three_second_frames_leave_no_gap():
    with Wearer(VeritySense, lambda t: np.tile([0, 0, 1.0], (len(t), 1))) as wearer:
        assert not np.isnan(wearer.run(60)[:, 4 * RATE_HZ :]).any()


@settings(max_examples=12)
@given(st.sampled_from(THREE_AXES), st.floats(0, 3), st.integers(0, 99))
def test_late_frames_lose_no_sample_and_double_none(kind, jitter_s, seed):
    with Wearer(kind, ramp, seed=seed, jitter_s=jitter_s) as wearer:
        accel_g = wearer.run(40)
    assert np.nanmin(taken_s(accel_g)) < 0.1
    assert np.abs(steps_s(accel_g)).max() < 0.08
    assert np.nanmax(delays_s(accel_g)) < 7


@pytest.mark.parametrize("kind", [VeritySense, PineTime])
def test_the_delay_that_a_stall_added_is_worked_off(kind):
    with Wearer(kind, ramp) as wearer:
        before = wearer.run(20)
        usual_s = delays_s(before)[-1]
        wearer.band.stalled_until_s = 20 + usual_s + 0.3
        after = wearer.run(128)
    assert np.abs(steps_s(np.hstack([before, after]))).max() < 0.08
    assert np.nanmax(delays_s(after, 20)) > usual_s + 0.25
    assert delays_s(after, 20)[-1] < np.nanmax(delays_s(after, 20)) - 0.25


@pytest.mark.parametrize("kind", THREE_AXES)
def test_a_lost_frame_is_a_gap_of_its_own_length(kind):
    with Wearer(kind, ramp, loss=0.1) as wearer:
        accel_g = wearer.run(140)[:, 10 * RATE_HZ :]
    delay_s, skipped_s = delays_s(accel_g, 10), steps_s(accel_g)
    assert np.nanmax(np.abs(delay_s - np.nanmedian(delay_s))) < 0.15
    assert 0.05 < np.isnan(delay_s).mean() < 0.15
    assert wearer.status.loss_percent == pytest.approx(100 * np.isnan(delay_s).mean(), abs=1.5)
    if kind not in (PineTime, Bangle):  # A watch's gap may be a frame from its true place.
        assert np.isnan(delay_s).sum() / RATE_HZ == pytest.approx(
            skipped_s[skipped_s > 0.1].sum(), abs=3
        )


@pytest.mark.parametrize("jump_s", [-599_618_000, -2, 30, 3e8])
def test_a_polar_clock_that_jumps_costs_no_samples(jump_s):
    with Wearer(PolarOH1, ramp) as wearer:
        before = wearer.run(20)
        wearer.band.clock_s += jump_s
        accel_g = np.hstack([before, wearer.run(20)])
    assert np.abs(steps_s(accel_g)).max() < 0.08
    assert delays_s(accel_g)[-1] == pytest.approx(3.2, abs=0.1)


def test_a_polar_frame_that_comes_twice_counts_once():
    with Wearer(PolarH10, ramp) as wearer:
        due = wearer.band.due
        wearer.band.due = lambda now_s: [
            n for each in due(now_s) for n in [each] * (1 + (now_s > 0))
        ]
        delay_s = delays_s(wearer.run(30))[4 * RATE_HZ :]
    assert np.abs(delay_s - 3.2).max() < 0.08


@pytest.mark.parametrize("kind", THREE_AXES)
def test_what_came_before_a_drop_is_played_and_the_drop_is_a_gap(kind):
    with Wearer(kind, ramp) as wearer:
        parts = [wearer.run(20)]
        wearer.band.in_range = False
        parts.append(wearer.run(1))
        wearer.band.in_range = True
        accel_g = np.hstack([*parts, wearer.run(20)])
    assert steps_s(accel_g).min() > -0.05
    assert 0.9 < steps_s(accel_g).max() < 4.1
    assert np.nanmax(delays_s(accel_g)) - np.nanmin(delays_s(accel_g)) < 0.15
