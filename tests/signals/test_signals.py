import threading
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given, settings, strategies as st
from scipy.signal import upfirdn

from nightbell.core import RATE_HZ, Batch, Fault, mark_invalid
from nightbell.signals import Conditioner, Resampler, RingBuffer, SpectrumMeter
from nightbell.signals._movement import Segmenter
from nightbell.signals._spectrum import EDGES_HZ

RATES_HZ = [16, 25, 32, 85.7, 100, 208.33, 1000]


@pytest.mark.parametrize("rate_hz", RATES_HZ)
def test_resampling_keeps_a_tone_and_gravity_and_only_delays_them(rate_hz):
    def wave(t_s):
        return 1 + 0.5 * np.sin(2 * np.pi * 4 * t_s)

    out = Resampler(rate_hz, RATE_HZ).push(wave(np.arange(round(100 * rate_hz)) / rate_hz))
    delay_s = np.ceil(5 * rate_hz / min(rate_hz, RATE_HZ)) / rate_hz
    assert len(out) == pytest.approx(100 * RATE_HZ, abs=1)
    expected = wave(np.arange(len(out)) / RATE_HZ - delay_s)
    np.testing.assert_allclose(out[RATE_HZ:], expected[RATE_HZ:], atol=0.003)


@given(st.sampled_from(RATES_HZ), st.lists(st.integers(0, 400), max_size=6))
def test_resampling_does_not_depend_on_the_batches(rate_hz, cuts):
    samples = np.random.default_rng(0).normal(size=(3, 400)).astype(np.float32)
    samples[:, 100:130] = np.nan
    resampler = Resampler(rate_hz, RATE_HZ)
    pieces = [resampler.push(piece) for piece in np.split(samples, sorted(cuts), axis=-1)]
    whole = Resampler(rate_hz, RATE_HZ).push(samples)
    np.testing.assert_array_equal(np.concatenate(pieces, axis=-1), whole)


@pytest.mark.parametrize(("from_hz", "to_hz"), [(25, 250), (64, 250), (250, 50), (99.7, 250)])
@settings(max_examples=10)
@given(st.lists(st.integers(0, 9000), max_size=6))
def test_long_resampling_is_scipys_and_the_same_to_the_bit_in_any_batches(from_hz, to_hz, cuts):
    samples = np.random.default_rng(0).normal(size=(2, 9000)).astype(np.float32)
    samples[:, 0] = 0
    resampler = Resampler(from_hz, to_hz)
    pieces = [resampler.push(piece) for piece in np.split(samples, sorted(cuts), axis=-1)]
    whole = Resampler(from_hz, to_hz).push(samples)
    np.testing.assert_array_equal(np.concatenate(pieces, axis=-1), whole)
    weights = resampler._bank[:, ::-1].T.ravel()
    expected = upfirdn(weights, samples, resampler._up, resampler._down)
    np.testing.assert_allclose(whole, expected[:, : whole.shape[1]], atol=1e-5)


@given(st.lists(st.tuples(st.booleans(), st.booleans()), max_size=60), st.integers(0, 60))
def test_an_event_ages_until_a_pause_and_steps_that_do_not_count_change_nothing(steps, cut):
    expected, age, still = [], 0, 3
    for moves, counts in steps:
        if counts:
            still = 0 if moves else still + 1
            age = age + 1 if still < 3 else 0
        expected.append(age)
    segmenter, parts = Segmenter(3), np.split(np.array(steps, bool).reshape(-1, 2), [cut])
    assert [age for part in parts if len(part) for age in segmenter.push(*part.T)] == expected


def test_a_gap_keeps_its_length_and_its_edges_do_not_ring():
    samples = np.ones(100, np.float32)
    samples[40:50], samples[50:] = np.nan, -1
    out = Resampler(25, RATE_HZ).push(samples)
    assert np.isnan(out).sum() == 100
    np.testing.assert_allclose(np.abs(out[~np.isnan(out)]), 1, atol=1e-5)


@pytest.mark.parametrize("bad", [[0, 0, 0], [np.inf, 0, 1], [0, np.nan, 1], [1e9, 0, 0]])
def test_samples_that_measure_nothing_are_missing_on_every_axis(bad):
    marked = mark_invalid(np.array([bad, [0, 0, 1]], np.float32).T)
    np.testing.assert_array_equal(marked.T, [[np.nan] * 3, [0, 0, 1]])


def test_movements_with_a_short_pause_between_are_one_event():
    moving = np.array([0, 1, 0, 0, 1, 0, 0, 0, 0, 1], bool)
    assert Segmenter(pause=3).push(moving).tolist() == [0, 1, 2, 3, 4, 5, 6, 0, 0, 1]


@pytest.mark.parametrize("tone_hz", [2, 4, 7, 10])
def test_band_power_is_the_mean_square_of_a_tone_in_its_band(tone_hz):
    accel_g = np.ones((1, 3, 10 * RATE_HZ), np.float32)
    accel_g[0, 1] = 0.2 * np.sin(2 * np.pi * tone_hz * np.arange(10 * RATE_HZ) / RATE_HZ)
    power_g2 = SpectrumMeter(1).push(Conditioner().push(accel_g)).power_g2[0, -1]
    assert power_g2.sum() == pytest.approx(0.2**2 / 2, rel=0.1 if tone_hz == 10 else 0.03)
    assert EDGES_HZ[power_g2.argmax()] < tone_hz < EDGES_HZ[power_g2.argmax() + 1]


def counting(sensor, start, end, faults=()):
    accel_g = np.tile(np.arange(start, end, dtype=np.float32), (1, 3, 1))
    return Batch((sensor,), start, accel_g, faults)


def drain(ring):
    return list(iter(lambda: ring.take(100, timeout_s=0), None))


def joined(taken):
    return np.concatenate([piece.accel_g for piece in taken], axis=-1)[:, 0]


@given(st.lists(st.integers(1, 2000), min_size=1, max_size=12))
def test_a_small_ring_passes_every_sample_of_any_batches_in_order(sizes):
    ring, ends = RingBuffer(["a"], capacity_s=3, live=False), np.cumsum([0, RATE_HZ, *sizes])

    def write():
        for start, end in pairwise(ends):
            ring.write(counting("a", int(start), int(end)))
        ring.close()

    threading.Thread(target=write, daemon=True).start()
    taken = list(iter(lambda: ring.take(2, timeout_s=60), None))
    np.testing.assert_array_equal(joined(taken)[0], np.arange(ends[-1] // RATE_HZ * RATE_HZ))


def test_a_live_ring_that_overruns_gives_a_gap_and_then_the_newest_samples():
    ring = RingBuffer(["a"], capacity_s=4, live=True)
    ring.write(counting("a", 0, 2500))
    expected = np.r_[np.full(1500, np.nan), np.arange(1500, 2500)]
    np.testing.assert_array_equal(joined(drain(ring))[0], expected)


def test_a_late_limb_holds_the_others_up_for_under_a_second_and_is_not_shifted():
    ring = RingBuffer(["a", "b"], capacity_s=4, live=True)
    ring.write(counting("a", 0, 300))
    assert drain(ring) == []
    ring.write(counting("a", 300, 499))
    assert np.isnan(joined(drain(ring))[1]).all()
    ring.write(counting("b", 0, 500))
    ring.write(counting("a", 499, 500))
    np.testing.assert_array_equal(joined(drain(ring)), [np.arange(250, 500)] * 2)


def test_faults_come_out_with_the_seconds_that_they_came_in_with():
    ring, fault = RingBuffer(["a"], capacity_s=10, live=True), Fault("k", "Cause.", "Remedy.")
    for start, faults in [(0, ()), (500, (fault,)), (1000, ())]:
        ring.write(counting("a", start, start + 500, faults))
    assert [(t.accel_g[0, 0, 0], t.faults) for t in drain(ring)] == [
        (0, ()),
        (500, (fault,)),
        (1000, ()),
    ]
