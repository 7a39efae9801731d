"""A row is a seizure only on evidence, and nothing is left out in silence."""

import os
import time
from dataclasses import replace
from datetime import date, datetime, time as clock, timedelta

import numpy as np
import pytest

from nightbell.core import InputError, Sensor, Span, recording_of_tracks
from nightbell.formats import recordings_in
from nightbell.formats.labels import labels_of
from tests.formats.made import START, axes, edf, read, says, workbook
from tests.support.commands import nightbell

# From 23:55 for 150 s, in a night that starts at 23:50 on 14 March.
ONE = [Span(300, 150)]
DIARY = "Date,Time,Length,Type\n2024-01-03,02:10,9,focal\n{}\n2024-06-01,14:00,9,shouting\n"


def labelled(folder, content, name="night_events.csv", recording="night.edf", **changes):
    """The labels, and the notes on them."""
    if content is not None:
        (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
    made = recording_of_tracks(folder / recording, [(Sensor("wrist"), 25, np.ones((3, 9)))])
    notes = []
    made = replace(made, **{"start": START, "duration_s": 8 * 3600} | changes)
    return labels_of(made, notes.append), " ".join(notes)


@pytest.fixture
def oslo():
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("TZ", "CET-1CEST,M3.5.0,M10.5.0/3")
        time.tzset()
        yield
    time.tzset()


@pytest.mark.parametrize(
    "content",
    [
        "Action,Time,Length\nChanged dose,23:52,\nNight seizure,23:55,150\nGave Keppra,1:00,",
        "onset,duration,description\n60,30,Sleep stage N2\n300,150,FBTCS\n900,10,Arousal",
        "onset,duration,trial_type\n60,30,impd\n300,150,seizure\n900,10,Obstructive apnea",
        "onset,duration,notes\n60,30,Lights off\n300,150,seizure; gave midazolam\n900,10,Snoring",
        "Time,Seizure type,Length,Medication\n23:52,,,Keppra\n23:55,odd,150,\n1:00,,,Midazolam",
        "Time,Secs,Item\n23:52,,Melatonin\n23:55,150,Seizure\n1:00,,Toilet",
        "Time,Event,Type,Length\n23:52,Medication,Xcopri,\n23:55,Seizure,odd,150\n1:00,Nap,,",
        "Time,Seizure?,Length,Medicine\n23:52,no,,yes\n23:55,yes,150,\n1:00,,,yes",
        "Time,Type,Activity,Length\n23:52,5 mg,,\n23:55,focal,sleeping,150\n1:00,Woke up,,",
        "onset,duration_s,answer,reason\n60,9,unanswered,seizure-like\n300,150,seizure,\n900,9,not_sure,",
    ],
)
def test_other_events_are_left_out_and_counted(tmp_path, content):
    found, notes = labelled(tmp_path, content)
    assert found == ONE
    assert "not seizures, passed over: 2" in notes


@pytest.mark.parametrize(
    "content",
    [
        "Timestamp,Date of seizure,Time of seizure,How long did it last?\n"
        "15/03/2024 00:27:12,14/03/2024,23:55:00,2.5 minutes",
        "ID,Start time,Completion time,When did it happen?,"
        "How long did the seizure last in seconds?\n"
        "1,3/15/24 0:20:01,3/15/24 0:21:30,3/14/24 23:55,150",
        "Date,Duration,Created\n2024-03-14 23:55,150,2024-03-15 01:00",
        "Created at,Occurred at,Duration\n2024-03-15 01:00,2024-03-14 23:55,150",
        "Time,Duration,Type,Confirmed,False alarm?,Medicine,Notes\n"
        "23:55,150,focal,yes,no,none,None",
        "Time,Duration,Description\n23:55,150,no jerking but stiff",
        "Time,Duration,Description\n23:55,150,no response",
        "Created,Time,Duration\n2024-03-15 01:00,23:55,150",
        "Bedtime,Time of medicine,Recovery time,Time,Sleep duration,Duration\n"
        "0:10,0:20,0:30,23:55,8,150",
        "Date_Time,length_hr,length_min,length_sec\n2024-03-14 23:55:00,0,2,30",
        "Date,Time,Duration (min),Duration (sec)\n14/03/2024,23:55,2,30",
        "Time,Duration (sec),Duration (min)\n23:55,150,2.5",
        "Date,Time,Minutes,Seconds\n14/03/2024,23:55,2,30",
        "Time,Duration (min),Duration (sec)\n23:55,2 min,30",
        "Time,Duration,Unit\n23:55,2.5,minutes",
        "start min,start sec,end min,end sec\n5,0,7,30",
        "Year,Month,Day,Hour,Minute,Duration\n2024,3,14,23,55,150",
        "Time,AM/PM,Duration\n11:55,PM,150",
        "Time,Event\n23:55:00,Seizure start\n23:57:30,Seizure end",
        "Time,Seizure type,Duration\n23:55,his left arm,150",
        "Time,Duration\n,min,sec\n23:55,2,30",
        "Timestamp,Date,Duration\n2024-03-15 00:55,2024-03-14 23:55,150",
        "Timestamp,Time of seizure,Length\n3/15/24 0:27,23:55,150\n3/20/24 8:00,2:15,9",
        "Seizure onset,Seizure offset,Stage\n23:55:00,23:57:30,N2",
        "Time,Duration,Rescue given,Trigger\n23:55,150,Yes,missed seizure meds",
        "Time,Duration,Notes\n23:55,150,snoring afterwards",
        "Time,Duration,Type\n23:55,150,Tonic-clonic and then post-ictal",
        f"startTime,duration\n{(START.timestamp() + 300) * 1000:.0f},150",
        "channel,start_time,stop_time,label\nF7,300,450,fnsz\nT3,300,450,fnsz",
    ],
)
def test_the_right_columns_give_the_onset_and_the_length(tmp_path, content):
    assert labelled(tmp_path, content)[0] == ONE


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("Time,Type\n23:55,tonic-clonic\n1:00,Xcopri", "line 3: 'Xcopri' may or may not"),
        ("Time,Description\n23:55,called out", "line 2"),
        ("Time,Type\n23:55,possible seizure", "line 2"),
        ("Time,Type\n23:55,Seizure?", "line 2"),
        ("Time,Action\n23:55,Gave midazolam for seizure", "line 2"),
        ("Time,Type\n23:52,Tablets\n23:55,", "line 3: a row with no type"),
        ("Time,Notes\n23:55,gave medicine", "line 2"),
        ("Time,Notes\n23:55,seizure\n1:00,cried", "line 3"),
        ("onset,duration,trial_type\n300,90,seizure\n500,30,n/a", "line 3"),
        ("onset,duration,condition\n300,90,walking", "line 2: 'walking'"),
        ("Time,Event\n23:55,Seizure monitor checked", "line 2"),
        ("Time,Duration,Duration\n23:55,1,30", "'1 or 30' is no duration"),
        ("Time,Dose\n23:55,150", "line 2"),
        ("Time,Type,Notes\n23:55,fit,false alarm", "line 2"),
        ("Time,Type,Confirmed\n23:55,seizure,no", "line 2: 'confirmed: no'"),
        ("Time,Type,Exclude\n23:55,seizure,x", "line 2: 'exclude: x'"),
        ("Time,Type,Outcome\n23:55,seizure,not a seizure", "line 2: 'outcome: not a seizure'"),
        ("Time,Description\n23:55,no jerking or stiffness seen", "line 2"),
        ("Time,Notes\n23:55,night terror", "line 2"),
        ("onset,duration,sleep_stage\n0,30,0\n30,30,2", "line 2: 'sleep stage 0'"),
        ("Time,Event\n23:55,Seizure end", "no start"),
        ("Timestamp,Date of seizure\n15/03/2024 00:27,14/03/2024", "when each row was entered"),
        ("Submitted at,Type\n2024-03-15 00:27,focal", "when each row was entered"),
        ("Time,Duration (min),Duration (sec)\n23:55,5,90", "'5 or 90' is no duration"),
        ("Date,Time\n2024-03-14,2355", "seconds or a clock time"),
        (DIARY.format("2024-03-14,11:55,9,fit").replace("14:00", "4:00"), "line 3: .* am or pm"),
        (DIARY.format("2024-03-15,,9,fit"), "line 3: '' is no time of day"),
        (DIARY.format("2024-03-14,9:00,9,fit\n,23:55,9,fit"), "line 4: it has no date"),
    ],
)
def test_doubt_is_a_refusal_that_names_the_row(tmp_path, content, words):
    with pytest.raises(InputError, match=words):
        labelled(tmp_path, content)


@pytest.mark.parametrize(
    "content",
    [
        "Time,Length,Type,False alarm?\n23:55,150,seizure,no\n1:00,9,seizure,yes",
        "Time,Length,Type,Outcome\n23:55,150,seizure,slept\n1:00,9,seizure,false alarm",
    ],
)
def test_another_column_can_mark_a_false_alarm(tmp_path, content):
    assert labelled(tmp_path, content)[0] == [*ONE, Span(4200, 9, "false_alarm")]


@pytest.mark.parametrize(
    "content",
    [
        "UTC Time,Length\n2024-03-14 22:55:00,150",
        "Date,Start (GMT),End\n14/03/2024,22:55:00,22:57:30",
        "Time,Time zone,Length\n22:55,UTC,150",
        "Time (UTC),Local time,Length\n22:55,23:55,150",
        "Time (UTC+1),Length\n23:55,150",
        "Time,Length\n22:55Z,150",
    ],
)
@pytest.mark.usefixtures("oslo")
def test_utc_is_put_in_the_computers_zone(tmp_path, content):
    assert labelled(tmp_path, content)[0] == ONE


@pytest.mark.usefixtures("oslo")
def test_the_nights_when_the_clocks_change(tmp_path):
    spring, autumn = datetime(2024, 3, 30, 23), datetime(2024, 10, 26, 23)
    assert labelled(tmp_path, "time\n04:00", start=spring)[0] == [Span(4 * 3600, 60)]
    assert labelled(tmp_path, "time\n04:00", start=autumn)[0] == [Span(6 * 3600, 60)]
    with pytest.raises(InputError, match="more than once"):
        labelled(tmp_path, "time\n02:30", start=autumn)


@pytest.mark.parametrize(
    "name", ["night_events.csv", "diary.csv", "Seizure diary 2024.csv", "../sam_seizures.csv"]
)
def test_a_diary_of_months_labels_each_night_once(tmp_path, name):
    (folder := tmp_path / "monday").mkdir()
    found, notes = labelled(folder, DIARY.format("2024-03-15,02:15,30,fit"), name)
    assert (found, "other times than this recording: 2" in notes) == ([Span(8700, 30)], True)
    found, notes = labelled(folder, None, start=START + timedelta(days=1))
    assert (found, "line 3 was taken as the morning before" in notes) == ([], True)


def test_a_diary_may_date_its_rows_by_the_night(tmp_path):
    content = DIARY.format("2024-03-14,02:15,30,fit").replace("Date", "Night")
    assert labelled(tmp_path, content, "diary.csv")[0] == [Span(8700, 30)]
    assert labelled(tmp_path, None, start=START - timedelta(days=1))[0] == []


def test_the_whole_diary_settles_the_order_of_day_and_month(tmp_path):
    march, april = START.replace(day=4), START.replace(month=4, day=3)
    content = "date,time\n04/03/2024,23:55\n01/02/2024,23:55\n"
    with pytest.raises(InputError, match=r"line 2: .*--date-order"):
        labelled(tmp_path, content, "diary.csv", start=march)
    assert labelled(tmp_path, None, start=april, date_order="mdy")[0] == [Span(300, 60)]
    assert labelled(tmp_path, content + "13/05/2024,1:00", "diary.csv", start=april)[0] == []
    assert labelled(tmp_path, None, start=march)[0] == [Span(300, 60)]


def test_a_diary_that_bears_a_name_labels_only_that_persons_nights(tmp_path):
    for name in ("anna_1.edf", "ben_1.edf"):
        (tmp_path / name).touch()
    content = DIARY.format("2024-03-14,23:55,150,fit")
    assert labelled(tmp_path, content, "anna_seizures.csv", "anna_1.edf")[0] == ONE
    assert labelled(tmp_path, None, recording="ben_1.edf") == (None, "")


def test_a_diary_that_cannot_be_used_is_named(tmp_path):
    found, notes = labelled(tmp_path, "start,end\n1,2", "events.csv")
    assert (found, "no dates. Add a date column, or name it night_events.csv" in notes) == (
        None,
        True,
    )
    with pytest.raises(InputError, match="no dates"):
        labelled(tmp_path, None, diary=tmp_path / "events.csv")
    found, notes = labelled(tmp_path, DIARY.format(""), "events.csv", start=None)
    assert (found, "does not give its date" in notes) == (None, True)


def test_a_faulty_diary_is_refused_but_a_recording_is_no_diary(tmp_path):
    samples = "time,x,y,z\n" + "2024-03-14 23:55:00.1,0,0,1\n" * 5
    assert labelled(tmp_path, samples, "two_seizures.csv") == (None, "")
    with pytest.raises(InputError, match="more cells"):
        labelled(tmp_path, DIARY.format("2024-03-14,23:55,1,5,fit"), "diary.csv")


def test_a_workbook_with_a_sheet_for_each_month(tmp_path):
    header = ["Date", "Time", "Length", "Type"]
    sheets = {
        "Read me": [["Fill in a row for each seizure"]],
        "February": [header, [date(2024, 2, 1), clock(2, 10), None, "focal"]],
        "March": [header, [date(2024, 3, 14), clock(23, 55), clock(2, 30), "tonic-clonic"]],
        "Medicines": [["Date", "Time"], [date(2024, 3, 14), clock(23, 58)]],
    }
    found, notes = labelled(tmp_path, workbook(sheets, {"C2": "h:mm"}), "diary.xlsx")
    assert (found, "'Read me', 'Medicines'" in notes) == (ONE, True)
    sheets["March"][1][3] = "shouting"
    with pytest.raises(InputError, match="row 2 of 'March'"):
        labelled(tmp_path, workbook(sheets), "diary.xlsx")


def test_a_workbook_that_was_changed_after_its_csv_is_not_ignored(tmp_path):
    labelled(tmp_path, "start,length\n23:55,150")
    os.utime(tmp_path / "night_events.csv", (0, 0))
    newer = workbook({"Sheet": [["start", "length"], [clock(2, 15), 30]]})
    assert labelled(tmp_path, newer, "night_events.xlsx")[0] == [*ONE, Span(8700, 30)]


def test_marks_give_way_to_a_label_file_with_a_note_but_not_to_a_diary(tmp_path):
    marks = (Span(1000, 5),)
    diary = DIARY.format("2024-03-14,23:55,150,fit")
    assert labelled(tmp_path, diary, "diary.csv", seizures=marks)[0] == [*ONE, *marks]
    found, notes = labelled(tmp_path, "start,end\n", seizures=marks)
    assert (found, "its label file replaces: 1" in notes) == (ONE, True)


def test_labels_of_one_dotted_name_are_not_those_of_another(tmp_path):
    for name in ("2024.03.14.edf", "2024.03.15.edf"):
        (tmp_path / name).touch()
    (tmp_path / "2024_events.csv").write_text("start,end\n1,2")
    content = "onset,duration\n300,150"
    assert labelled(tmp_path, content, "2024.03.14_events.csv", "2024.03.14.edf")[0] == ONE
    assert labelled(tmp_path, None, recording="2024.03.15.edf")[0] is None


def test_the_commands_take_a_diary_and_show_its_notes(tmp_path):
    (diary := tmp_path / "export.csv").write_text(DIARY.format("2024-03-14,23:50:01,2,fit"))
    assert says(read(tmp_path, edf(axes("Acc {}")), "a.edf", diary=diary), "export.csv: 1.")
    assert "sz at 0:00:01 for 2 s" in nightbell("inspect", tmp_path / "a.edf", "--diary", diary).out
    diary = diary.rename(tmp_path / "diary.csv")
    assert recordings_in([diary, tmp_path / "a.edf"]) == [tmp_path / "a.edf"]
    assert nightbell("inspect", diary).refused("--diary")
