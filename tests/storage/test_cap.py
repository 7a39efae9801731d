from datetime import timedelta

import pytest

from nightbell.formats import open_recording
from nightbell.storage.diary import Answer, add_missed, diary_path, read_entries, set_answer
from nightbell.storage.recordings import _size_cap, read_recordings
from nightbell.storage.recordings._size_cap import drop_one
from tests.storage.nights import (
    EVENING,
    acknowledge,
    annotations,
    files,
    night_with,
    run,
    storage_of,
)
from tests.support.nights import alarm_times, events_of, eventually


def evening(day):
    return EVENING + timedelta(days=day)


def days(data_dir):
    return [(file.start - EVENING).days for file in files(data_dir)]


def quiet_nights(data_dir, *numbers):
    for day in numbers:
        run(data_dir, night_with(20), start=evening(day), step_s=20)


def test_the_oldest_ordinary_nights_go_until_the_rest_fits(data_dir):
    quiet_nights(data_dir, 1, 2, 3, 4)
    sizes = [file.size_bytes for file in files(data_dir)]
    max_gb = (sum(sizes) - 1.5 * sizes[1]) / 1e9
    script = run(data_dir, night_with(20), start=evening(5), max_gb=max_gb)
    assert (days(data_dir), script.faults()) == ([0, 3, 4, 5], [])


def test_a_disk_that_is_nearly_full_counts_as_the_cap(data_dir, monkeypatch):
    quiet_nights(data_dir, 1)
    monkeypatch.setattr(_size_cap, "SPARE_BYTES", 1e18)
    steps = {10: lambda daemon: eventually(lambda: storage_of(daemon)._recorder.cap_fault)}
    script = run(data_dir, night_with(20), steps, start=evening(2))
    assert [fault.key for fault in script.faults()] == ["recordings"]
    assert [file.seconds for file in files(data_dir)] == [420, 20]


@pytest.mark.parametrize("answer", [*Answer, None])
def test_a_night_is_ordinary_only_if_all_its_alarms_were_false(data_dir, answer):
    for entry, given in zip(
        read_entries(data_dir), [Answer.FALSE_ALARM] * 2 + [answer], strict=True
    ):
        set_answer(data_dir, entry.id, given)
    assert drop_one(data_dir, None) == (answer is Answer.FALSE_ALARM) == (not files(data_dir))
    assert len(read_entries(data_dir)) == 3


def test_without_the_diary_a_night_with_an_alarm_stays(data_dir):
    quiet_nights(data_dir, 1)
    diary_path(data_dir).unlink()
    assert [drop_one(data_dir, None), drop_one(data_dir, None)] == [True, False]
    assert days(data_dir) == [0]


def test_then_seizure_nights_are_cut_to_their_seizures_before_last_night_goes(
    tmp_path, monkeypatch, starter
):
    monkeypatch.setattr(_size_cap, "MARGIN_S", 60)
    script = run(tmp_path, night_with(700, 200), {300: acknowledge}, step_s=20)
    add_missed(tmp_path, EVENING + timedelta(seconds=500), 10)
    quiet_nights(tmp_path, 1, 2, 3)
    whole = files(tmp_path)[0]
    content, counts = whole.path.read_bytes(), whole.read(0, 700)

    history = []
    while drop_one(tmp_path, None):
        history.append(days(tmp_path))
    assert history == [[0, 2, 3], [0, 0, 2, 3], [0, 0, 3], [0, 0]]
    # As after a crash between copying the parts and deleting the whole.
    whole.path.write_bytes(content)
    assert drop_one(tmp_path, None)

    alarm, missed = read_recordings(tmp_path)
    assert (missed.file.start_s, missed.file.seconds) == (440, 130)
    assert [(span.onset_s, span.duration_s) for span in missed.labels] == [(60, 10)]
    assert (missed.file.read(0, 130) == counts[440:570]).all()
    raised_s = script.times("alarm_raised")[0] - alarm.file.start_s
    assert alarm_times(events_of(open_recording(alarm.path), starter)) == [raised_s]
    assert annotations(alarm.path) == [(raised_s, 0, "Nightbell alarm")]
