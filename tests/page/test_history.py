"""One home serves this whole file. No other can run beside it, since it holds the clock."""

import csv
import io
import re
import threading
import zipfile
from datetime import date, datetime, time as clock, timedelta

import pytest

from nightbell.core import InputError
from nightbell.formats import open_recording
from nightbell.formats.labels import labels_of
from nightbell.page.diary import _routes as _diary, night_report
from nightbell.page.diary._report import report_page
from nightbell.page.diary._views import read_range
from nightbell.storage._trial_folder import MARK
from nightbell.storage.diary import Bedtime, add_missed, read_entries
from tests.home.home import ANKLE, WRIST
from tests.page.phone import EVENING
from tests.page.small_home import STARTING_S, run_without, small_home, whole_seizure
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
    folder = tmp_path_factory.mktemp("week")
    with small_home(folder, (WRIST, ANKLE)) as home:
        home.run(60)
        alarms = [whole_seizure(home, 45) for _ in range(4)]
        run_without(home, 60, *home.sensors)
        home.run(20)
        home.carer.do("/api/test-alarm")
        home.run(1)
        home.acknowledge()
        home.carer.do("/api/standby", minutes=40 / 60)
        home.run(60)
    with small_home(folder, (WRIST, ANKLE), start=EVENING + timedelta(days=6)) as home:
        home.run(STARTING_S)
        home.alarms = alarms
        for alarm, answer in zip(alarms, ["seizure", "false_alarm", "not_sure"], strict=False):
            assert (
                home.carer.post(f"/api/events/{alarm.id}", answer=answer, note=NOTE).status == 200
            )
        added = home.carer.post(
            "/api/missed", night="2025-03-09", began="02:15", minutes=1, seconds=30
        )
        assert added.json == {"next": "/nights/2025-03-09"}
        yield home


def test_a_night_lists_its_events_and_the_time_not_watched(week):
    assert "1 seizure 1 alarm to answer 1 not sure 1 false alarm" in words(
        week.carer.get("/nights")
    )
    night = week.carer.get("/nights/2025-03-04")
    verdicts = re.findall(r"\d\d:\d\d · ([^<]*)", night.text)
    assert verdicts == ["Seizure", "False alarm", "Not sure", "Not answered", "Test alarm"]
    assert re.search(
        r"Not monitoring, 1 min.* sensor does not answer.* Standby, 40 s", words(night)
    )
    assert "Fault," not in words(night)
    fills = re.findall(r'class="gap"[^>]*url\(#(\w+)\)', night.text)
    assert fills == ["hatch", "dots", "hatch"]


def test_an_event_has_its_reason_and_a_plot_of_each_limb(week):
    alarm = week.alarms[0]
    event = week.carer.get(f"/events/{alarm.id}")
    assert alarm.reason in words(event)
    assert event.text.count('class="row"') == 2 + 1
    assert 'value="seizure" checked' in event.text
    missed = read_entries(week.data_dir)[-1]
    assert "no recording of this time" in words(week.carer.get(f"/events/{missed.id}"))


def test_a_note_is_text_on_every_page(week):
    paths = ["/nights/2025-03-04", f"/events/{week.alarms[0].id}", "/report"]
    report = night_report(week.data_dir, date(2025, 3, 4))
    for page in [*(week.carer.get(path).text for path in paths), report]:
        assert "&lt;script&gt;" in page
        assert "<script>alert" not in page


def test_the_diary_and_the_report_keep_sure_and_unsure_apart(week):
    assert "2 confirmed seizures 1 not sure 1 not answered" in words(week.carer.get("/diary"))
    report = words(week.carer.get("/report"))
    assert "2 confirmed by the carer, 1 of them with no alarm" in report
    # Seizures, prolonged ones, their sum and longest; not sure, unanswered, false; then the hours
    # watched and not, of six bedtimes of 11 hours and of six days of 13.
    row = r"4 Mar 2025 2 0 2 min \d+ s 1 min 30 s 1 1 1 0\.2 65\.8 0\.0 78\.0"
    assert re.search(row, report)
    assert re.search(r"10 Mar 2025 02:15 1 min 30 s \(given by a carer\) . Carer; no alarm", report)
    assert "Bedtime hours are taken as 21:00 to 08:00" in report
    assert "Trial" not in report


def test_dates_choose_whole_nights(week):
    assert "1 confirmed seizure 0 not sure" in words(week.carer.get("/diary?from=2025-03-05"))
    assert len(rows(week.carer.get("/diary.csv?from=2025-03-09&to=2025-03-09"))) == 1
    assert "nothing for these nights" in words(week.carer.get("/diary?from=2030-01-01"))
    assert "0 confirmed" in words(week.carer.get("/report?to=2020-01-01"))


def test_the_csv_has_every_real_event(week):
    table = rows(week.carer.get("/diary.csv"))
    answers = ["seizure", "false_alarm", "not_sure", "unanswered", "seizure"]
    assert [row["answer"] for row in table] == answers
    assert table[0]["note"] == f"'{NOTE}"
    assert (table[-1]["night"], table[-1]["alarm_raised"]) == ("2025-03-09", "")
    assert table[-1]["onset"].startswith("2025-03-10T02:15:00")


def test_the_tsv_has_the_confirmed_seizures_alone(week, tmp_path):
    (tmp_path / "events.tsv").write_bytes(week.carer.get("/diary.tsv").body)
    first, missed = read_events(tmp_path / "events.tsv")
    noon = datetime(2025, 3, 4, 12)
    assert first.onset_s == (EVENING - noon).total_seconds() + week.alarms[0].onset_s
    assert missed.onset_s == datetime(2025, 3, 10, 2, 15).timestamp() - noon.timestamp()
    assert (missed.duration_s, missed.kind) == (90, "sz")


def test_the_download_holds_recordings_with_the_answers(week, tmp_path):
    download = week.carer.get("/export.zip")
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
    connection = week.carer.connect()
    connection.request("GET", "/export.zip", headers=week.carer.headers)
    download = connection.getresponse()
    assert download.read(2) == b"PK"
    assert [week.carer.get(path).status for path in ("/export.zip", "/api/now")] == [429, 200]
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
        ("/events/nothing/times", 404),
        ("/report?from=1970-01-02&to=2200-01-01", 200),
        ("/report?from=2199-01-01", 200),
    ],
)
def test_odd_addresses(week, path, status):
    assert week.carer.get(path).status == status


@pytest.mark.parametrize(
    ("change", "why"),
    [
        ({"night": "2025-03-10", "began": "04:00"}, "not come yet"),
        ({"night": "2025-03-04", "began": "23:31"}, "Nightbell sounded an alarm at 23:31, so"),
        ({"minutes": 0}, "duration"),
        ({"began": "25:00"}, "began"),
        ({"note": "x" * 2001}, "The note has 2001 characters"),
    ],
)
def test_a_bad_missed_seizure_is_refused_with_the_cause(week, change, why):
    before = read_entries(week.data_dir)
    good = {"night": "2025-03-06", "began": "01:00", "minutes": 1}
    answer = week.carer.post("/api/missed", **good | change)
    assert answer.status == 400
    assert why in answer.text
    assert read_entries(week.data_dir) == before


@pytest.mark.parametrize(
    ("path", "body", "why"),
    [
        ("/api/daytime", {"day": "2025-03-11", "began": "09:00", "minutes": 1}, "not come yet"),
        ("/api/daytime", {"day": "2025-03-04", "began": "23:31", "minutes": 1}, "already in"),
        ("/api/medicines", {"day": "2025-03-11", "medicine": "a", "change": "b"}, "not come yet"),
        ("/api/medicines", {"day": "2025-03-09", "medicine": " ", "change": "b"}, "is empty"),
        ("/api/events/{alarm}", {"answer": "seizure", "kind": "big"}, "kind"),
        ("/api/events/{alarm}/times", {"began": "11:31", "minutes": 1}, "leave out all"),
        ("/api/events/{alarm}/join", {"other": "nothing"}, "no longer in the diary"),
        ("/api/events/{test}/rescue", {"medicine": "a"}, "test alarm"),
        ("/api/events/{missed}", {"answer": "false_alarm"}, "remove it"),
        ("/api/events/{missed}/times", {"day": "2025-03-12", "began": "02:15"}, "not come yet"),
    ],
)
def test_a_bad_change_is_refused_with_the_cause(week, path, body, why):
    alarm, *_, test, missed = before = read_entries(week.data_dir)
    answer = week.carer.post(path.format(alarm=alarm.id, test=test.id, missed=missed.id), **body)
    assert (answer.status, why in answer.text) == (400, True), answer.text
    assert read_entries(week.data_dir) == before


def test_the_report_keeps_unknown_weeks_and_takes_other_bedtime_hours(tmp_path):
    for days in (0, 28):
        add_missed(tmp_path, EVENING - timedelta(days), 10)
    (tmp_path / MARK).touch()
    now = (EVENING + timedelta(days=1)).astimezone()
    bedtime = Bedtime(clock(19, 30), clock(7))
    page = report_page(tmp_path, read_range(tmp_path, now, None, None), bedtime, now)
    assert re.findall(r'class="value"[^>]*>(.)<', page)[:5] == list("1???1")
    text = " ".join(re.sub("<[^>]*>", " ", page).split())
    assert "10 Feb 2025 Not watched, and nothing recorded, up to 2 Mar 2025 0.0 241.5" in text
    assert "taken as 19:30 to 07:00" in text
    assert "Trial only" in text


def test_an_alarm_cannot_be_removed(week):
    assert week.carer.post(f"/api/events/{week.alarms[0].id}/remove").status == 400


def test_the_night_report_needs_nothing_else(week, tmp_path):
    report = night_report(week.data_dir, date(2025, 3, 4))
    assert not re.search(r"\b(href|src)=|url\((?!#)|<script", report)
    assert report.count('class="row"') == 2 + 4 * (2 + 1)
    with pytest.raises(InputError, match="no night"):
        night_report(tmp_path)
