import csv
import io
import re
from datetime import datetime, timedelta

import numpy as np
import pytest
from hypothesis import example, given, strategies as st

from nightbell.core import RATE_HZ
from nightbell.page._phrases import span
from nightbell.page._plots import signal_plots
from nightbell.page.diary._tables import diary_csv, diary_tsv
from nightbell.storage.diary import Answer, Entry
from nightbell.storage.recordings import Excerpt

START = datetime(2025, 3, 4, 23).astimezone()


def entry(answer=None, **more):
    return Entry("1", START, 20, START + timedelta(seconds=20), answer, raised=START, **more)


@given(st.text('=+-@;,"\t\r\n aé'))
@example("-2+3")
@example("fine;=1+1")
def test_no_cell_is_a_formula_with_either_separator(note):
    text = diary_csv([entry(note=note)])
    for separator in ",;":
        for row in csv.reader(io.StringIO(text, newline=""), delimiter=separator):
            assert not any(cell.lstrip().startswith(tuple("=+-@")) for cell in row)
    header, row = csv.reader(io.StringIO(text, newline=""))
    assert row[header.index("note")].replace("'", "") == note


@pytest.mark.parametrize(
    ("answer", "kinds"),
    [(Answer.SEIZURE, ["sz"]), (Answer.FALSE_ALARM, ["bckg"]), (Answer.NOT_SURE, []), (None, [])],
)
def test_the_tsv_says_background_only_where_no_alarm_is_in_doubt(answer, kinds):
    text = diary_tsv([entry(answer), entry(test=True)], START, START + timedelta(hours=8))
    assert [line.split("\t")[2] for line in text.splitlines()[1:]] == kinds


@pytest.mark.parametrize(
    ("duration_s", "words"),
    [(0, "0 s"), (59.6, "1 min"), (78, "1 min 18 s"), (3599.7, "1 h"), (28790, "8 h")],
)
def test_durations_in_words(duration_s, words):
    assert span(duration_s).split() == words.split()


@pytest.mark.parametrize("axes", [1, 3])
def test_a_signal_plot_keeps_one_jerk_drops_gravity_and_leaves_gaps_empty(axes):
    accel_g = np.ones((axes, 100 * RATE_HZ), np.float32)
    accel_g[-1, 25 * RATE_HZ + 1] += 0.9
    accel_g[:, 50 * RATE_HZ : 75 * RATE_HZ] = np.nan
    excerpt = Excerpt(START, {"wrist": accel_g, "ankle": accel_g * np.nan})
    whole, close_up = signal_plots(excerpt, entry(sensor="ankle"))
    assert (list(whole.paths), whole.scale_g) == (["wrist"], 1)
    columns = re.findall(r"([ML])([\d.]+) (\d+)V(\d+)", whole.paths["wrist"])
    assert [(x, top) for _, x, top, _ in columns if top != "50"] == [("25", "5")]
    assert [x for pen, x, _, _ in columns if pen == "M"] == ["0", "75"]
    assert close_up.axis.start <= START + timedelta(seconds=25) < close_up.axis.end
