import gzip
import json
import re
import tracemalloc
from datetime import datetime, timedelta
from statistics import median

import numpy as np
import pytest
from edfio import Edf, EdfSignal
from hypothesis import given, strategies as st
from timescoring.annotations import Annotation
from timescoring.scoring import EventScoring

from nightbell.core import Span
from nightbell.formats.edf import save_recording
from nightbell.formats.labels import events_path, write_events
from nightbell.simulation import PlannedMovement, render_night, simulate_night
from nightbell_trainer.cases import Case, find_cases
from nightbell_trainer.evaluation import make_folds
from nightbell_trainer.evaluation._baseline import baseline_scores
from nightbell_trainer.evaluation._figures import poisson_interval
from nightbell_trainer.evaluation._scoring import score, spans_over
from nightbell_trainer.evaluation._trial import Trial, run_trial
from nightbell_trainer.methods._motor_rows import extract_rows
from tests.support.commands import trainer
from tests.support.needs import DATA, needs_data
from tests.support.nights import alarm_times, events_of, recording_of, samples_of


def spans(most):
    pauses = st.integers(1, 700) | st.integers(3500, 8000)
    pairs = st.lists(st.tuples(pauses, st.integers(1, 400)), max_size=most)
    return pairs.map(lambda p: [Span(a, b - a) for a, b in np.cumsum(p).reshape(-1, 2).tolist()])


@given(spans(5), spans(8))
def test_delays_and_false_alarms_add_up_to_timescorings_counts(seizures, alarms):
    end_s = max((span.end_s for span in seizures + alarms), default=0) + 100
    ref, hyp = (Annotation([(s.onset_s, s.end_s) for s in x], 1, end_s) for x in (seizures, alarms))
    expected, result = EventScoring(ref, hyp), score(seizures, alarms, end_s)
    assert [(span.onset_s, span.end_s) for span in result.seizures] == expected.ref.events
    assert (len(result.seizures), result.found) == (expected.refTrue, expected.tp)
    assert len(result.false_alarms) == expected.fp


def test_a_delay_runs_to_the_alarm_that_found_the_seizure():
    result = score(
        [Span(500, 60), Span(2000, 60)], [Span(430, 10), Span(512, 50), Span(900, 9)], 3000
    )
    assert (result.delays_s, result.false_alarms) == ([12, None], [Span(900, 9)])


def test_the_interval_of_a_rate_matches_the_tables():
    assert poisson_interval(0, 1) == pytest.approx([0, 3.689], abs=1e-3)
    assert poisson_interval(10, 2) == pytest.approx([4.795 / 2, 18.39 / 2], abs=1e-2)


def case(person, day, clip=False):
    labels = (Span(10, 50),) if clip else ()
    start = datetime(2024, 1, 1) + timedelta(day)
    return Case(f"{person}{day}", person, start, 120 if clip else 28800, (), labels, None)


CASES = [case(p, d) for p in "abcde" for d in (3, 1, 2)] + [
    case(p, d, True) for p in "xy" for d in range(4)
]


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("split", ["clip", "person"])
def test_each_recording_is_tested_once_and_no_sleeper_is_on_both_sides(split, seed):
    folds = make_folds(split, CASES, 4, seed)
    assert sorted(index for fold in folds for index in fold.test) == list(range(len(CASES)))
    for fold in folds:
        train, test = ({CASES[i].person for i in part} for part in fold)
        assert train & test <= ({"x", "y"} if split == "clip" else set())
        assert train & {"x", "y"}
        assert not set(fold.train) & set(fold.test)


def test_forward_trains_only_on_the_same_persons_earlier_nights():
    folds = make_folds("forward", CASES[:6], 4, 0)
    names = [[[CASES[i].name for i in part] for part in fold] for fold in folds]
    assert names[:2] == [[["a1"], ["a2"]], [["a1", "a2"], ["a3"]]]
    assert len(folds) == 4


def baseline_alarms(hz, peak_g, axis):
    accel_g = np.zeros((1, 3, 25 * 40))
    accel_g[0, 2] = 1
    accel_g[0, axis, 250:] += peak_g * np.sin(2 * np.pi * hz * np.arange(750) / 25)
    return [span.onset_s for span in spans_over(baseline_scores(recording_of(accel_g, 25)), 1)]


def test_the_baseline_has_its_published_gate_timing_and_blind_spots():
    assert baseline_alarms(5, 0.027, axis=2) == [25]
    assert baseline_alarms(5, 0.024, axis=2) == baseline_alarms(2, 0.8, axis=2) == []
    assert baseline_alarms(5, 0.3, axis=0) == []


@needs_data
def test_on_real_data_the_baseline_has_its_published_figures_and_the_starter_beats_it(starter):
    cases = find_cases([DATA / "seizures", DATA / "nights"])
    theirs = [
        score(c.seizures, spans_over(baseline_scores(c.open()), 1), c.duration_s) for c in cases
    ]
    delays_s = [d for result in theirs for d in result.delays_s if d is not None]
    assert (len(delays_s), sum(len(result.false_alarms) for result in theirs)) == (18, 1)
    assert median(delays_s) == pytest.approx(30, abs=0.5)
    alarms = [[Span(at_s, 1) for at_s in alarm_times(events_of(c.open(), starter))] for c in cases]
    ours = [score(c.seizures, own, c.duration_s) for c, own in zip(cases, alarms, strict=True)]
    assert sum(result.found for result in ours) >= 21
    assert sum(len(result.false_alarms) for result in ours) <= 2


def test_evaluate_reports_a_find_a_miss_and_a_false_alarm_as_text_json_and_html(tmp_path):
    path = tmp_path / "sub-<i>_motion.edf"
    episodes = [
        PlannedMovement("sz_foc_ua_m_hyperkinetic", 50, 40),
        PlannedMovement("habit", 500, 30, 2),
    ]
    save_recording(path, render_night(episodes, 600, seed=1))
    write_events(events_path(path), [Span(50, 40), Span(300, 30)], None, 600)
    result = trainer(
        "evaluate", path, "--out", tmp_path / "out", "--data", "simulated", "--jobs", 1
    )
    assert re.search(r"starter +1 of 2 +50% \(1-99\) +1 +48\.", result.out)

    contenders = json.loads((tmp_path / "out" / "results.json").read_text())["contenders"]
    assert list(contenders) == ["starter", "OpenSeizureDetector"]
    total = contenders["starter"]["total"]
    assert (total["found"], total["false_alarms"], total["ppv"]) == (1, 1, 0.5)
    assert 0 < total["median_delay_s"] <= 15
    assert contenders["starter"]["people"]["<i>"]["found"] == 1
    assert len(contenders["starter"]["forms"]) == 3

    html = (tmp_path / "out" / "report.html").read_text()
    assert "Missed:</b> sub-&lt;i&gt; at 2000-01-01 22:05:00" in html
    assert "False alarm:</b> sub-&lt;i&gt; at 2000-01-01 22:08:2" in html
    assert html.count("<figure>") == html.count("Missed:") + 1 == 3
    assert "The data is simulated." in html
    assert all(source.startswith("data:") for source in re.findall(r'(?:src|href)="(.*?)"', html))


def test_a_method_is_fitted_to_earlier_nights_and_tested_on_later_ones_in_workers(tmp_path):
    save_recording(tmp_path / "a.edf", simulate_night(1900, seed=1))
    save_recording(tmp_path / "b.edf", simulate_night(300, seed=2, seizures=1))
    options = ("--method", "personal", "--split", "forward", "--no-forms", "--jobs", 2)
    assert trainer("evaluate", tmp_path, *options, "--out", tmp_path / "out").status == 0
    contenders = json.loads((tmp_path / "out" / "results.json").read_text())["contenders"]
    for contender in contenders.values():
        assert [recording["name"] for recording in contender["recordings"]] == ["b"]
    assert contenders["personal"]["total"]["found"] == 1


def test_what_a_reader_had_to_work_out_is_told(tmp_path):
    rows = "".join(f"{i / 25},0.1,{i % 2 / 50},9.8\n" for i in range(500))
    (tmp_path / "phone.csv").write_text(f"time (s),x,y,z\n{rows}")
    result = trainer("evaluate", tmp_path / "phone.csv", "--out", tmp_path / "out", "--no-forms")
    assert re.search(r"phone: .*m/s", result.out)


def test_unreadable_files_are_named_and_the_others_measured(tmp_path):
    nights, out = tmp_path / "nights", tmp_path / "out"
    save_recording(nights / "good.edf", simulate_night(300, seed=2, seizures=1))
    whole = (nights / "good.edf").read_bytes()
    (nights / "empty.edf").touch()
    (nights / "mislabelled.edf").write_bytes(whole)
    (nights / "mislabelled_events.tsv").write_text("onset\tduration\teventType\nsoon\t5\tsz\n")
    # It opens, since a wrong checksum shows only at the end of a long recording.
    axes = [
        EdfSignal(np.full(9000 * 25, 0.6), 25, label=f"Accel wrist {axis}", physical_dimension="g")
        for axis in "XYZ"
    ]
    packed = bytearray(gzip.compress(Edf(axes).to_bytes(), 1))
    packed[-8] ^= 1
    (nights / "worn.edf.gz").write_bytes(packed)
    assert find_cases([nights / "worn.edf.gz"])

    result = trainer("evaluate", nights, "--out", out, "--no-forms", "--jobs", 1)
    figures = json.loads((out / "results.json").read_text())
    assert result.status == 2
    assert [each["name"] for each in figures["contenders"]["starter"]["recordings"]] == ["good"]
    assert len(result.err.splitlines()) == len(figures["unreadable"]) == 3
    for name in ("empty.edf", "mislabelled.edf", "worn.edf.gz"):
        for text in (result.err, result.out, (out / "report.html").read_text()):
            assert name in text
    assert trainer("evaluate", nights / "empty.edf", "--out", out).refused("is empty")
    assert trainer("fit", nights, "--out", tmp_path / "model").refused("empty.edf")


def case_with_a_gap(folder, gap_s):
    """After the gap come a seizure, a label on stillness, and a seizure with no label."""
    episodes = [PlannedMovement("sz_foc_ua_m_hyperkinetic", at_s, 40) for at_s in (150, 500)]
    accel_g = samples_of(render_night(episodes, 600, seed=1))[0, :, ::10]
    times_s = np.arange(accel_g.shape[1]) / 25
    times_s[times_s >= 60] += gap_s
    path = folder / f"gap{gap_s}.csv"
    np.savetxt(path, np.c_[times_s, accel_g.T], "%.4f", ",", header="time (s),x,y,z", comments="")
    write_events(events_path(path), [Span(gap_s + 150, 40), Span(gap_s + 330, 30)], None, gap_s)
    return find_cases([path])[0]


def test_a_weeks_gap_changes_only_the_times_and_takes_no_memory(tmp_path, starter):
    uncut_s, week_s = 960, 7 * 86_400
    cases = [case_with_a_gap(tmp_path, gap_s) for gap_s in (uncut_s, week_s)]
    tracemalloc.start()
    short, long = (run_trial(Trial(case, "as recorded", {"starter": starter})) for case in cases)
    short_rows, long_rows = map(extract_rows, cases)
    peak_bytes = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak_bytes < 50e6
    later_s = week_s - uncut_s
    np.testing.assert_array_equal(long_rows.at_s, short_rows.at_s + later_s)
    assert (long[0].score.found, len(long[0].score.false_alarms)) == (1, 1)
    for one, other in zip(short, long, strict=True):
        assert other.unmonitored_s == one.unmonitored_s + later_s
        assert (other.score.delays_s, other.curve) == (one.score.delays_s, one.curve)
        for first, second in zip(one.excerpts, other.excerpts, strict=True):
            assert second.began_s == first.began_s + later_s
            np.testing.assert_allclose(second.accel_g, first.accel_g, atol=0.002)


def test_a_split_with_nothing_to_train_on_is_refused(tmp_path):
    save_recording(tmp_path / "a.edf", simulate_night(10, seed=1))
    assert trainer("evaluate", tmp_path, "--method", "general").refused("nothing to train on")
