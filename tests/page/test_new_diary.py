"""The diary's pages, in a home that has no nights yet."""

import re
import time
from datetime import datetime, timedelta

from nightbell.storage.diary import add_missed, diary_path, read_entries
from tests.page.phone import EVENING
from tests.page.small_home import small_home
from tests.page.test_history import rows, words


def test_forms_sent_twice_count_once_and_reach_the_files(home):
    seizure = {"day": "2025-03-03", "began": "23:59", "minutes": 2, "kind": "atonic"}
    home.carer.post("/api/daytime", **seizure)
    home.carer.post("/api/daytime", **seizure)
    (entry,) = read_entries(home.data_dir)
    for path, body in [
        ("/times", {"began": "00:01", "began_second": 5, "minutes": 7, "shown_s": 120}),
        ("/rescue", {"medicine": "Diazepam", "given": ""}),
        ("/split", {"first_ends_s": 60, "second_begins_s": 100}),
        # As a program from before there were kinds sends it.
        ("", {"answer": "seizure", "note": "Fell."}),
    ]:
        assert [home.carer.post(f"/api/events/{entry.id}{path}", **body).status for _ in "12"] == [
            200
        ] * 2
    columns = ("duration_s", "seizure_kind", "prolonged", "rescue_medicine", "corrections")
    assert [[row[key] for key in columns] for row in rows(home.carer.get("/diary.csv"))] == [
        ["60", "atonic", "no", "Diazepam", "corrected | split"],
        ["320", "atonic", "yes", "", "corrected | split"],
    ]
    table = [line.split("\t")[:2] for line in home.carer.get("/diary.tsv").text.splitlines()[1:]]
    assert [list(map(float, row)) for row in table] == [[43265, 60], [43365, 320]]
    assert "Undo that" in home.carer.post(f"/api/events/{entry.id}/remove").text


def test_long_lists_of_nights_are_paged(home):
    for days in range(1, 41):
        add_missed(home.data_dir, EVENING - timedelta(days), 10)
    first = home.carer.get("/nights").text
    second = home.carer.get(re.search(r'/nights\?before=[^"]*', first)[0]).text
    assert (first + second).count("1 seizure") == 40
    assert "Earlier nights" not in second


def test_a_night_on_which_the_clocks_go_back(tmp_path, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setenv("TZ", "CET-1CEST,M3.5.0,M10.5.0/3")
        time.tzset()
        try:
            with small_home(tmp_path, start=datetime(2025, 10, 27, 22)) as home:
                for began in ("01:00", "05:00"):
                    home.carer.post("/api/missed", night="2025-10-25", began=began, minutes=1)
                table = [
                    line.split("\t") for line in home.carer.get("/diary.tsv").text.splitlines()
                ]
                assert [float(row[0]) / 3600 for row in table[1:]] == [13, 18]
                assert "05:00 · Seizure" in words(home.carer.get("/nights/2025-10-25"))
        finally:
            patch.undo()
            time.tzset()


def test_a_diary_that_cannot_be_read_is_said_so(tmp_path, data_dir):
    diary_path(data_dir).mkdir()
    with small_home(tmp_path) as home:
        answer = home.carer.get("/diary")
        assert answer.status == 503
        assert "cannot be read" in answer.text
        assert home.carer.get("/").status == 200
