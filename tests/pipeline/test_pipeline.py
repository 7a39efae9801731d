from functools import cache

import numpy as np
import pytest
from hypothesis import given, settings, strategies as st
from scipy.signal import resample_poly
from scipy.spatial.transform import Rotation

from nightbell.alarm import EventKind
from nightbell.core import LIMBS, RATE_HZ, Batch, SimulatedClock
from nightbell.daemon import Daemon
from nightbell.detectors import build_detector
from nightbell.pipeline import Monitor
from nightbell.pipeline._monitor import HANDOVER_S
from nightbell.simulation import SEIZURES, PlannedMovement, render_night, simulate_night
from tests.support.nights import (
    FOUR_LIMBS,
    Listener,
    alarm_times,
    events_of,
    recording_of,
    samples_of,
    seizure_night,
)


@cache
def two_seizures():
    episodes = [
        PlannedMovement("turn", 5, 6),
        PlannedMovement("sz_gen_m_clonic", 30, 30),
        PlannedMovement("sz_foc_ua_m_hyperkinetic", 160, 20),
    ]
    accel_g = samples_of(render_night(episodes, 200, seed=1))
    accel_g[1, :, 9000:12345] = np.nan
    return accel_g


class InBatches:
    sensors = FOUR_LIMBS

    def __init__(self, accel_g, cuts):
        self.pieces = zip([0, *cuts], np.split(accel_g, cuts, axis=-1), strict=True)

    def batches(self, clock):
        yield from (Batch(LIMBS, start, piece) for start, piece in self.pieces)


def through_daemon(bundle, accel_g, cuts=(), step_s=1):
    monitor = Monitor(FOUR_LIMBS, build_detector(bundle, FOUR_LIMBS), unattended=True)
    daemon = Daemon([InBatches(accel_g, cuts)], monitor, SimulatedClock(), step_s=step_s)
    daemon.start(listener := Listener())
    daemon.run()
    scores = [v.score if v else np.nan for update in listener.updates for v in update.verdicts]
    return listener.events, scores


@pytest.fixture(scope="module")
def whole(starter):
    events, scores = through_daemon(starter, two_seizures(), step_s=150)
    assert len(alarm_times(events)) == 2
    return events, scores


@settings(max_examples=12)
@given(st.lists(st.integers(0, 150 * RATE_HZ), max_size=40), st.sampled_from([1, 7, 120]))
def test_any_batching_gives_the_same_alarms(starter, whole, cuts, step_s):
    events, scores = through_daemon(starter, two_seizures(), sorted(cuts), step_s)
    assert events == whole[0]
    np.testing.assert_allclose(scores, whole[1], atol=1e-4)


def test_one_sample_at_a_time_gives_the_same_alarm(starter, whole):
    count = 50 * RATE_HZ
    events, _ = through_daemon(starter, two_seizures()[..., :count], range(1, count))
    assert alarm_times(events) == alarm_times(whole[0])[:1]


@settings(max_examples=15)
@given(st.integers(RATE_HZ, 150 * RATE_HZ))
def test_cutting_a_recording_short_changes_no_earlier_decision(starter, whole, count):
    events, scores = through_daemon(starter, two_seizures()[..., :count], step_s=120)
    assert events == [event for event in whole[0] if event.at_s <= count // RATE_HZ]
    np.testing.assert_allclose(scores, whole[1][: count // RATE_HZ], atol=1e-4)


@settings(max_examples=10)
@given(st.integers(0, 10**6))
def test_a_rotated_sensor_gives_the_same_alarms_within_2_s(starter, whole, seed):
    rotated_g = Rotation.random(4, seed).as_matrix() @ two_seizures()
    alarms_s = alarm_times(events_of(recording_of(rotated_g), starter))
    assert alarms_s == pytest.approx(alarm_times(whole[0]), abs=2)


@pytest.mark.parametrize("rate_hz", [16, 25, 64, 100, 1000])
@pytest.mark.parametrize("magnitude", [False, True])
def test_one_sensor_at_any_rate_alarms_during_the_seizure(starter, rate_hz, magnitude):
    accel_g = resample_poly(samples_of(seizure_night())[:1], rate_hz, 250, axis=-1, padtype="edge")
    if magnitude:
        accel_g = np.abs(accel_g).sum(axis=1, keepdims=True)
    (alarm_s,) = alarm_times(events_of(recording_of(accel_g, rate_hz), starter))
    assert 30 < alarm_s < 70


@pytest.mark.parametrize("kind", SEIZURES)
@pytest.mark.parametrize("seed", range(3))
def test_each_kind_of_seizure_raises_one_alarm_while_it_lasts(starter, kind, seed):
    (alarm_s,) = alarm_times(events_of(seizure_night(seed=seed, kind=kind), starter))
    assert 30 < alarm_s < 60


def test_an_ordinary_night_raises_nothing_at_all(starter):
    assert events_of(simulate_night(2 * 3600, seed=5), starter) == []


@pytest.mark.parametrize("bad", [np.nan, np.inf, 0, 1e30])
@pytest.mark.parametrize(("turn_s", "changes_s"), [(55, [35, 64, 69]), (25, [35, 64])])
def test_bad_samples_are_a_reported_fault_and_never_a_seizure(starter, bad, turn_s, changes_s):
    """An outage that ends in a brisk movement may hide a seizure, so a second warning follows."""
    accel_g = samples_of(render_night([PlannedMovement("turn", turn_s, 10)], 100, seed=2))
    accel_g[..., 30 * RATE_HZ : 60 * RATE_HZ] = bad
    events = events_of(recording_of(accel_g), starter)
    assert {event.fault.sensor for event in events if event.kind is EventKind.FAULT_RAISED} == set(
        LIMBS
    )
    changes = [event for event in events if event.kind.startswith("monitoring")]
    assert changes[0].kind is EventKind.MONITORING_LOST
    assert [event.at_s for event in changes] == changes_s
    assert alarm_times(events) == []


@pytest.mark.parametrize("seed", range(4))
def test_ten_seconds_of_scratching_or_jiggling_raise_nothing(starter, seed):
    episodes = [PlannedMovement("scratch", 10, 10, 1.3), PlannedMovement("habit", 50, 10)]
    assert events_of(render_night(episodes, 70, seed), starter) == []


@pytest.mark.parametrize(("sensors", "blind"), [(1, True), (2, False)])
def test_with_every_sensor_frozen_it_is_not_monitoring(starter, sensors, blind):
    accel_g = samples_of(render_night([], 90, seed=2))[:sensors]
    accel_g[0, :, 60 * RATE_HZ :] = accel_g[0, :, 60 * RATE_HZ, None]
    events = events_of(recording_of(accel_g), starter)
    assert [event.kind for event in events] == [EventKind.FAULT_RAISED] + [
        EventKind.MONITORING_LOST
    ] * blind
    assert "frozen" in events[-1].fault.cause


@pytest.mark.parametrize("lost", range(90, 135, 5))
def test_however_many_samples_are_lost_there_is_an_alarm_or_a_named_fault(starter, lost):
    accel_g = samples_of(seizure_night(70))[:2]
    accel_g[1] = samples_of(render_night([], 70, seed=1))[1]
    accel_g[0].reshape(3, -1, RATE_HZ)[..., :lost] = np.nan
    events = events_of(recording_of(accel_g), starter)
    first = events[0]
    assert "left wrist" in (first.alarm.sensor if first.alarm else first.fault.cause)


def test_the_last_limb_still_finds_the_seizure(starter):
    accel_g = samples_of(seizure_night())
    accel_g[:3, :, 10 * RATE_HZ :] = np.nan
    (alarm,) = (
        e.alarm
        for e in events_of(recording_of(accel_g), starter)
        if e.kind is EventKind.ALARM_RAISED
    )
    assert alarm.sensor == "right ankle"


@pytest.mark.parametrize("lost", [1, 10, 40])
def test_a_dropout_in_every_second_neither_hides_a_seizure_nor_makes_one(starter, lost):
    episodes = [PlannedMovement("turn", 5, 10, 1.5), PlannedMovement("sz_gen_m_clonic", 50, 40)]
    accel_g = samples_of(render_night(episodes, 100, seed=3))
    accel_g.reshape(4, 3, -1, RATE_HZ)[..., :lost] = np.nan
    (alarm_s,) = alarm_times(events_of(recording_of(accel_g), starter))
    assert 50 < alarm_s < 75


def test_changing_the_model_in_a_seizure_does_not_delay_its_alarm(starter, whole):
    monitor = Monitor(FOUR_LIMBS, build_detector(starter, FOUR_LIMBS), unattended=True)
    switch_s = alarm_times(whole[0])[0] - 2
    events = []
    for second, accel_g in enumerate(np.split(two_seizures(), 200, axis=-1)):
        if second == switch_s:
            monitor.switch_to(build_detector(starter, FOUR_LIMBS))
        events += monitor.push(accel_g).events
    assert switch_s + HANDOVER_S < alarm_times(whole[0])[1]
    assert alarm_times(events) == alarm_times(whole[0])
