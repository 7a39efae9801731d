"""Whatever samples are lost, a seizure alarms, or else Not monitoring sounds."""

from functools import cache

import numpy as np
import pytest
from hypothesis import given, strategies as st

from benchmarks.nuisance import Listener
from nightbell.alarm import QUIET, AlarmMachine
from nightbell.core import RATE_HZ, Fault, FaultKind, Sensor
from nightbell.detectors import build_detector
from nightbell.formats import open_recording
from nightbell.pipeline import Monitor
from nightbell.signals import grid_blocks
from nightbell.simulation import PlannedMovement, render_night
from tests.support.needs import DATA, needs_data
from tests.support.nights import alarm_times, samples_of, seizure_night

WRIST = (Sensor("left wrist"),)
FLAT = Fault.of_sensor("left wrist", "Its battery is flat.", "Charge it.")
CHARGING = Fault.of_sensor(
    "left ankle", "It is on its charger.", "Put it on.", kind=FaultKind.CHARGING
)
RHYTHMS_S = [(5, 5), (2, 3), (1, 1), (0.7, 0.3), (8, 2), (20, 5)]


def monitor_of(bundle, sensors=WRIST):
    return Monitor(sensors, build_detector(bundle, sensors), unattended=True)


def without(accel_g, is_lost):
    return np.where(is_lost(np.arange(accel_g.shape[-1]) / RATE_HZ), np.float32(np.nan), accel_g)


def on_and_off(on_s, off_s, phase_s=0):
    return lambda t_s: (t_s + phase_s) % (on_s + off_s) >= on_s


def heard_in(accel_g, bundle, sensors=WRIST):
    monitor = monitor_of(bundle, sensors)
    monitor.alarm = Listener()
    monitor.push(accel_g)
    return monitor.alarm


def is_heard(heard, clean_alarm_s):
    """Not monitoring counts only if it sounds around the time at which the alarm would have."""
    return any(0 <= at_s - clean_alarm_s <= 60 for at_s in heard.sounding_s) or heard.alarms_s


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
                heard = heard_in(without(clean_g, is_lost), starter, recording.sensors)
                assert is_heard(heard, alarm_s), (path.name, number)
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
            heard = heard_in(cut_g, starter, recording.sensors)
            if not heard.alarms_s:
                hidden += 1
                first_s = heard.sounding_s[0]
                until_s = min(first_s + 40, cut_g.shape[-1] // RATE_HZ)
                assert set(range(first_s, until_s + 1)) <= set(heard.sounding_s), path.name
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
    heard = heard_in(patchy_g, starter)
    assert is_heard(heard, alarm_s)
    whole = monitor_of(starter).push(patchy_g).events
    monitor = monitor_of(starter)
    monitor.alarm = Listener()
    in_blocks = [
        e for block_g in np.split(patchy_g, 20, axis=-1) for e in monitor.push(block_g).events
    ]
    assert (in_blocks, monitor.alarm.sounding_s) == (whole, heard.sounding_s)


def test_the_seconds_that_were_measured_still_raise_the_alarm(starter):
    patchy_g = without(seizure_g("sz_gen_m_tonicClonic"), on_and_off(5, 5))
    assert len(alarm_times(monitor_of(starter).push(patchy_g).events)) == 1


@pytest.mark.parametrize("rhythm_s", [(5, 5), (2, 3), (6, 3)])
def test_a_patchy_link_is_not_monitoring_before_any_seizure_comes(starter, rhythm_s):
    still_g = samples_of(render_night([], 300, 0))[:1]
    update = monitor_of(starter).push(without(still_g, on_and_off(*rhythm_s)))
    *_, lost = (event for event in update.events if event.kind.startswith("monitoring"))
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


def turn_then_gap(bundle, gap_s, limbs=1):
    """The wearer rolls onto the first band at 100 s."""
    night = render_night([PlannedMovement("turn", 94, 8)], 220, 0)
    accel_g = samples_of(night)[:limbs]
    accel_g[0, :, 100 * RATE_HZ : (100 + gap_s) * RATE_HZ] = np.nan
    return heard_in(accel_g, bundle, night.sensors[:limbs])


@pytest.mark.parametrize("gap_s", [12, 25, 35])
def test_a_turn_that_blocks_the_radio_for_a_while_is_shown_and_wakes_nobody(starter, gap_s):
    heard = turn_then_gap(starter, gap_s)
    assert (heard.shown, heard.soundings) == (1, 0)


@pytest.mark.parametrize("limbs", [1, 2])
@pytest.mark.parametrize("gap_s", [38, 120])
def test_a_limb_that_is_lost_as_it_moves_sounds_once_after_37_s(starter, gap_s, limbs):
    heard = turn_then_gap(starter, gap_s, limbs)
    assert (heard.sounding_s[0], heard.soundings) == (137, 1)
    assert len(heard.sounding_s) >= 45


def seconds_until(machine, verdict, faults):
    """(Not monitoring is shown, it sounds)."""
    start_s, statuses = machine.status.at_s, []
    for second in range(1, 61):
        machine.step(start_s + second, verdict, moving=False, faults=faults)
        statuses.append(machine.status)
    shown = [status.condition == "not_monitoring" for status in statuses]
    sounds = [status.sound == "fault" for status in statuses]
    return tuple(each.index(True) + 1 if any(each) else None for each in (shown, sounds))


@pytest.mark.parametrize(
    ("before", "faults", "expected_s"),
    [
        ([], [], (10, 37)),
        ([], [FLAT], (1, 37)),
        ([FLAT], [FLAT], (4, 37)),
        ([], [CHARGING], (1, 10)),
        ([CHARGING], [CHARGING, FLAT], (1, 37)),
    ],
)
def test_an_outage_is_shown_once_it_is_explained_and_sounds_later(before, faults, expected_s):
    machine = AlarmMachine()
    assert seconds_until(machine, QUIET, before) == (None, None)
    assert seconds_until(machine, None, faults) == expected_s


def test_a_band_that_is_still_lost_when_standby_ends_is_not_monitoring_at_once():
    machine = AlarmMachine()
    seconds_until(machine, QUIET, [FLAT])
    machine.standby(600, "page")
    seconds_until(machine, None, [FLAT])
    machine.resume("page")
    assert seconds_until(machine, None, [FLAT]) == (1, 37)
