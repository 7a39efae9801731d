import sqlite3
from contextlib import closing
from datetime import date, datetime, timedelta

import numpy as np
import pytest
from hypothesis import given, settings, strategies as st

from nightbell.alarm import _episode
from nightbell.core import RATE_HZ, Fault, InputError
from nightbell.storage import night_bounds
from nightbell.storage._calendar import by_night
from nightbell.storage.diary import (
    Answer,
    _database,
    add_missed,
    by_week,
    diary_path,
    diary_transaction,
    read_entries,
    read_entry,
    read_nights,
    read_timeline,
    remove_missed,
    set_answer,
)
from nightbell.storage.diary._periods import DIED, STOPPED
from tests.storage.nights import EVENING, acknowledge, night_with, run, standby
from tests.support.nights import eventually, recording_of, samples_of

NIGHT = EVENING.date()


def at(seconds):
    return EVENING + timedelta(seconds=seconds)


def restart(data_dir, start, steps=()):
    """The diary is read on a thread of its own, which a simulated night must not outrun."""

    def diary_read(_):
        def runs():
            with diary_transaction(data_dir) as database:
                return database.execute("SELECT count(*) FROM runs").fetchone()[0]

        eventually(lambda: runs() > before)

    with diary_transaction(data_dir) as database:
        before = database.execute("SELECT count(*) FROM runs").fetchone()[0]
    return run(data_dir, night_with(10), {1: diary_read, **dict(steps)}, start=start)


def test_an_alarm_is_entered_with_all_its_times(tmp_path):
    script = run(tmp_path, night_with(120, 30), {100: lambda daemon: daemon.acknowledge("page")})
    raised, ended, _ = script.events
    (entry,) = read_entries(tmp_path)
    assert entry == read_entry(tmp_path, raised.alarm.id)
    assert (entry.onset, entry.raised) == (at(raised.alarm.onset_s), at(raised.at_s))
    assert (entry.ended, entry.acknowledged) == (at(ended.since_s), at(100))
    assert (entry.sensor, entry.reason) == (raised.alarm.sensor, raised.alarm.reason)
    assert (entry.acknowledged_by, entry.test, entry.answer) == ("page", False, None)


def test_a_test_alarm_is_entered_but_not_counted_or_restored(tmp_path):
    run(tmp_path, night_with(10), {3: lambda daemon: daemon.test_alarm("page")})
    (night,) = read_nights(tmp_path, EVENING)
    assert [entry.test for entry in night.entries] == [True]
    assert night.alarms == night.answered(None) == []
    assert restart(tmp_path, at(60)).events == []


@pytest.mark.parametrize("restarted", [at(600), at(-3600)], ids=["later", "clock gone back"])
def test_a_latched_alarm_comes_back_until_it_is_acknowledged(tmp_path, restarted):
    last = run(tmp_path, night_with(340, 10, 180)).updates[-1].status.alarm
    status = restart(tmp_path, restarted).updates[-1].status
    assert (status.sound, status.alarm.id, status.alarm.reason) == ("seizure", last.id, last.reason)
    # It lies at least as far back as it did when the daemon stopped.
    since_s = max((restarted - at(last.raised_s)).total_seconds(), 340 - last.raised_s)
    assert status.alarm.raised_s == -since_s

    script = restart(tmp_path, at(700), {5: acknowledge})
    assert [event.kind for event in script.events] == ["alarm_restored", "alarm_acknowledged"]
    assert [entry.acknowledged for entry in read_entries(tmp_path)] == [at(705)] * 2
    assert restart(tmp_path, at(800)).events == []


def test_an_acknowledged_alarm_that_sounded_again_as_prolonged_comes_back(tmp_path, monkeypatch):
    monkeypatch.setattr(_episode, "PROLONGED_AFTER_S", 35)
    script = run(tmp_path, night_with(70, 0), {30: acknowledge})
    assert script.times("alarm_acknowledged") < script.times("alarm_prolonged")
    assert restart(tmp_path, at(100)).updates[-1].status.sound == "prolonged"


def test_the_timeline_accounts_for_every_second(tmp_path):
    accel_g = samples_of(night_with(240, 125))
    accel_g[..., 20 * RATE_HZ : 50 * RATE_HZ] = np.nan
    accel_g[3, :, 180 * RATE_HZ :] = np.nan
    steps = {
        60: standby(20),
        70: standby(20),
        100: lambda daemon: daemon.report(Fault("x", "Low voltage.", "Change the supply.")),
        110: lambda daemon: daemon.clear("x"),
    }
    script = run(tmp_path, recording_of(accel_g), steps)
    run(tmp_path, night_with(10), start=at(300))
    timeline = read_timeline(tmp_path, NIGHT, now=at(400))

    (back_s,) = script.times("monitoring_restored")
    states = [(p.state, p.start, p.end) for p in timeline.periods if p.state != "fault"]
    assert states == [
        ("watched", at(0), at(20)),
        ("not_monitoring", at(20), at(back_s)),
        ("watched", at(back_s), at(60)),
        ("standby", at(60), at(90)),
        ("watched", at(90), at(240)),
        ("off", at(240), at(300)),
        ("watched", at(300), at(310)),
        ("off", at(310), at(400)),
    ]
    *_, voltage, ankle = [period for period in timeline.periods if period.state == "fault"]
    assert (voltage.remedy, voltage.duration_s) == ("Change the supply.", 10)
    assert (ankle.sensor, ankle.end) == ("right ankle", at(240))
    summary = timeline.summary
    assert (summary.standby_s, summary.unmonitored_s) == (30, back_s - 20 + 150)
    assert summary.watched_s + summary.standby_s + summary.unmonitored_s == 400
    assert read_nights(tmp_path, now=at(400)) == [summary]

    minutes_g = timeline.movement_g["right ankle"][10 * 60 :]
    assert minutes_g[1] < 0.01 < 0.2 < minutes_g[2]
    assert np.flatnonzero(~np.isnan(minutes_g)).tolist() == [0, 1, 2, 5]


def test_nights_with_a_dead_daemon_are_listed_as_unmonitored(data_dir):
    now = at(3 * 86400)
    assert read_timeline(data_dir, NIGHT, now).periods[-1].cause == STOPPED
    with diary_transaction(data_dir, write=True) as database:
        database.execute("UPDATE runs SET stopped = 0")
    assert read_timeline(data_dir, NIGHT, now).periods[-1].cause == DIED
    assert [night.unmonitored_s for night in read_nights(data_dir, now)] == [
        10 * 3600,
        86400,
        86400,
        14 * 3600 - 420,
    ]
    # Between two heartbeats it is not dead, and after years there is no list of empty nights.
    assert read_nights(data_dir, at(425))[0].unmonitored_s == 0
    assert [n.unmonitored_s for n in read_nights(data_dir, at(1e8))] == [14 * 3600 - 420]


def test_weeks_count_confirmed_and_missed_seizures(data_dir):
    first, second, _ = read_entries(data_dir)
    set_answer(data_dir, first.id, Answer.SEIZURE)
    set_answer(data_dir, second.id, Answer.FALSE_ALARM)
    # Early on Monday is still Sunday's night.
    add_missed(data_dir, datetime(2030, 3, 11, 3), 200)
    add_missed(data_dir, datetime(2030, 3, 11, 23), 20)
    later, earlier = by_week(read_nights(data_dir, at(420)))
    assert (earlier.date, later.date) == (date(2030, 3, 4), date(2030, 3, 11))
    assert (len(earlier.seizures), len(earlier.alarms), len(later.seizures)) == (2, 3, 1)
    assert (earlier.seizure_s, earlier.longest_s) == (first.duration_s + 200, 200)
    assert [len(earlier.answered(a)) for a in (Answer.FALSE_ALARM, None)] == [1, 1]
    assert earlier.watched_s == 420


@settings(max_examples=20)
@given(note=st.text(max_size=50), answer=st.sampled_from([*Answer, None]))
def test_any_note_comes_back_as_it_was_given(three_alarms, tmp_path_factory, note, answer):
    folder = tmp_path_factory.mktemp("note")
    diary_path(folder).write_bytes(diary_path(three_alarms).read_bytes())
    alarm = read_entries(folder)[1]
    set_answer(folder, alarm.id, answer, note)
    assert [(e.answer, e.note) for e in read_entries(folder)] == [
        (None, ""),
        (answer, note),
        (None, ""),
    ]


def test_a_missed_seizure_is_added_once_and_can_be_removed(tmp_path):
    assert read_nights(tmp_path) == list(tmp_path.iterdir()) == []
    missed = add_missed(tmp_path, at(5), 30)
    assert add_missed(tmp_path, at(5), 40) == missed
    set_answer(tmp_path, missed, Answer.SEIZURE, "'; DROP TABLE missed; \ud800")
    (entry,) = read_entries(tmp_path)
    assert (entry.missed, entry.ended, entry.note) == (True, at(45), "'; DROP TABLE missed; ?")
    remove_missed(tmp_path, missed)
    assert read_entry(tmp_path, missed) is None


@pytest.mark.parametrize(
    ("change", "word"),
    [
        (lambda folder, _: set_answer(folder, "nobody", Answer.SEIZURE), "no longer in"),
        (lambda folder, alarm: set_answer(folder, alarm, Answer.SEIZURE, "x" * 2001), "Shorten"),
        (lambda folder, alarm: remove_missed(folder, alarm), "false alarm"),
        (lambda folder, _: add_missed(folder, EVENING, float("nan")), "duration"),
        (lambda folder, _: add_missed(folder, EVENING, -1), "duration"),
        (lambda folder, _: add_missed(folder, datetime(1, 1, 1), 10), "year"),
    ],
)
def test_bad_input_changes_nothing(data_dir, change, word):
    before = read_entries(data_dir)
    with pytest.raises(InputError, match=word):
        change(data_dir, before[0].id)
    assert read_entries(data_dir) == before


def test_an_older_diary_is_read_as_it_is_and_upgraded_when_written(data_dir, monkeypatch):
    def version():
        with closing(sqlite3.connect(diary_path(data_dir))) as database:
            return database.execute("PRAGMA user_version").fetchone()[0]

    before, steps = read_entries(data_dir), _database.MIGRATIONS
    monkeypatch.setattr(_database, "MIGRATIONS", (*steps, ("ALTER TABLE alarms ADD mood TEXT",)))
    assert (read_entries(data_dir), version()) == (before, len(steps))
    set_answer(data_dir, before[0].id, None)
    assert (read_entries(data_dir), version()) == (before, len(steps) + 1)

    monkeypatch.setattr(_database, "MIGRATIONS", steps)
    with pytest.raises(InputError, match=f"format {len(steps) + 1}, newer"):
        read_entries(data_dir)


@pytest.mark.usefixtures("berlin")
def test_a_night_in_which_summer_time_changes_has_its_true_length():
    start, end = night_bounds(date(2030, 3, 29))[0], night_bounds(date(2030, 3, 31))[1]
    assert [seconds / 3600 for _, seconds in by_night(start, end)] == [24, 23, 24]
