"""What a comparison counts as caught, and when it is made again."""

import sys

from nightbell.config import Config, Sensitivity
from nightbell.detectors import starter_path
from nightbell.models import ModelComparison, _process
from nightbell.models._background_comparisons import BackgroundComparisons
from nightbell.simulation import PlannedMovement, render_night
from nightbell.storage.diary import Answer, read_entries, set_answer, split_entry
from tests.models.device import (
    compared,
    hidden,
    record,
    whole_seizure,
)
from tests.support.nights import eventually, seizure_night


def test_both_seizures_of_a_split_episode_are_caught(tmp_path, starter):
    plan = [PlannedMovement("sz_gen_m_tonicClonic", onset_s, 50) for onset_s in (30, 130)]
    record(tmp_path, render_night(plan, 400, seed=0), 1, Answer.SEIZURE)
    [episode] = read_entries(tmp_path)
    split_entry(tmp_path, episode.id, 50, 100)
    [night] = ModelComparison(tmp_path, [], Sensitivity.STANDARD, starter, 7).run(lambda _: None)
    assert [event.answer for event in night.events] == [Answer.SEIZURE] * 2
    assert None not in [delay_s for e in night.events for delay_s in (e.present_s, e.new_s)]


def test_an_alarm_after_the_comparison_outdates_it(home):
    seen = hidden("seen", compared(home, "/settings/sensitivity/low"))
    assert whole_seizure(home)
    eventually(lambda: read_entries(home.data_dir))
    answer = home.owner.post("/api/settings/sensitivity", sensitivity="low", seen=seen)
    assert "out of date" in answer.text


def test_a_new_answer_ends_the_comparison_under_way(tmp_path, monkeypatch):
    record(tmp_path, seizure_night(240), 1, Answer.NOT_SURE)
    comparisons = BackgroundComparisons()

    def result():
        config = Config(data_dir=tmp_path)
        return comparisons.state(config, starter_path(), Sensitivity.LOW, None, True).result

    with monkeypatch.context() as patch:
        endless = [sys.executable, "-c", "import signal; signal.alarm(90); signal.pause()"]
        patch.setattr(_process, "WORKER", endless)
        assert result() is None
    set_answer(tmp_path, read_entries(tmp_path)[0].id, Answer.SEIZURE)
    assert len(eventually(result, every_s=0.1).answered(Answer.SEIZURE)) == 1
