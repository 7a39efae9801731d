"""The steps of sensitivity, and what guards a change of them."""

from nightbell.config import Sensitivity
from nightbell.detectors import Fallback, at_sensitivity, save_bundle
from nightbell.formats.edf import save_recording
from nightbell.pipeline._monitor import watch
from tests.daemon.stand_ins import write_config
from tests.home.home import Home
from tests.models.device import (
    DEAF,
    barely_alarming,
    compared,
    hidden,
    model_in_use,
    send_model,
    turn_night,
    with_threshold,
)
from tests.support.commands import nightbell
from tests.support.nights import alarm_times, events_of, seizure_night

API = "/api/settings/sensitivity"


def test_each_step_up_scores_a_movement_higher():
    night = turn_night()

    def highest_score(step):
        updates = watch(night, Fallback([], night.sensors, step))
        return max(verdict.score for u in updates for verdict in u.verdicts if verdict)

    scores = list(map(highest_score, Sensitivity))
    assert scores == sorted(scores)
    assert scores[0] < scores[2] < scores[4]


def test_no_step_weakens_the_fixed_rules(starter):
    deaf, night = with_threshold(starter, DEAF), seizure_night()
    times = [alarm_times(events_of(night, at_sensitivity(deaf, step))) for step in Sensitivity]
    assert times[0]
    assert times == [times[0]] * len(Sensitivity)


def test_replay_takes_the_step_from_the_configuration(tmp_path, starter):
    night = turn_night()
    save_bundle(barely_alarming(starter, night), tmp_path / "mine")
    save_recording(tmp_path / "turn.edf", night)

    def replayed(step):
        config = write_config(tmp_path, f'model = "mine"\nsensitivity = "{step}"')
        arguments = [tmp_path / "turn.edf", "--config", config, "--out", tmp_path / step]
        return nightbell("replay", *arguments).out

    assert "1 alarm in" in replayed("standard")
    assert "0 alarms in" in replayed("lowest")


def test_no_lower_step_is_taken_unseen(home):
    assert home.owner.post(API, sensitivity="low").json["next"] == "/settings/sensitivity/low"
    assert "out of date" in home.owner.post(API, sensitivity="low", seen="a guess").text
    assert home.owner.post(API, sensitivity="none").status == 400
    assert home.device.settings.config.sensitivity is Sensitivity.STANDARD
    assert home.owner.post(API, sensitivity="highest").status == 200
    assert home.owner.post(API, sensitivity="high").json["next"].endswith("/high")
    assert home.device.settings.config.sensitivity is Sensitivity.HIGHEST


def test_keys_in_the_file_win_and_the_page_says_so(tmp_path, starter):
    save_bundle(starter, tmp_path / "mine")
    with Home(tmp_path, file_text='sensitivity = "high"\nmodel = "mine"\n') as home:
        for section in ("sensitivity", "model"):
            page = home.owner.get(f"/settings/{section}").text
            assert "cannot be changed here" in page
            assert "/api/settings" not in page
        assert "configuration file" in home.owner.post(API, sensitivity="low").text
        assert "configuration file" in send_model(home, starter).text


def test_a_device_with_no_sensors_yet_takes_a_step_and_a_model(tmp_path, starter):
    with Home(tmp_path, sensors={}) as home:
        assert home.owner.post(API, sensitivity="high").status == 200
        assert send_model(home, with_threshold(starter, 1)).json == {"waiting": True}
        seen = hidden("seen", compared(home))
        assert home.owner.post("/api/settings/model/accept", seen=seen).status == 200
        assert model_in_use(home) == "1"
