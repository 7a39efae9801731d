"""One seizure is one episode, through pauses, acknowledgements, restarts and clock steps."""

from datetime import timedelta

import numpy as np
import pytest

from nightbell.alarm import QUIET, Alarm, Condition, EventKind, SavedEpisode, Sound, Verdict
from nightbell.core import RATE_HZ, SimulatedClock
from nightbell.formats import open_recording
from nightbell.simulation import PlannedMovement, render_night
from nightbell.storage.diary import add_missed, read_entries
from nightbell.storage.recordings import read_recordings, signal_around
from nightbell.storage.recordings._size_cap import drop_one
from tests.alarm.test_alarm import SEIZURE, Night
from tests.storage.nights import EVENING, acknowledge, files, night_with, run, storage_of
from tests.storage.test_diary import restart
from tests.support.needs import DATA, needs_data
from tests.support.nights import eventually, recording_of, samples_of


def shaking(duration_s, *spans_s, limbs=slice(None), strength_g=0.6):
    accel_g = samples_of(render_night([], duration_s, 0))
    t_s = np.arange(accel_g.shape[-1]) / RATE_HZ
    for start_s, end_s in spans_s:
        during = (t_s >= start_s) & (t_s < end_s)
        accel_g[limbs, 0] += strength_g * np.sin(2 * np.pi * 4 * t_s) * during
    return accel_g


def test_a_seizure_that_follows_an_acknowledged_habit_sounds(tmp_path):
    seizure_g = samples_of(render_night([PlannedMovement("sz_gen_m_tonicClonic", 60, 60)], 130, 0))
    jiggle_g = shaking(130, (10, 60), limbs=2, strength_g=0.35) - shaking(130)
    script = run(tmp_path, recording_of(seizure_g + jiggle_g), {45: acknowledge})
    assert script.times("alarm_raised") < script.times("alarm_acknowledged") == [45]
    (again,) = (event for event in script.events if event.kind == "alarm_renewed")
    assert 60 < again.at_s < 85
    assert "stronger" in again.why


def test_growth_sounds_once_and_going_on_sounds_after_each_two_minutes():
    night, renewed = Night(), []
    for at_s in range(1, 290):
        strength_g = 0.1 if at_s < 20 else 0.5 if at_s < 40 else 3
        events = night.machine.step(at_s, SEIZURE, moving=True, strength_g=strength_g)
        renewed += [event.at_s for event in events if event.kind is EventKind.ALARM_RENEWED]
        if at_s in (10, 30, 160):
            night.machine.acknowledge("button")
    assert renewed == [21, 150, 280]


def test_an_answer_after_the_movement_does_not_cover_its_return():
    night = Night()
    night.run(20, SEIZURE)
    night.run(30)
    night.machine.acknowledge("button")
    assert night.shows == (Condition.RECOVERING, Sound.SILENT)
    assert night.run(1, SEIZURE) == [(51, EventKind.SEIZURE_RESUMED), (51, EventKind.ALARM_RENEWED)]


@pytest.mark.parametrize(("pause_s", "episodes"), [(85, 1), (92, 2)])
def test_a_pause_is_measured_to_the_onset_and_a_long_one_always_sounds(pause_s, episodes):
    night = Night()
    night.run(20, SEIZURE)
    night.machine.acknowledge("button")
    night.run(pause_s)
    night.run(11, QUIET, moving=True)
    night.run(1, Verdict(1.5, "wrist", "Shaking.", lasted_s=12), moving=True)
    assert (night.machine.status.alarm.id, night.shows[1]) == (str(episodes), Sound.SEIZURE)


@needs_data
def test_a_real_seizure_with_lulls_is_one_entry_and_never_green(tmp_path):
    (path,) = (DATA / "seizures").glob("sub-osdbb_run-07*.edf.gz")
    night = open_recording(path)
    script = run(tmp_path, night, dict.fromkeys(range(int(night.duration_s)), acknowledge))
    (entry,) = read_entries(tmp_path)
    first_s, last_s = script.times("alarm_raised")[0], (entry.until - EVENING).total_seconds()
    during = [update.status for update in script.updates if first_s <= update.status.at_s <= last_s]
    assert len(during) > 60
    assert not {status.condition for status in during} & {"watching", "degraded"}


def test_two_stretches_with_a_short_rest_are_one_prolonged_episode(tmp_path):
    script = run(tmp_path, recording_of(shaking(560, (10, 210), (235, 435))), {60: acknowledge})
    (entry,) = read_entries(tmp_path)
    assert (entry.duration_s, entry.prolonged) == (pytest.approx(425, abs=3), True)
    status = next(u.status for u in script.updates if u.status.condition == "prolonged")
    assert status.at_s - status.alarm.onset_s == 300
    assert script.updates[-1].status.headline == "Seizure lasted over 5 minutes"


@pytest.mark.parametrize("clock_error_s", [0, -3000], ids=["right clock", "clock gone back"])
def test_a_restart_does_not_put_off_the_five_minute_alarm(tmp_path, clock_error_s):
    run(tmp_path, recording_of(shaking(280, (10, 280))), {270: acknowledge})
    restored = {1: lambda daemon: eventually(lambda: storage_of(daemon)._diary._restore is None)}
    start = EVENING + timedelta(seconds=285 + clock_error_s)
    script = run(tmp_path, recording_of(shaking(200, (0, 60))), restored, start=start)
    assert script.times("alarm_raised") == []
    assert script.times("alarm_prolonged") == [pytest.approx(27, abs=4)]
    (entry,) = read_entries(tmp_path)
    assert (entry.duration_s, entry.prolonged) == (pytest.approx(333, abs=5), True)
    if not clock_error_s:
        assert [len(each.entries) for each in read_recordings(tmp_path)] == [1, 1]


def test_lost_sensors_neither_end_a_seizure_nor_put_off_the_five_minute_alarm():
    night = Night()
    events = night.run(200, SEIZURE) + night.run(100, None) + night.run(200, SEIZURE)
    kinds = [kind for _, kind in events if not kind.startswith("monitoring")]
    assert kinds == ["alarm_raised", "seizure_unheard", "alarm_prolonged", "seizure_resumed"]
    assert (293, EventKind.ALARM_PROLONGED) in events


def test_an_episode_goes_on_if_the_sensors_stay_lost():
    night = Night()
    night.run(20, SEIZURE)
    kinds = [kind for _, kind in night.run(900, None) if not kind.startswith("monitoring")]
    assert kinds == ["seizure_unheard", *["alarm_prolonged"] * 3]


def test_a_still_ankle_does_not_show_that_a_lost_wrist_has_stopped(tmp_path):
    accel_g = shaking(340, (10, 340), limbs=0)
    accel_g[0, :, 74 * RATE_HZ :] = np.nan
    script = run(tmp_path, recording_of(accel_g), {40: acknowledge})
    assert script.times("seizure_ended") == []
    assert script.times("seizure_unheard") == [84]
    shown = {update.status.at_s: update.status for update in script.updates}
    assert (shown[100].condition, shown[100].sound) == (Condition.CANNOT_TELL, Sound.CANNOT_TELL)
    assert "left wrist" in shown[100].doubt
    assert script.times("alarm_prolonged") == [shown[100].alarm.onset_s + 300]
    assert shown[330].advice.startswith("If it is still going, call an ambulance now")
    (entry,) = read_entries(tmp_path)
    assert (entry.ended, entry.prolonged) == (None, False)


def test_an_episode_that_a_long_power_cut_interrupted_is_over(tmp_path):
    run(tmp_path, recording_of(shaking(60, (10, 60))), {50: acknowledge})
    assert restart(tmp_path, EVENING + timedelta(hours=1)).updates[-1].status.alarm is None
    (entry,) = read_entries(tmp_path)
    assert (entry.ended, entry.duration_s) == (None, pytest.approx(50, abs=2))


def test_a_short_seizure_after_an_unanswered_long_one_opens_as_a_new_one():
    night = Night()
    night.run(400, SEIZURE)
    night.run(600)
    night.run(1, SEIZURE)
    assert night.shows == (Condition.SEIZURE, Sound.SEIZURE)


def test_a_restored_alarm_ends_a_standby_that_began_before_the_diary_was_read():
    night = Night()
    night.machine.standby(3600, "schedule")
    night.machine.restore(SavedEpisode(Alarm("old", -50, -40), -5, open=True, moving=True))
    assert night.machine.status.standby_until_s is None


@pytest.mark.parametrize("entered_at_s", [700, 900], ids=["before the step", "after the step"])
@pytest.mark.parametrize("step_s", [2400, -2400])
def test_a_clock_step_never_costs_a_missed_seizure_its_signal(tmp_path, step_s, entered_at_s):
    accel_g = samples_of(night_with(1000))
    accel_g[0, 0, 100 * RATE_HZ : 103 * RATE_HZ : 50] += 0.5
    clock = SimulatedClock(EVENING)

    def step(_):
        clock._start += timedelta(seconds=step_s)

    def enter(daemon):
        eventually(lambda: sum(file.seconds for file in files(tmp_path)) > entered_at_s - 40)
        add_missed(tmp_path, EVENING + timedelta(seconds=100), 20)

    run(tmp_path, recording_of(accel_g), {entered_at_s: enter, 800: step}, clock=clock, step_s=20)
    while drop_one(tmp_path, None):
        pass
    assert [(file.start_s, file.seconds) for file in files(tmp_path)] == [(0, 420)]
    if entered_at_s < 800:
        (entry,) = read_entries(tmp_path)
        assert np.ptp(signal_around(tmp_path, entry, 0).accel_g["left wrist"][0]) > 0.4
