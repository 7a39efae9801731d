"""The real drivers on healthy emulated chips."""

from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings, strategies as st

from nightbell.core import LIMBS, RATE_HZ, Sensor, recording_of_tracks
from nightbell.simulation.i2c._sensors import PARTS
from nightbell.sources.i2c._mpu import Mpu
from nightbell.sources.i2c._rate import RateFit
from nightbell.sources.i2c._segment import Segment
from nightbell.sources.i2c._spikes import without_spikes
from tests.sources.i2c.bench import FAMILIES, STARTED, Bench, lag_s, still, waves
from tests.support.nights import alarm_times, events_of, recording_of, samples_of, seizure_night


@pytest.mark.parametrize("contrary", [False, True])
@pytest.mark.parametrize("kind", [kind for kind in PARTS if kind != "LSM6DSO32"])
def test_each_part_gives_the_movement_in_g_on_the_right_axes(kind, contrary):
    recording = waves(6, hz=2, amplitude_g=6)
    bench = Bench(recording, [kind])
    bench.chips[0].contrary = contrary
    bench.run()
    assert not bench.faults
    error_g = (bench.accel_g - samples_of(recording))[0, :, STARTED:]
    assert np.abs(error_g).max() < 0.2
    assert np.hypot(*bench.accel_g[0, :2, STARTED:]).mean() == pytest.approx(6, rel=0.002)
    assert bench.accel_g[0, 2, STARTED:].mean() == pytest.approx(1, abs=0.002)


@pytest.mark.parametrize("layout", ["multiplexer", "pairs", "buses"])
def test_five_mixed_sensors_keep_their_places_in_every_layout(layout):
    levels_g = [0.2, 0.4, 0.6, 0.8, 1.0]
    tracks = [
        (Sensor(name), RATE_HZ, np.full((3, 4 * RATE_HZ), level_g, np.float32))
        for name, level_g in zip((*LIMBS, "chest"), levels_g, strict=True)
    ]
    kinds = ["LSM6DSOX", "LSM6DSOX", "MPU-6050", "MPU-9250"]
    bench = Bench(recording_of_tracks(Path("made"), tracks), kinds, layout=layout).run()
    assert bench.batches[0].sensors == (*LIMBS, "chest")
    assert bench.accel_g[..., STARTED:].mean(axis=(1, 2)) == pytest.approx(levels_g, abs=0.002)


@pytest.mark.parametrize("kind", FAMILIES)
def test_47_hz_keeps_its_amplitude(kind):
    bench = Bench(waves(5, hz=47), [kind]).run()
    assert np.hypot(*bench.accel_g[0, :2, STARTED:]).mean() == pytest.approx(0.5, rel=0.01)
    assert not bench.faults


@pytest.mark.parametrize("kind", FAMILIES)
def test_clocks_that_differ_and_wander_give_limbs_in_step(kind):
    bench = Bench(waves(90, hz=5, limbs=2), [kind], clock_errors=(0.01, -0.01))
    for step in range(1, 60):
        bench.chips[0].set_clock_error(0.01 + step * 2e-5, at_s=20 + step)
    bench.run()
    lags_s = lag_s(bench.accel_g, hz=5)[:, STARTED:]
    assert np.abs(lags_s).max() < 0.008
    # A sample lost or doubled would be a step of 4 ms or more.
    assert np.abs(np.diff(lags_s)).max() < 0.002


@pytest.mark.parametrize("nominal_hz", [250, 6667 / 32])
def test_fit_holds_clocks_2_percent_apart_within_20_ms_for_8_hours(nominal_hz):
    """The fit alone, with a late poll now and then, and a chip that warms and cools by 0.5 %."""
    rng = np.random.default_rng(0)
    times_s = np.cumsum(0.125 + rng.exponential(0.1, 128_000))
    assert times_s[-1] > 7.9 * 3600
    worst_s = 0
    for error in (0.01, -0.01):
        warmth = 0.005 * 600 * np.sin(times_s / 600)
        positions = nominal_hz * (times_s * (1 + error) + warmth)
        reads_s = rng.exponential(0.001, len(times_s))
        fit, errors = RateFit(nominal_hz), []
        for at_s, read_s, position in np.array([times_s, reads_s, positions]).T.tolist():
            assert fit.observe(at_s - read_s / 4, at_s + read_s, int(position) + 1)
            errors.append(fit.line.position_at(at_s) - position)
        worst_s += np.abs(errors).max() / nominal_hz
    assert worst_s < 0.02


@given(
    error=st.floats(-0.05, 0.05),
    polls_s=st.lists(st.floats(0.02, 0.3), min_size=30, max_size=30),
)
def test_no_sample_is_lost_or_doubled_however_the_polls_fall(error, polls_s):
    """The chip counts 0, 1, 2 on one axis, and that ramp must come out whole."""
    fit, stretch, total, start, ramps = RateFit(250), None, 0, 0, []
    for at_s in np.cumsum(polls_s * 2).tolist():
        numbers = np.arange(total, total := int(at_s * 250 * (1 + error)) + 1)
        frames = np.repeat(numbers + 1000, 3).astype(">i2").tobytes()
        assert fit.observe(at_s, at_s, total)
        if stretch:
            stretch.add(frames, fit.line)
        stretch = stretch or Segment(Mpu, frames, fit.line)
        while (start + 125) / RATE_HZ + 0.05 < at_s:
            accel_g = np.full((3, 125), np.nan, np.float32)
            stretch.place(start, accel_g)
            ramps.append(accel_g[0] * 4096)
            start += 125
    steps = np.diff(np.concatenate(ramps)[10:])
    assert steps == pytest.approx(np.full(len(steps), 1 + error), abs=0.05)


@pytest.mark.parametrize("kind", ["LSM6DSOX", "MPU-6500"])
def test_four_chips_fit_on_a_bus_of_100_khz(kind):
    bench = Bench(waves(8, hz=5, limbs=4), [kind])
    bench.rig.buses[1].speed_hz = 100_000
    bench.run()
    assert not bench.faults
    assert np.abs(lag_s(bench.accel_g, hz=5)[:, STARTED:]).max() < 0.008


def test_a_seizure_alarms_through_the_chips_as_it_does_without(starter):
    night = seizure_night(70, onset_s=10)
    (direct_s,) = alarm_times(events_of(night, starter))
    events = Bench(night, ["LSM6DSOX", "MPU-6050"]).run().events(starter)
    assert alarm_times(events) == [pytest.approx(direct_s, abs=1)]
    assert not [event for event in events if event.fault]


def test_a_flat_recording_raises_no_fault(starter):
    flat = recording_of(np.tile(np.float32([[0], [0], [1]]), (2, 1, 40 * RATE_HZ)))
    assert Bench(flat, FAMILIES).run().events(starter) == []


def test_a_gap_in_the_recording_is_a_gap_in_the_samples():
    accel_g = samples_of(still(10, limbs=2))
    accel_g[..., 4 * RATE_HZ : 5 * RATE_HZ] = np.nan
    missing = Bench(recording_of(accel_g), FAMILIES).run().missing
    assert missing[:, 4 * RATE_HZ : 5 * RATE_HZ].all()
    assert not missing[:, 6 * RATE_HZ :].any()


def test_a_source_that_starts_late_keeps_to_the_clock():
    bench = Bench(waves(12, hz=1))
    bench.clock.sleep(7.3)
    *_, last = bench.rig.source.batches(bench.clock)
    assert np.abs(lag_s(last.accel_g, 1, last.start)).max() < 0.005


@settings(max_examples=100)
@given(
    peak_g=st.floats(0.1, 7),
    width_s=st.floats(0.02, 0.2),
    offset_s=st.floats(0, 0.005),
    shape=st.sampled_from(["bump", "recoil", "blow"]),
)
def test_the_sharpest_jerks_are_not_taken_for_spikes(peak_g, width_s, offset_s, shape):
    phase = np.clip((np.arange(125) / 208 - 0.1 + offset_s) / width_s, 0, None)
    jerk_g = {
        "bump": np.sin(np.pi * phase) * (phase < 1),
        "recoil": np.sin(np.pi * phase) * np.exp(-phase),
        "blow": np.exp(-phase) * (phase > 0),
    }[shape]
    assert without_spikes(np.outer(peak_g * jerk_g, [1, -0.5, 0.2]))[1] is None


@given(at=st.integers(2, 122), axis=st.integers(0, 2), bit=st.integers(9, 15))
def test_a_flipped_high_bit_is_found_and_nothing_else(at, axis, bit):
    counts = np.random.default_rng(at).normal([0, 0, 4096], 4, (125, 3)).astype(np.int16)
    counts.view(np.uint16)[at, axis] ^= 1 << bit
    clean_g, spikes = without_spikes(counts / 4096)
    assert np.argwhere(spikes).tolist() == [[at - 2, axis]]
    assert np.abs(clean_g - [0, 0, 1]).max() < 0.01
