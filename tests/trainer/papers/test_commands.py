"""The trainer's commands for the three methods, from files to reports and bundles."""

import json

import pytest
from matplotlib.image import imread

from nightbell.detectors import load_bundle, save_bundle, starter_path
from nightbell.formats.edf import save_recording
from nightbell_trainer.papers import _dps_search
from tests.support.commands import nightbell, trainer
from tests.support.nights import recording_of
from tests.trainer.papers.made import METHODS, ONSET_S, busy_case, busy_night, turn_then_seizure


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    folder = tmp_path_factory.mktemp("nights")
    recordings = {
        "sub-a": busy_night(1),
        "sub-b": busy_night(3, seizures=4),
        "sub-well": busy_night(2, seizures=0),
        "sub-wrist": busy_night(1, limbs=1),
        "short": recording_of(turn_then_seizure()),
    }
    for name, recording in recordings.items():
        save_recording(folder / f"{name}.edf", recording)
    return {name.removeprefix("sub-"): folder / f"{name}.edf" for name in recordings}


def run(*arguments, out):
    return trainer(*arguments, "--out", out, "--jobs", 1)


def results(folder, *plots):
    for plot in plots:
        assert imread(folder / plot).std() > 0.01
    return json.loads((folder / "results.json").read_text())


def first_alarm_s(files, bundle, folder):
    assert nightbell("replay", files["short"], "--model", bundle, "--out", folder).status == 0
    return float((folder / "short_alarms.tsv").read_text().splitlines()[1].split("\t")[0])


@pytest.mark.parametrize("method", METHODS)
def test_a_fitted_bundle_replays(files, tmp_path, method):
    assert run("fit", files["a"], "--method", method, out=tmp_path / "model").status == 0
    assert ONSET_S < first_alarm_s(files, tmp_path / "model", tmp_path) <= ONSET_S + 8


def test_features_that_lasso_chose_can_be_fitted_and_replayed(files, tmp_path):
    chosen = run("parzen", "select", files["a"], "--causal", out=tmp_path)
    options = chosen.out.partition("Fit them with: ")[2].splitlines()[0].split()
    assert run("fit", files["a"], *options, out=tmp_path / "model").status == 0
    assert load_bundle(tmp_path / "model").features["selected"] == list(results(tmp_path)["votes"])
    assert first_alarm_s(files, tmp_path / "model", tmp_path) <= ONSET_S + 8


def test_parzen_validation(files, tmp_path):
    result = run("parzen", "validate", files["a"], files["b"], files["short"], out=tmp_path)
    found = results(tmp_path, "density.png", "thresholds.png")
    assert "Left out" in result.out
    assert list(found["bandwidth_search"]["costs"]) == ["a", "b"]
    assert found["parzen"]["mean"]["sensitivity"] == {"mean": 1, "sd": 0}
    assert list(found["svm"]["patients"]) == ["b"]


def test_evt_validation_on_the_cohort(tmp_path, monkeypatch):
    monkeypatch.setattr(
        "nightbell_trainer.cases.simulated_cohort", lambda: [busy_case(3, seizures=4)]
    )
    result = run("evt", "validate", "--simulated-cohort", "--option", "k=10", out=tmp_path)
    found = results(tmp_path, "quantiles.png", "precision-recall.png")
    assert result.out.startswith("The data is simulated.")
    assert (found["k"], found["clean"]["mean"]["sensitivity"]["mean"]) == (10, 1)
    assert found["mixed_3_percent"]["seizure_percent"] == {"p3": pytest.approx(100 / 24)}


def test_dps_search_on_recordings(files, tmp_path, monkeypatch):
    monkeypatch.setattr(_dps_search, "COEFFICIENTS", (40, 45))
    assert (
        "--option coefficients=" in run("dps", "search", files["a"], files["b"], out=tmp_path).out
    )
    found = results(tmp_path, "search.png")
    assert (found["chosen"]["found"], found["seizures"], found["chosen"]["false_positives"]) == (
        6,
        6,
        0,
    )


def test_nights_are_added_in_place(files, bundles, tmp_path):
    model, before = tmp_path / "model", bundles["evt", 4]
    save_bundle(before, model)
    other_method = f"method '{load_bundle(starter_path()).method}'"
    for wrong, cause in ((model, "lacks right wrist"), (starter_path(), other_method)):
        assert run("evt", "add-nights", files["wrist"], "--model", wrong, out=model).refused(cause)
    assert run("evt", "add-nights", files["well"], "--model", model, out=model).status == 0
    after = load_bundle(model)
    assert after.number("together.windows") > 1.8 * before.number("together.windows")
    assert (after.trained_on["recordings"], after.trained_on["hours"]) == (2, 1)
    assert ONSET_S < first_alarm_s(files, model, tmp_path) <= ONSET_S + 8


def test_unlike_recordings_are_fitted_limb_by_limb(files, tmp_path):
    command = ["fit", files["short"], files["wrist"], "--method", "parzen"]
    assert run(*command, out=tmp_path).refused("limbs=apart")
    assert run(*command, "--option", "limbs=apart", out=tmp_path).status == 0
    assert set(load_bundle(tmp_path).models) == {"three-axes.onnx", "magnitude.onnx"}


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("fit short --method parzen", "20 are the least"),
        ("fit short --method evt", "20 are the least"),
        ("fit short --method dps", "no labelled seizure"),
        ("fit short --method evt --option k=0", "k Input should be"),
        ("fit short --method evt --option threshold=95", "threshold"),
        ("fit short --method parzen --option bta=2", "'beta'"),
        ("fit short --method dps --option coefficients=200", "coefficients"),
        ("fit wrist --method parzen --option features=max_legs", "no 'max_legs' for the sensors"),
        ("parzen validate", "neither"),
        ("parzen select short --simulated-cohort", "both"),
        ("parzen validate short wrist", "same sensors"),
        ("evt validate short", "nobody has"),
        ("dps search short", "seizures in two"),
    ],
)
def test_what_will_not_do_is_refused(files, tmp_path, command, cause):
    arguments = [files.get(word, word) for word in command.split()]
    assert run(*arguments, out=tmp_path / "out").refused(cause)
    assert not (tmp_path / "out").exists()
