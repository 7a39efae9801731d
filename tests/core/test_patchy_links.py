"""Whatever samples are lost, a seizure alarms, or else Not monitoring sounds."""

from functools import cache

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from nightbell.core import RATE_HZ, Sensor
from nightbell.detectors import build_detector
from nightbell.formats import open_recording
from nightbell.pipeline import Monitor
from nightbell.signals import grid_blocks
from nightbell.simulation import PlannedMovement, render_night
from tests.support.needs import DATA, needs_data
from tests.support.nights import alarm_times, samples_of, seizure_night

WRIST = (Sensor("left wrist"),)
RHYTHMS_S = [(5, 5), (2, 3), (1, 1), (0.7, 0.3), (8, 2), (20, 5)]


def monitor_of(bundle, sensors=WRIST):
    return Monitor(sensors, build_detector(bundle, sensors), unattended=True)


def without(accel_g, is_lost):
    return np.where(is_lost(np.arange(accel_g.shape[-1]) / RATE_HZ), np.float32(np.nan), accel_g)


def on_and_off(on_s, off_s, phase_s=0):
    return lambda t_s: (t_s + phase_s) % (on_s + off_s) >= on_s


def is_heard(events, clean_alarm_s):
    """Not monitoring counts only if it sounds around the time at which the alarm would have."""
    lost, restored = (
        [event.at_s for event in events if event.kind == kind]
        for kind in ("monitoring_lost", "monitoring_restored")
    )
    spells = zip(lost, [*restored, np.inf], strict=False)
    told = any(
        start_s <= clean_alarm_s + 60 and end_s >= clean_alarm_s for start_s, end_s in spells
    )
    return told or bool(alarm_times(events))


@needs_data
@pytest.mark.parametrize("person", ["osdba", "osdbb"])
def test_no_real_seizure_passes_in_silence(starter, person):
    rng, tried = np.random.default_rng(0), 0
    for path in sorted((DATA / "seizures").glob(f"sub-{person}*.edf.gz")):
        recording = open_recording(path)
        clean_g = np.concatenate(list(grid_blocks(recording)), axis=-1)
        clean = monitor_of(starter, recording.sensors).push(clean_g).events
        for alarm_s in alarm_times(clean)[:1]:
            losses = [on_and_off(*rhythm, rng.uniform(0, 10)) for rhythm in RHYTHMS_S]
            losses += [
                lambda t, gap=gap, at=alarm_s: abs(t - at + 2) < gap / 2 for gap in (2, 5, 9)
            ]
            for number, is_lost in enumerate(losses):
                update = monitor_of(starter, recording.sensors).push(without(clean_g, is_lost))
                assert is_heard(update.events, alarm_s), (path.name, number)
                tried += 1
    assert tried >= 45


@needs_data
def test_a_dropout_that_hides_a_real_seizure_lasts_long_enough_to_ring_phones(starter):
    hidden = 0
    for path in sorted((DATA / "seizures").glob("sub-osdb*.edf.gz")):
        recording = open_recording(path)
        clean_g = np.concatenate(list(grid_blocks(recording)), axis=-1)
        for alarm_s in alarm_times(monitor_of(starter, recording.sensors).push(clean_g).events)[:1]:
            cut_g = without(clean_g, lambda t_s, at_s=alarm_s: abs(t_s - at_s - 5) < 10)
            update = monitor_of(starter, recording.sensors).push(cut_g)
            if not alarm_times(update.events):
                hidden += 1
                lost_s, *later_s = (e.at_s for e in update.events if "monitoring" in e.kind)
                assert not later_s or later_s[0] - lost_s > 40, path.name
    assert hidden


@cache
def seizure_g(kind):
    return samples_of(seizure_night(100, 20, kind=kind))[:1]


@given(
    st.sampled_from(["sz_gen_m_tonicClonic", "sz_foc_ua_m_hyperkinetic"]),
    st.lists(st.tuples(st.floats(0.2, 15), st.floats(0.1, 9.9)), min_size=1, max_size=30),
)
def test_no_pattern_of_loss_hides_a_simulated_seizure(starter, kind, pattern_s):
    (alarm_s,) = alarm_times(monitor_of(starter).push(seizure_g(kind)).events)
    edges_s = np.cumsum(np.resize(np.ravel(pattern_s), 700))
    patchy_g = without(seizure_g(kind), lambda t_s: edges_s.searchsorted(t_s) % 2 == 1)
    whole = monitor_of(starter).push(patchy_g).events
    assert is_heard(whole, alarm_s)
    monitor = monitor_of(starter)
    in_blocks = [
        e for block_g in np.split(patchy_g, 20, axis=-1) for e in monitor.push(block_g).events
    ]
    assert in_blocks == whole


def test_the_seconds_that_were_measured_still_raise_the_alarm(starter):
    patchy_g = without(seizure_g("sz_gen_m_tonicClonic"), on_and_off(5, 5))
    assert len(alarm_times(monitor_of(starter).push(patchy_g).events)) == 1


@pytest.mark.parametrize("rhythm_s", [(5, 5), (2, 3), (6, 3)])
def test_a_patchy_link_is_not_monitoring_before_any_seizure_comes(starter, rhythm_s):
    still_g = samples_of(render_night([], 300, 0))[:1]
    update = monitor_of(starter).push(without(still_g, on_and_off(*rhythm_s)))
    (lost,) = (event for event in update.events if event.kind.startswith("monitoring"))
    assert lost.at_s < 70
    assert (update.status.watching, update.status.sound) == (False, "fault")


@pytest.mark.parametrize("frame_s", [0.12, 0.72])
def test_a_tenth_of_frames_lost_in_a_restless_hour_wakes_nobody(starter, frame_s):
    turns = [PlannedMovement("turn", onset_s, 12) for onset_s in range(30, 3500, 100)]
    lost = np.random.default_rng(0).random(int(3600 / frame_s) + 1) < 0.1
    accel_g = samples_of(render_night(turns, 3600, 0))[:1]
    patchy_g = without(accel_g, lambda t_s: lost[(t_s / frame_s).astype(int)])
    assert monitor_of(starter).push(patchy_g).events == []


def test_brief_dropouts_in_ordinary_movement_wake_nobody(starter):
    turns = [PlannedMovement("turn", onset_s, 7) for onset_s in range(30, 300, 60)]
    accel_g = without(samples_of(render_night(turns, 300, 0))[:1], on_and_off(58, 2, 26))
    assert monitor_of(starter).push(accel_g).events == []


def test_a_band_knocked_off_as_a_seizure_fades_is_only_a_fault(starter):
    night = render_night([PlannedMovement("sz_gen_m_tonicClonic", 125, 50)], 260, 0)
    accel_g = samples_of(night)
    accel_g[3, :, 180 * RATE_HZ :] = np.nan
    events = monitor_of(starter, night.sensors).push(accel_g).events
    assert len(alarm_times(events)) == 1
    assert "monitoring_lost" not in [event.kind for event in events]
