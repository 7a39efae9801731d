from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given, strategies as st

from nightbell.core import RATE_HZ
from nightbell.detectors import MotorDetector, MotorModel
from nightbell.formats import open_recording
from nightbell.pipeline._monitor import watch
from nightbell.signals import grid_blocks
from nightbell.simulation._movements import band_noise, direction
from tests.support.needs import DATA, needs_data
from tests.support.nights import alarm_times, events_of, recording_of

SEEDS = st.integers(0, 10**6)
LIMB = st.integers(0, 3)
NOISE_G = st.sampled_from([0, 0.001, 0.006])
# What came before the movement, and the longest wait for an alarm after each.
WAITS_S = {"rest": 15, "waking activity": 30, "a model that takes all for a habit": 45}
BEFORE = st.sampled_from(list(WAITS_S))
DEAF_TO_HABITS = SimpleNamespace(
    threshold=0,
    up_threshold=0,
    evidence=lambda features: np.full(len(features), -9.0),
    habit_likeness=lambda features: np.ones(len(features)),
)


def times_s(before):
    return np.arange(WAITS_S[before] * RATE_HZ) / RATE_HZ


def night_of(rng, before, limb, movement_g, noise_g=0.001, gravity_g=None):
    """The recording, and when the movement begins."""
    onset_s = 70 if before == "waking activity" else 10
    accel_g = np.zeros((4, 3, onset_s * RATE_HZ + movement_g.shape[-1]))
    accel_g += noise_g * rng.standard_normal(accel_g.shape)
    accel_g += (direction(rng) if gravity_g is None else gravity_g)[:, None]
    if before == "waking activity":
        accel_g[0, :, : onset_s * RATE_HZ] += 0.3 * band_noise(rng, onset_s * RATE_HZ, 0.3, 1.2)
    accel_g[limb, :, onset_s * RATE_HZ :] += movement_g
    return recording_of(accel_g), onset_s


def alarms_in_time(starter, rng, before, *movement, **options):
    """With the starter, and with no model at all: no fit can then lose it."""
    recording, onset_s = night_of(rng, before, *movement, **options)
    for model in [DEAF_TO_HABITS] if "habit" in before else [MotorModel(starter), None]:
        updates = watch(recording, MotorDetector(model, recording.sensors))
        (alarm_s,) = alarm_times([event for update in updates for event in update.events])
        assert alarm_s > onset_s
    return True


@given(
    SEEDS, BEFORE, LIMB, NOISE_G, st.floats(3, 8) | st.just(2.0), st.sampled_from(["x", "z", "any"])
)
def test_rhythmic_shaking_in_any_direction_on_any_limb(
    starter, seed, before, limb, noise_g, hz, along
):
    rng = np.random.default_rng(seed)
    axis = {"x": np.eye(3)[0], "z": np.eye(3)[2], "any": direction(rng)}[along]
    shaking_g = np.outer(axis, (0.5 if hz == 2 else 0.3) * np.sin(2 * np.pi * hz * times_s(before)))
    assert alarms_in_time(starter, rng, before, limb, shaking_g, noise_g, gravity_g=np.eye(3)[2])


@given(SEEDS, BEFORE, LIMB, NOISE_G, st.floats(0.7, 3), st.booleans())
def test_hypermotor_thrashing(starter, seed, before, limb, noise_g, rms_g, one_direction):
    rng = np.random.default_rng(seed)
    thrashing = band_noise(rng, len(times_s(before)), 1, 3)
    if one_direction:
        thrashing = np.outer(direction(rng), thrashing[0] / thrashing[0].std())
    assert alarms_in_time(starter, rng, before, limb, rms_g * thrashing, noise_g)


def scores_of_shaking(before, shaking):
    """By the rules alone, from the first second of `shaking`, which has a flag for each second."""
    t_s = np.arange(len(shaking) * RATE_HZ) / RATE_HZ
    shaking_g = np.outer([1, 0, 0], 0.5 * np.sin(2 * np.pi * 4 * t_s) * np.repeat(shaking, RATE_HZ))
    recording, onset_s = night_of(np.random.default_rng(0), before, 0, shaking_g)
    updates = watch(recording, MotorDetector(None, recording.sensors))
    return np.array([v.score if v else 0 for update in updates for v in update.verdicts])[onset_s:]


def test_twenty_seconds_of_shaking_alarm_from_rest_and_only_come_near_while_up():
    assert scores_of_shaking("rest", [1] * 20).max() >= 1
    waiting = scores_of_shaking("waking activity", [1] * 20)
    assert (np.diff(waiting[2:]) >= 0).all()
    assert 0.9 < waiting[12] == waiting.max() < 1


def test_a_long_seizure_with_pauses_is_not_taken_for_being_up():
    scores = scores_of_shaking("rest", ([1] * 18 + [0] * 6) * 8).reshape(8, 24)
    assert (scores[:, 13:18] >= 1).all()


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


@needs_data
@pytest.mark.parametrize("person", [1, 3, 5, 7])
def test_real_walking_and_stairs_do_not_alarm(starter, person):
    for task in ("walking", "stairsUp"):
        assert activity_alarms(starter, person, task, 0.006) == []
