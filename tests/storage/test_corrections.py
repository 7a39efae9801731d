import shutil
from contextlib import suppress
from datetime import date, time, timedelta
from itertools import pairwise

import pytest
from hypothesis import given, settings, strategies as st

from nightbell.core import RATE_HZ, InputError
from nightbell.storage.diary import (
    Answer,
    Bedtime,
    SeizureKind,
    add_dose,
    add_medicine_change,
    add_missed,
    correct_times,
    diary_path,
    diary_transaction,
    join_entries,
    read_coverage,
    read_entries,
    read_entry,
    read_medicine_changes,
    read_nights,
    remove_medicine_change,
    remove_missed,
    set_answer,
    split_entry,
    undo_correction,
)
from nightbell.storage.diary._rescue import rescue
from nightbell.storage.recordings import _size_cap, read_recordings
from tests.storage.nights import EVENING, night_with, run, standby
from tests.support.nights import eventually, recording_of, samples_of

SECOND = timedelta(seconds=1)
NIGHT = EVENING.date()


def labels(data_dir):
    spans = [span for recorded in read_recordings(data_dir) for span in recorded.labels]
    return [(span.onset_s, span.duration_s, span.kind) for span in spans]


def start_s(entry):
    return (entry.onset - EVENING).total_seconds()


def undo_last(data_dir, entry_id):
    undo_correction(data_dir, read_entry(data_dir, entry_id).corrections[-1].id)


def test_corrected_times_reach_the_labels_and_counts_and_can_be_undone(data_dir):
    set_answer(data_dir, read_entries(data_dir)[1].id, Answer.SEIZURE)
    before = read_entries(data_dir)[1]
    for _ in range(2):
        correct_times(data_dir, before.id, before.onset - 20 * SECOND, 70)
    after = read_entry(data_dir, before.id)
    assert labels(data_dir) == [(start_s(before) - 20, 70, "sz")]
    assert read_nights(data_dir, EVENING)[0].seizure_s == 70
    assert (len(after.corrections), after.measured) == (1, ((before.onset, before.duration_s),))
    for _ in range(2):
        undo_correction(data_dir, after.corrections[0].id)
    assert read_entry(data_dir, before.id) == before


def test_joined_events_are_one_seizure_and_part_with_their_own_words(data_dir):
    first, second, third = read_entries(data_dir)
    set_answer(data_dir, first.id, Answer.NOT_SURE, "Stiff.")
    set_answer(data_dir, second.id, Answer.SEIZURE, "Jerking.", SeizureKind.CLONIC)
    add_dose(data_dir, second.id, "Midazolam")
    before = read_entries(data_dir)
    for pair in [(second, first), (second, first), (first, third)]:
        join_entries(data_dir, *(entry.id for entry in pair))
    (whole,) = read_entries(data_dir)
    assert whole == read_entry(data_dir, third.id)
    assert (whole.note, whole.seizure_kind, len(whole.doses)) == ("Stiff.\nJerking.", "clonic", 1)
    assert whole.prolonged
    assert labels(data_dir) == [(start_s(first), (third.until - first.onset).seconds, "sz")]
    set_answer(data_dir, whole.id, whole.answer, whole.note)
    for _ in range(2):
        undo_last(data_dir, whole.id)
    assert read_entries(data_dir) == before


def test_each_part_of_a_split_has_its_own_answer_and_undoing_keeps_both(data_dir):
    whole = read_entries(data_dir)[0]
    for _ in range(2):
        split_entry(data_dir, whole.id, 10, 15)
    first, second, *others = read_entries(data_dir)
    set_answer(data_dir, first.id, Answer.FALSE_ALARM, "Scratching.")
    set_answer(data_dir, second.id, Answer.SEIZURE, "Jerking.")
    add_dose(data_dir, second.id, "Midazolam")
    assert len(others) == 2
    assert labels(data_dir) == [
        (start_s(whole), 10, "false_alarm"),
        (start_s(whole) + 15, whole.duration_s - 15, "sz"),
    ]
    correct_times(data_dir, second.id, second.onset, 5)
    with pytest.raises(InputError, match="undo that change first"):
        undo_last(data_dir, first.id)
    for _ in range(2):
        undo_last(data_dir, second.id)
    again = read_entries(data_dir)[0]
    assert (again.answer, again.note) == ("seizure", "Scratching.\nJerking.")
    assert (again.duration_s, again.doses[0].medicine) == (whole.duration_s, "Midazolam")


@pytest.mark.parametrize("length_s", [None, 12])
def test_the_daemon_goes_on_writing_under_a_correction(tmp_path, length_s):
    def correct(_):
        (entry,) = eventually(lambda: read_entries(tmp_path))
        assert entry.ended is None
        correct_times(tmp_path, entry.id, entry.onset - 3 * SECOND, length_s)

    script = run(tmp_path, night_with(130, 10), {45: correct})
    raised, ended = script.events[:2]
    measured_s = ended.since_s - raised.alarm.onset_s
    (entry,) = read_entries(tmp_path)
    assert (start_s(entry), entry.duration_s) == (raised.alarm.onset_s - 3, length_s or measured_s)
    assert (entry.measured[0].duration_s, entry.ended) == (measured_s, entry.until)


def test_corrections_follow_a_clock_that_is_put_right_and_outlive_a_rescue(data_dir):
    first, second, third = read_entries(data_dir)
    join_entries(data_dir, first.id, second.id)
    split_entry(data_dir, third.id, 10, 15)
    correct_times(data_dir, first.id, first.onset + SECOND, 100)
    before = [(start_s(entry) + 3600, entry.duration_s) for entry in read_entries(data_dir)]
    with diary_transaction(data_dir, write=True) as database:
        database.execute("UPDATE runs SET origin = origin + 3600")
    rescue(diary_path(data_dir))
    assert [(start_s(entry), entry.duration_s) for entry in read_entries(data_dir)] == before


def test_the_size_cap_keeps_the_corrected_time_and_the_measured_one(data_dir, monkeypatch):
    monkeypatch.setattr(_size_cap, "MARGIN_S", 5)
    first, second, third = read_entries(data_dir)
    for entry in (first, third):
        set_answer(data_dir, entry.id, Answer.FALSE_ALARM)
    correct_times(data_dir, second.id, second.onset - 40 * SECOND, 45)
    assert _size_cap.drop_one(data_dir, None)
    (kept,) = read_recordings(data_dir)
    assert kept.file.start == second.onset - 45 * SECOND
    assert kept.file.end == second.until + 5 * SECOND


def test_a_daytime_seizure_counts_but_labels_no_recording(data_dir):
    added = add_missed(data_dir, EVENING + 90 * SECOND, 300, daytime=True)
    correct_times(data_dir, added, EVENING + 80 * SECOND, 301)
    (seizure,) = read_nights(data_dir, EVENING)[0].seizures
    assert (seizure.daytime, seizure.prolonged, seizure.limbs) == (True, True, ())
    assert labels(data_dir) == []
    add_dose(data_dir, added, "Diazepam")
    remove_missed(data_dir, added)
    with diary_transaction(data_dir) as database:
        assert not database.execute(
            "SELECT id FROM doses UNION SELECT id FROM corrections"
        ).fetchall()


@pytest.mark.parametrize(
    ("change", "why"),
    [
        (lambda d, a, b, c: correct_times(d, a.id, a.onset, 200), "join the two"),
        (lambda d, a, b, c: correct_times(d, a.id, a.onset - 3600 * SECOND), "leave out all"),
        (lambda d, a, b, c: correct_times(d, a.id, a.onset, float("nan")), "duration"),
        (lambda d, a, b, c: join_entries(d, a.id, c.id), "cannot be joined"),
        (lambda d, a, b, c: join_entries(d, b.id, c.id), "cannot be joined"),
        (lambda d, a, b, c: split_entry(d, a.id, 20, 10), "end before"),
        (lambda d, a, b, c: split_entry(d, a.id, 20, a.duration_s), "must begin within"),
        (lambda d, a, b, c: add_dose(d, a.id, " \n"), "empty"),
        (lambda d, a, b, c: add_dose(d, a.id, "x" * 201), "Shorten"),
        (lambda d, a, b, c: add_dose(d, "nobody", "Diazepam"), "no longer in the diary"),
    ],
)
def test_a_bad_correction_changes_nothing(data_dir, change, why):
    set_answer(data_dir, read_entries(data_dir)[2].id, Answer.FALSE_ALARM)
    before = read_entries(data_dir)
    with pytest.raises(InputError, match=why):
        change(data_dir, *before)
    assert read_entries(data_dir) == before


STEP = st.tuples(st.sampled_from("rjs"), st.integers(0, 9), st.integers(1, 25), st.integers(1, 30))


@settings(max_examples=25, deadline=None, derandomize=True)
@given(steps=st.lists(STEP, max_size=6))
def test_any_corrections_keep_events_apart_and_undo_fully(three_alarms, tmp_path_factory, steps):
    folder = tmp_path_factory.mktemp("steps")
    shutil.copy(diary_path(three_alarms), folder)
    add_missed(folder, EVENING + 90 * SECOND, 30)
    before = read_entries(folder)
    for action, index, a, b in steps:
        entries = read_entries(folder)
        entry, other = (entries[i % len(entries)] for i in (index, index + 1))
        with suppress(InputError):
            if action == "r":
                correct_times(folder, entry.id, entry.onset + (a - 12) * SECOND, 4 * b)
            elif action == "j":
                join_entries(folder, entry.id, other.id)
            else:
                split_entry(folder, entry.id, a, a + b // 4)
        assert all(one.until <= two.onset for one, two in pairwise(read_entries(folder)))
    with diary_transaction(folder) as database:
        newest_first = database.execute("SELECT id FROM corrections ORDER BY -number").fetchall()
    for (correction_id,) in newest_first:
        undo_correction(folder, correction_id)
    assert read_entries(folder) == before


def test_an_event_names_each_limb_that_moved_and_no_other(tmp_path):
    accel_g = samples_of(night_with(190, 10))
    accel_g[[0, 2]] = samples_of(night_with(190))[[0, 2]]
    accel_g[0, :, 182 * RATE_HZ :] = accel_g[1, :, 40 * RATE_HZ : 48 * RATE_HZ]
    run(tmp_path, recording_of(accel_g))
    assert read_entries(tmp_path)[0].limbs == ("right ankle", "right wrist")


def test_a_change_of_medicine_is_added_once_and_can_be_removed(tmp_path):
    for day in (NIGHT, NIGHT, date(2030, 1, 1)):
        add_medicine_change(tmp_path, day, " Clobazam\n", "'); started")
    earlier, later = read_medicine_changes(tmp_path)
    assert later[1:] == (NIGHT, "Clobazam", "'); started")
    remove_medicine_change(tmp_path, later.id)
    assert read_medicine_changes(tmp_path) == [earlier]


def test_time_not_watched_is_counted_apart_within_bedtime(tmp_path):
    start = EVENING.replace(hour=20, minute=59)
    run(tmp_path, night_with(180), {100: standby(30)}, start=start)
    # A clock that went back lays a second run over the first.
    run(tmp_path, night_with(20), start=start + 65 * SECOND)
    now = (EVENING + timedelta(days=1)).replace(hour=23)
    first, second = read_coverage(tmp_path, NIGHT, now.date(), Bedtime(), now).values()
    assert first == (90, 11 * 3600 - 90, 30, 60, 13 * 3600 - 60)
    assert second == (0, 2 * 3600, 0, 0, 9 * 3600)


@pytest.mark.usefixtures("berlin")
@pytest.mark.parametrize(
    ("bedtime", "night", "hours"),
    [
        (Bedtime(), date(2030, 3, 30), 10),
        (Bedtime(), date(2030, 10, 26), 12),
        (Bedtime(time(1), time(9)), NIGHT, 8),
        (Bedtime(time(4), time(13)), NIGHT, 9),
    ],
)
def test_bedtime_has_its_true_length(bedtime, night, hours):
    assert (
        sum((end - start).total_seconds() for start, end in bedtime.within(night)) == hours * 3600
    )
