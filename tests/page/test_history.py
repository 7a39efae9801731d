import csv
import io
import re
import threading
import time
import zipfile
from datetime import date, datetime, timedelta

import pytest

from nightbell.core import InputError
from nightbell.formats import labels_of, open_recording
from nightbell.outputs.page import _diary, night_report
from nightbell.storage import add_missed, read_entries
from nightbell.storage._database import diary_path
from tests.page.rig import EVENING, Rig
from tests.support.nights import read_events

NOTE = '=1+1 <script>alert("é")</script>'


def words(answer):
    assert answer.status == 200, answer.text
    return " ".join(re.sub("<[^>]*>", " ", answer.text).split())


def rows(answer):
    return list(csv.DictReader(io.StringIO(answer.text, newline="")))


@pytest.fixture(scope="module")
def week(tmp_path_factory):
    """A night with four alarms, a test, a gap and standby, seen from six nights later."""
    data_dir = tmp_path_factory.mktemp("week")
    with Rig(data_dir) as rig:
        rig.rest(60)
        alarms = [rig.whole_seizure() for _ in range(4)]
        rig.rest(60, without=range(4))
        rig.rest(20)
        rig.daemon.test_alarm("page")
        rig.daemon.acknowledge("page")
        rig.daemon.standby(40, "page")
        rig.settled()
        rig.rest(60)
    with Rig(data_dir, start=EVENING + timedelta(days=6)) as rig:
        rig.rest()
        rig.alarms = alarms
        for alarm, answer in zip(alarms, ["seizure", "false_alarm", "not_sure"], strict=False):
            assert rig.post(f"/api/events/{alarm.id}", answer=answer, note=NOTE).status == 200
        added = rig.post("/api/missed", night="2025-03-09", began="02:15", minutes=1, seconds=30)
        assert added.json == {"next": "/nights/2025-03-09"}
        yield rig


def test_a_night_lists_its_events_and_the_time_not_watched(week):
    assert "1 seizure 1 alarm to answer 1 not sure 1 false alarm" in words(week.get("/nights"))
    night = week.get("/nights/2025-03-04")
    verdicts = re.findall(r"\d\d:\d\d · ([^<]*)", night.text)
    assert verdicts == ["Seizure", "False alarm", "Not sure", "Not answered", "Test alarm"]
    assert re.search(r"Not monitoring, 1 min.* No samples from .* Standby, 40 s", words(night))
    assert "Fault," not in words(night)
    fills = re.findall(r'class="gap"[^>]*url\(#(\w+)\)', night.text)
    assert fills == ["hatch", "dots", "hatch"]


def test_an_event_has_its_reason_and_a_plot_of_each_limb(week):
    alarm = week.alarms[0]
    event = week.get(f"/events/{alarm.id}")
    assert alarm.reason in words(event)
    assert event.text.count('class="row"') == 4 + 1
    assert 'value="seizure" checked' in event.text
    missed = read_entries(week.config.data_dir)[-1]
    assert "no recording of this time" in words(week.get(f"/events/{missed.id}"))


def test_a_note_is_text_on_every_page(week):
    paths = ["/nights/2025-03-04", f"/events/{week.alarms[0].id}", "/report"]
    report = night_report(week.config.data_dir, date(2025, 3, 4))
    for page in [*(week.get(path).text for path in paths), report]:
        assert "&lt;script&gt;" in page
        assert "<script>alert" not in page


def test_the_diary_and_the_report_keep_sure_and_unsure_apart(week):
    assert "2 confirmed seizures 1 not sure 1 not answered" in words(week.get("/diary"))
    report = words(week.get("/report"))
    assert "2 confirmed by the carer, 1 of them with no alarm" in report
    # Hours watched and not, seizures, their sum and longest, then not sure, unanswered, false.
    assert re.search(r"4 Mar to 9 Mar 0\.2 132\.\d 2 2 min \d+ s 1 min 30 s 1 1 1", report)
    assert "Mon 10 Mar 2025 02:15 1 min 30 s Carer; no alarm" in report


def test_dates_choose_whole_nights(week):
    assert "1 confirmed seizure 0 not sure" in words(week.get("/diary?from=2025-03-05"))
    assert len(rows(week.get("/diary.csv?from=2025-03-09&to=2025-03-09"))) == 1
    assert "nothing for these nights" in words(week.get("/diary?from=2030-01-01"))
    assert "0 confirmed" in words(week.get("/report?to=2020-01-01"))


def test_the_csv_has_every_real_event(week):
    table = rows(week.get("/diary.csv"))
    answers = ["seizure", "false_alarm", "not_sure", "unanswered", "seizure"]
    assert [row["answer"] for row in table] == answers
    assert table[0]["note"] == f"'{NOTE}"
    assert (table[-1]["night"], table[-1]["alarm_raised"]) == ("2025-03-09", "")
    assert table[-1]["onset"].startswith("2025-03-10T02:15:00")


def test_the_tsv_has_the_confirmed_seizures_alone(week, tmp_path):
    (tmp_path / "events.tsv").write_bytes(week.get("/diary.tsv").body)
    first, missed = read_events(tmp_path / "events.tsv")
    noon = datetime(2025, 3, 4, 12)
    assert first.onset_s == (EVENING - noon).total_seconds() + week.alarms[0].onset_s
    assert missed.onset_s == datetime(2025, 3, 10, 2, 15).timestamp() - noon.timestamp()
    assert (missed.duration_s, missed.kind) == (90, "sz")


def test_the_download_holds_recordings_with_the_answers(week, tmp_path):
    download = week.get("/export.zip")
    assert download.headers["Content-Disposition"].startswith("attachment")
    zipfile.ZipFile(io.BytesIO(download.body)).extractall(tmp_path)
    recording = open_recording(min(tmp_path.glob("*.edf")))
    assert [span.kind for span in labels_of(recording)] == ["sz", "false_alarm"]


def test_one_download_at_a_time_and_now_goes_on_beside_it(week, monkeypatch):
    freed = threading.Event()

    def fails_later(_):
        yield b"PK"
        freed.wait(60)
        raise InputError("a.edf", "is cut short", "Restart.")

    monkeypatch.setattr(_diary, "export_zip", fails_later)
    connection = week.connect()
    connection.request("GET", "/export.zip", headers=week.headers)
    download = connection.getresponse()
    assert download.read(2) == b"PK"
    assert [week.get(path).status for path in ("/export.zip", "/api/now")] == [429, 200]
    freed.set()
    with pytest.raises(Exception, match=r"IncompleteRead|reset"):
        download.read()
    connection.close()


@pytest.mark.parametrize(
    ("path", "status"),
    [
        ("/nights/yesterday", 400),
        ("/nights/9999-12-31", 400),
        ("/nights/2001-01-01", 200),
        ("/nights?before=0001-01-01", 400),
        ("/events/nothing", 404),
        ("/diary?from=2025-03-09&to=2025-03-01", 400),
        ("/diary.tsv?from=2199-01-01", 200),
        ("/export.zip?nights=0", 400),
    ],
)
def test_odd_addresses(week, path, status):
    assert week.get(path).status == status


@pytest.mark.parametrize(
    ("change", "why"),
    [
        ({"night": "2025-03-10", "began": "04:00"}, "not come yet"),
        ({"night": "2025-03-04", "began": "23:31"}, "already has an alarm"),
        ({"minutes": 0}, "duration"),
        ({"began": "25:00"}, "began"),
        ({"note": "x" * 2001}, "2001 characters"),
    ],
)
def test_a_bad_missed_seizure_is_refused_with_the_cause(week, change, why):
    before = read_entries(week.config.data_dir)
    good = {"night": "2025-03-06", "began": "01:00", "minutes": 1}
    answer = week.post("/api/missed", **good | change)
    assert answer.status == 400
    assert why in answer.text
    assert read_entries(week.config.data_dir) == before


def test_an_alarm_cannot_be_removed(week):
    assert week.post(f"/api/events/{week.alarms[0].id}/remove").status == 400


def test_the_night_report_needs_nothing_else(week, tmp_path):
    report = night_report(week.config.data_dir, date(2025, 3, 4))
    assert not re.search(r"\b(href|src)=|url\((?!#)|<script", report)
    assert report.count('class="row"') == 4 + 4 * (4 + 1)
    with pytest.raises(InputError, match="no night"):
        night_report(tmp_path)


def test_long_lists_of_nights_are_paged(rig):
    for days in range(1, 41):
        add_missed(rig.config.data_dir, EVENING - timedelta(days), 10)
    first = rig.get("/nights").text
    second = rig.get(re.search(r'/nights\?before=[^"]*', first)[0]).text
    assert (first + second).count("1 seizure") == 40
    assert "Earlier nights" not in second


def test_a_night_on_which_the_clocks_go_back(tmp_path, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setenv("TZ", "CET-1CEST,M3.5.0,M10.5.0/3")
        time.tzset()
        try:
            with Rig(tmp_path, start=datetime(2025, 10, 27, 22)) as rig:
                for began in ("01:00", "05:00"):
                    rig.post("/api/missed", night="2025-10-25", began=began, minutes=1)
                table = [line.split("\t") for line in rig.get("/diary.tsv").text.splitlines()]
                assert [float(row[0]) / 3600 for row in table[1:]] == [13, 18]
                assert "05:00 · Seizure" in words(rig.get("/nights/2025-10-25"))
        finally:
            patch.undo()
            time.tzset()


def test_a_diary_that_cannot_be_read_is_said_so(tmp_path):
    diary_path(tmp_path).mkdir()
    with Rig(tmp_path) as rig:
        answer = rig.get("/diary")
        assert answer.status == 503
        assert "cannot be read" in answer.text
        assert rig.get("/").status == 200
