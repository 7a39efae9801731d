from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, strategies as st

from nightbell.core import InputError, Sensor, Span, recording_of_tracks
from nightbell.formats.labels import format_events, labels_of, write_events
from tests.formats.made import START
from tests.support.nights import read_events

# From 23:55 for 90 s, and from 02:15 for 60 s, in a night that starts at 23:50 on 14 March.
TWO = [Span(300, 90), Span(8700, 60)]
SZCORE = format_events(TWO, START, 8 * 3600)


def labels(folder, content, name="night_events.csv", **changes):
    if content is not None:
        (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
    recording = recording_of_tracks(
        folder / "night_motion.edf.gz", [(Sensor("wrist"), 25, np.ones((3, 9)))]
    )
    return labels_of(replace(recording, **{"start": START, "duration_s": 8 * 3600} | changes))


@pytest.mark.parametrize(
    "content",
    [
        SZCORE,
        SZCORE.replace("\n", "\r\n").encode("utf-16"),
        SZCORE.replace("\t", ";").replace(".", ",").upper().encode("utf-8-sig"),
        "Seizure times, March\n\n" + SZCORE.replace("\t", ",").replace("\n", ",\n,,,\n"),
        "start,end\n23:55:00,23:56:30\n02:15:00,02:16:00",
        "Start time;Duration (s);Notes\n11:55 PM;90;big one; woke up\n2:15 a.m.;60;",
        "Time,How long,Type\n11.55pm,1m 30s,tonic-clonic\n2:15am,1 min,the usual\n3am,,no seizure",
        "Date,Time,Duration\n14/03/2024,23:55,1:30\n15/03/2024,2:15,0:01:00",
        "Night,Start,Minutes long\n3/14/24,23:55,1.5\n3/14/24,02:15,1",
        'When,Length (min)\n"March 14, 2024 11:55 PM","1,5"\n15 Mar 2024 02:15,1',
        "Seizure start\tSeizure end\n2024-03-14T23:55:00\t2024-03-14T23:56:30\n"
        "2024-03-15 02:15\t2024-03-15 02:16",
        "date,start,duration,type\n,hh:mm,s,\n45365,23:55,90,no response\n45366,2:15,60,in bed",
        "start,duration\n45365.9965277778,90\n45366.09375,60",
        "onset,offset\n300,390\n8700,8760\nTotal,",
        "start_min,end_min\n5,6.5\n145,146",
        "onset,duration\nmin,s\n5,90\n145,60",
        "Time from start,Duration\n0:05:00,90\n2:25:00,60",
        "offset,duration\n5 min,90 sec\n2h 25m,60",
        "start,duration,event\n300,90,Seizure\n500,5,Toilet\n8700,n/a,SZ",
        "23:55,23:56:30\n02:15",
    ],
)
def test_the_same_two_seizures_however_they_were_written(tmp_path, content):
    assert labels(tmp_path, content) == TWO


def test_a_seizure_across_midnight(tmp_path):
    assert labels(tmp_path, "start,end\n23:59:30,0:00:45") == [Span(570, 75)]
    assert labels(tmp_path, "date,from,to\n14.03.2024,11:59 pm,12:01 am") == [Span(540, 120)]


def test_the_recording_settles_the_date_order(tmp_path):
    start = START.replace(day=4)
    for date in ("3/4/2024", "4/3/2024"):
        assert labels(tmp_path, f"date,time\n{date},23:55", start=start) == [Span(300, 60)]


def test_times_that_no_clock_could_show_are_offsets(tmp_path):
    noon = START.replace(hour=12)
    assert labels(tmp_path, "start,end\n00:05:00,00:06:30", start=noon) == TWO[:1]
    assert labels(tmp_path, "start,end\n5:00,6:30", start=None, duration_s=600) == TWO[:1]


@pytest.mark.parametrize(
    ("content", "changes", "words"),
    [
        ("", {}, "no column"),
        ("He had two, around midnight", {}, "no column"),
        ("120,45", {}, "no column"),
        ("start\nabout midnight", {}, "line 2: 'about midnight'"),
        ("start\n23:55\n12:00:00", {}, "line 3: 12:00:00 lies outside"),
        ("start\n11:55", {}, "am and pm"),
        ("date,start\n2024-03-20,23:55", {}, "outside"),
        ("date,start\nThursday,23:55", {}, "no date"),
        ("onset,duration\n99999,5", {}, "outside"),
        ("onset,duration\n-5,1", {}, "no onset"),
        ("onset,duration\n5,nan", {}, "no duration"),
        ("onset,duration\n5,5,60,0", {}, "more cells"),
        ("start,end\n02:15,02:10", {}, "before the start"),
        ("start\n23.55", {}, "seconds or a clock time"),
        ("start\n0.09375", {}, "seconds or a clock time"),
        ("start,duration\n23:55,01:30:00", {}, "spreadsheet"),
        ("start,event\n23:55,shouting", {}, "may or may not"),
        ("start\n02:15", {"duration_s": 3 * 86_400}, "more than once"),
        ("start\n02:15", {"start": None}, "does not say when it starts"),
    ],
)
def test_what_is_not_understood_is_an_error(tmp_path, content, changes, words):
    with pytest.raises(InputError, match=words) as raised:
        labels(tmp_path, content, **changes)
    assert raised.value.subject.endswith("night_events.csv")


@pytest.mark.parametrize(
    "name", ["night_events.TSV", "Night seizures.csv.txt", "night_motion_labels.txt"]
)
def test_a_label_file_is_found_and_outweighs_the_recordings_own(tmp_path, name):
    assert labels(tmp_path, SZCORE, name, seizures=(Span(1, 2),)) == TWO


def test_unlabelled_is_not_the_same_as_free_of_seizures(tmp_path):
    assert labels(tmp_path, SZCORE, "night2_events.tsv") is None
    assert labels(tmp_path, format_events([], START, 60)) == []
    assert labels(tmp_path, "start,end\n") == []
    assert labels(tmp_path, "start,notes\n,No seizures") == []


def test_typed_labels_add_to_the_recorders(tmp_path):
    write_events(tmp_path / "night_events.tsv", [TWO[0], Span(900, 9, "false_alarm")], START, 9999)
    found = labels(tmp_path, "start,type\n23:55,\n02:15,fit\n03:00,False alarm")
    assert found == [TWO[0], Span(900, 9, "false_alarm"), TWO[1], Span(11_400, 60, "false_alarm")]


def test_a_workbook_is_not_ignored(tmp_path):
    with pytest.raises(InputError, match="Save it as CSV"):
        labels(tmp_path, b"PK", "night_events.xlsx")
    assert labels(tmp_path, SZCORE) == TWO


HUNDREDTHS = st.integers(0, 10**7).map(lambda count: count / 100)
KINDS = st.sampled_from(
    ["sz", "sz_gen_m_tonicClonic", "sz_foc_f2b", "sz_foc_a_nm_behavior", "false_alarm"]
)


@given(st.lists(st.builds(Span, HUNDREDTHS, HUNDREDTHS, KINDS), max_size=5))
def test_written_events_read_back(tmp_path_factory, spans):
    path = tmp_path_factory.mktemp("events") / "night_events.tsv"
    write_events(path, spans, START, 10**6)
    assert read_events(path) == sorted(spans, key=lambda span: span.onset_s)
