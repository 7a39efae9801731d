import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from nightbell.core import RATE_HZ
from nightbell.detectors import BandsDetector, BandsModel
from nightbell.formats import open_recording
from nightbell.pipeline import watch
from nightbell.signals import grid_blocks
from nightbell.simulation._movements import band_noise, direction
from tests.support.needs import DATA, needs_data
from tests.support.nights import alarm_times, events_of, recording_of

ONSET_S = 10
T_S = np.arange(15 * RATE_HZ) / RATE_HZ
SEEDS = st.integers(0, 10**6)
LIMB = st.integers(0, 3)
NOISE_G = st.sampled_from([0, 0.001, 0.006])


def alarms_within_15_s(starter, rng, limb, movement_g, noise_g, gravity_g=None):
    """With the starter, and with no model at all: no fit can then lose it."""
    accel_g = noise_g * rng.normal(size=(4, 3, (ONSET_S + 15) * RATE_HZ))
    accel_g += (direction(rng) if gravity_g is None else gravity_g)[:, None]
    accel_g[limb, :, ONSET_S * RATE_HZ :] += movement_g
    recording = recording_of(accel_g)
    for model in (BandsModel(starter), None):
        updates = watch(recording, BandsDetector(model, recording.sensors))
        (alarm_s,) = alarm_times([event for update in updates for event in update.events])
        assert alarm_s > ONSET_S
    return True


@given(SEEDS, LIMB, NOISE_G, st.floats(3, 8) | st.just(2.0), st.sampled_from(["x", "z", "any"]))
def test_rhythmic_shaking_in_any_direction_on_any_limb(starter, seed, limb, noise_g, hz, along):
    rng = np.random.default_rng(seed)
    axis = {"x": np.eye(3)[0], "z": np.eye(3)[2], "any": direction(rng)}[along]
    shaking_g = np.outer(axis, (0.5 if hz == 2 else 0.3) * np.sin(2 * np.pi * hz * T_S))
    assert alarms_within_15_s(starter, rng, limb, shaking_g, noise_g, gravity_g=np.eye(3)[2])


@given(SEEDS, LIMB, NOISE_G, st.floats(0.7, 3), st.booleans())
def test_hypermotor_thrashing(starter, seed, limb, noise_g, rms_g, one_direction):
    rng = np.random.default_rng(seed)
    thrashing = band_noise(rng, len(T_S), 1, 3)
    if one_direction:
        thrashing = np.outer(direction(rng), thrashing[0] / thrashing[0].std())
    assert alarms_within_15_s(starter, rng, limb, rms_g * thrashing, noise_g)


def activity_alarms(starter, person, task, noise_g):
    recording = open_recording(DATA / f"four-limb/sub-dsa{person}_task-{task}_motion.edf.gz")
    accel_g = np.concatenate(list(grid_blocks(recording)), axis=-1)
    accel_g += noise_g * np.random.default_rng(person).standard_normal(accel_g.shape, np.float32)
    return alarm_times(events_of(recording_of(accel_g), starter))


@needs_data
@pytest.mark.parametrize("noise_g", [0, 0.006])
@pytest.mark.parametrize("person", [1, 3, 5, 7])
def test_real_rope_jumping_alarms_and_real_lying_and_sitting_never_do(starter, person, noise_g):
    assert activity_alarms(starter, person, "jumping", noise_g)[0] <= 15
    for task in ("lyingBack", "lyingSide", "sitting"):
        assert activity_alarms(starter, person, task, noise_g) == []
