"""Faults seen in the samples, from any source."""

from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given, settings, strategies as st

from nightbell.core import RATE_HZ, Sensor
from nightbell.formats import open_recording
from nightbell.signals import UNWORN_AFTER_S, Conditioner, SensorHealth, grid_blocks
from nightbell.simulation import render_night
from tests.sources.i2c.bench import in_three_forms
from tests.support.needs import DATA, needs_data

WRIST = [Sensor("wrist")]


def at_rest(duration_s, noise_g=0.002):
    noise = np.random.default_rng(0).standard_normal((1, 3, duration_s * RATE_HZ), np.float32)
    return noise_g * noise + np.float32([[0], [0.6], [0.8]])


def faults_of(blocks, sensors=WRIST):
    conditioner, health = Conditioner(), SensorHealth(sensors)
    return [faults for block in blocks for faults in health.push(conditioner.push(block))]


def spells(faults):
    """Each change, as its second and the new cause."""
    changes = enumerate(pairwise([(), *faults]), 1)
    return [(at_s, now[0].cause if now else None) for at_s, (was, now) in changes if was != now]


def span(start_s, end_s):
    return np.s_[..., start_s * RATE_HZ : end_s * RATE_HZ]


def troubled():
    accel_g = at_rest(120)
    accel_g[span(30, 40)] = accel_g[..., 30 * RATE_HZ, None]
    accel_g[span(50, 60)] = np.nan
    accel_g[span(80, 100)] *= 4
    return accel_g


def test_frozen_lost_and_wrongly_scaled_are_told_and_cleared():
    assert spells(faults_of([troubled()])) == [
        (35, "The wrist sensor is frozen."),
        (41, None),
        (55, "No signal from the wrist sensor."),
        (70, None),
        (86, "The wrist sensor gives wrong readings: it does not read 1 g at rest."),
        (102, None),
    ]


@settings(max_examples=15)
@given(st.sets(st.integers(1, 119), max_size=30))
def test_any_batches_give_the_same_faults(cuts_s):
    accel_g = troubled()
    blocks = np.split(accel_g, [cut_s * RATE_HZ for cut_s in sorted(cuts_s)], axis=-1)
    assert faults_of(blocks) == faults_of([accel_g])


def test_a_logger_that_holds_stillness_flat_is_not_frozen():
    accel_g = at_rest(200, noise_g=0)
    accel_g[span(20, 60)] += np.random.default_rng(0).integers(-3, 4, (3, 40 * RATE_HZ)) / 32
    assert spells(faults_of([accel_g])) == []


@pytest.mark.parametrize("noise_g", [0.001, 0.004])
def test_a_band_on_a_table_is_unworn_until_it_is_picked_up(noise_g):
    minute_g = at_rest(60, noise_g)
    minutes = [minute_g] * (UNWORN_AFTER_S // 60 + 1) + [minute_g[:, ::-1]]
    assert spells(faults_of(minutes)) == [
        (
            UNWORN_AFTER_S,
            "The wrist sensor may not be worn: it has hardly moved for a long time.",
        ),
        (UNWORN_AFTER_S + 61, None),
    ]


@pytest.mark.parametrize(("every_min", "knock_s"), [(50, 0.1), (10, 0.5), (2, 1.5)])
def test_knocks_on_the_table_are_no_sign_of_a_wearer(every_min, knock_s):
    minute_g, knocked_g = at_rest(60), at_rest(60)
    t_s = np.arange(round(knock_s * RATE_HZ)) / RATE_HZ
    knocked_g[:, 2, 5100 : 5100 + len(t_s)] += 0.08 * np.sin(2 * np.pi * 8 * t_s)
    minutes = [knocked_g if number % every_min == 1 else minute_g for number in range(59)]
    ((_, cause),) = spells(faults_of(minutes))
    assert "hardly moved" in cause


def test_a_sleeper_who_only_breathes_is_not_unworn_even_on_the_noisiest_chip():
    minute_g = next(grid_blocks(render_night([], 60, 0, noise_g=0.0045)))[:1]
    assert spells(faults_of([np.tile(minute_g, 9)] * 21)) == []


def test_a_node_that_sends_no_samples_is_not_lost():
    node, nothing = Sensor("left ankle", axes=0), np.full((1, 3, 20 * RATE_HZ), np.nan, np.float32)
    assert faults_of([nothing], [node]) == [()] * 20
    (fault,) = faults_of([np.concatenate([nothing, nothing])], [node, *WRIST])[-1]
    assert fault.sensor == "wrist"


@needs_data
@pytest.mark.parametrize("name", ["home01", "lab02", "lab40", "lab48"])
def test_real_nights_raise_no_fault_in_any_form(name):
    """The two stillest nights, the flattest, and the one nearest to seeming frozen."""
    recording = open_recording(DATA / "nights" / f"sub-{name}_run-1_motion.edf.gz")
    sensors, blocks = in_three_forms(recording)
    faults = faults_of(blocks, sensors)
    assert len(faults) > 5 * 3600
    assert spells(faults) == []
