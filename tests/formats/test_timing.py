"""Whatever the stamps do, the movement that comes out is the one that went in."""

from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, strategies as st

from nightbell.core import BLOCK_S, Sensor, recording_of_tracks
from nightbell.formats import AS_WRITTEN
from nightbell.formats._stamped import stamped_recording
from nightbell.formats._stream import Stream
from nightbell.signals import grid_blocks
from tests.formats.made import says, shaking, values_of

# Long enough to span several pieces and chunks.
T = np.arange(40_000) / 50
RANDOM = np.random.default_rng(0)


def recorded(stamps_s, true_s):
    stream = Stream(Path("made"), "wrist", 3, "g")
    stream.add(stamps_s - stamps_s[0], shaking(true_s))
    return stamped_recording(Path("made"), [stream], AS_WRITTEN)


def distortion_g(recording):
    """The worst departure from a 3 Hz sine in any second, which a small delay leaves alone."""
    rate = round(recording.tracks[0].rate_hz)
    x_g = values_of(recording)[0] - 0.1
    seconds = x_g[: len(x_g) // rate * rate].reshape(-1, rate)
    phase = 2 * np.pi * 3 * np.arange(rate) / rate
    waves = np.stack([np.sin(phase), np.cos(phase)]) * np.sqrt(2 / rate)
    return np.nanmax((seconds - seconds @ waves.T @ waves).std(axis=1))


def stalled(times_s):
    """Every 20 s the link holds its samples back for 0.4 s."""
    return np.where((times_s + 10) % 20 > 19.6, times_s // 20 * 20 + 10, times_s)


STAMPS = {
    "jitter": T + RANDOM.uniform(-0.004, 0.004, len(T)),
    "jitter past a period": T + RANDOM.normal(0, 0.01, len(T)),
    "whole seconds": np.floor(T + 0.3),
    "a 64 Hz clock": np.floor(T * 64) / 64,
    "packets": np.ceil(T * 5 + 1e-6) / 5 + np.arange(len(T)) % 10 * 1e-4,
    "stalls": stalled(T),
    "clock set back": T - 2.1 * (T > 300),
    "summer time ends": T - 3600 * (T > 300),
    "counter wraps": (T + 60) % 65.536,
    "torn stamps": np.where(np.arange(len(T)) % 5000 == 77, T / 10, T),
    "stamps repeated": np.where(np.arange(len(T)) % 200 == 77, T - 0.02, T),
}


@pytest.mark.parametrize("fault", STAMPS)
def test_faults_of_the_clock_alone(fault):
    recording = recorded(STAMPS[fault], T)
    assert recording.tracks[0].rate_hz == 50
    assert recording.duration_s == pytest.approx(800, abs=0.3)
    assert np.isfinite(values_of(recording)).all()
    assert distortion_g(recording) < 0.006


def test_a_clock_that_steps_back_is_said():
    assert says(recorded(STAMPS["summer time ends"], T), "Steps back of its clock: 1.")


@pytest.mark.parametrize(
    "true_s",
    [
        STAMPS["jitter"],
        T * 1.0005,
        np.append(T[:30_000], 600 + np.arange(9000) / 100),
    ],
    ids=["uneven", "slow clock", "rate doubles"],
)
def test_true_stamps_are_followed(true_s):
    recording = recorded(true_s, true_s)
    accel_g = values_of(recording)
    expected = shaking(true_s[0] + np.arange(accel_g.shape[1]) / 50)
    np.testing.assert_allclose(accel_g[:, :-1], expected[:, :-1], atol=0.01)


INDEXES = np.arange(len(T))


@pytest.mark.parametrize(
    "rows",
    [
        np.repeat(INDEXES, 2),
        np.sort(np.append(INDEXES, INDEXES[::37])),
        np.r_[0:5000, 4900:40_000],
        np.r_[0:5000, 5010:5020, 5000:5010, 5020:40_000],
    ],
    ids=["all twice", "some twice", "sent again", "out of order"],
)
def test_repeated_and_late_rows_change_nothing(rows):
    np.testing.assert_allclose(values_of(recorded(T[rows], T[rows])), shaking(T), atol=1e-6)


@given(
    rate_hz=st.sampled_from([12.5, 25, 32, 51.2, 100, 1000]),
    gaps=st.lists(st.tuples(st.integers(1, 2900), st.integers(1, 60)), max_size=8),
)
def test_gaps_are_nan_and_all_else_is_untouched(rate_hz, gaps):
    times_s = np.arange(3000) / rate_hz
    kept = np.ones(3000, bool)
    for first, count in gaps:
        kept[first : first + count] = False
    accel_g = values_of(recorded(times_s[kept], times_s[kept]))
    np.testing.assert_allclose(accel_g, np.where(kept, shaking(times_s), np.nan), atol=1e-6)


@pytest.mark.parametrize("fault", ["jitter", "whole seconds", "packets"])
def test_a_gap_shows_through_bad_stamps(fault):
    kept = (T < 99.7) | (T >= 109.7)
    recording = recorded(STAMPS[fault][kept], T[kept])
    assert np.isnan(values_of(recording)[0]).sum() / 50 == pytest.approx(10, abs=0.2)
    assert distortion_g(recording) < 0.006


def test_a_long_gap_comes_in_small_chunks():
    times_s = T[:1000] + 86_400 * (T[:1000] > 10)
    sizes = [chunk[0].shape[1] for chunk in recorded(times_s, times_s).chunks()]
    assert (max(sizes), sum(sizes)) == (BLOCK_S * 50, (86_400 + 20) * 50)


def test_a_sensor_that_ends_early_does_not_cut_the_others_short():
    tracks = [(Sensor("chest"), 50, shaking(T)), (Sensor("wrist"), 25, shaking(T[:250]))]
    accel_g = np.concatenate(list(grid_blocks(recording_of_tracks(Path("made"), tracks))), axis=-1)
    assert np.isfinite(accel_g[:, 0]).mean(axis=-1) == pytest.approx([1, 10 / 800], abs=1e-3)
