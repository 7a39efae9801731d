import re
import shlex
import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given, strategies as st

import nightbell
import nightbell_trainer
from nightbell import InputError, LiveDetector, Recording, detect, load_model, read_recording
from nightbell.formats.edf import save_recording
from nightbell.simulation import simulate_night
from nightbell_trainer.cases import case_of
from tests.formats.made import axes, edf, table, values_of
from tests.support import commands
from tests.support.needs import DATA, ROOT, needs_data
from tests.support.nights import samples_of, seizure_night

MANUAL = (ROOT / "docs" / "python.md").read_text()
MODEL = load_model()
STILL_G = np.tile([0.0, 0.0, 1.0], (250, 1))
WRISTS = ["left wrist", "right wrist"]
SEIZURE_G = samples_of(seizure_night(100, 20))[:2, :, ::5].transpose(2, 0, 1)


def test_the_manuals_examples_run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (command,) = re.findall(r"```sh\nnightbell (.*?)\n```", MANUAL)
    assert commands.nightbell(*shlex.split(command)).status == 0
    examples = re.findall(r"```python\n(.*?)```", MANUAL, re.DOTALL)
    assert len(examples) == 5
    exec("\n".join(examples), {})
    assert load_model("my-model").method == MODEL.method


@pytest.mark.parametrize("package", [nightbell, nightbell_trainer])
def test_the_public_names_are_those_in_the_manual(package):
    for name in package.__all__:
        assert getattr(package, name)
        assert re.search(rf"[`.]{name}\b", MANUAL), name


def assert_agrees_with_replay(path, out):
    assert commands.nightbell("replay", path, "--out", out).status == 0
    (alarms_file,) = out.iterdir()
    rows = [line.split("\t") for line in alarms_file.read_text().splitlines()[1:]]
    replayed = [(float(row[0]), float(row[0]) + float(row[1])) for row in rows if row[2] != "bckg"]
    alarms = detect(read_recording(path), MODEL).alarms
    assert [(alarm.raised_s, alarm.ended_s) for alarm in alarms] == replayed
    assert all(alarm.onset_s <= alarm.raised_s < alarm.ended_s for alarm in alarms)
    return alarms


def test_detect_agrees_with_replay(tmp_path):
    save_recording(tmp_path / "night.edf", simulate_night(1200, 4, seizures=3))
    assert len(assert_agrees_with_replay(tmp_path / "night.edf", tmp_path / "out")) == 3


@needs_data
def test_detect_agrees_with_replay_on_real_seizures(tmp_path):
    clips = sorted((DATA / "seizures").glob("*.edf.gz"))
    assert sum(bool(assert_agrees_with_replay(c, tmp_path / c.name)) for c in clips) >= 20


@given(st.lists(st.integers(0, len(SEIZURE_G)), max_size=12))
def test_live_blocks_of_any_length_give_what_detect_gives(cuts):
    whole = detect(Recording.from_array(SEIZURE_G, 50, WRISTS), MODEL)
    live = LiveDetector(MODEL, 50, WRISTS)
    raised = [alarm for block in np.split(SEIZURE_G, sorted(cuts)) for alarm in live.push(block)]
    assert [alarm.raised_s for alarm in raised] == [alarm.raised_s for alarm in whole.alarms] != []
    assert live.result().alarms == whole.alarms
    np.testing.assert_allclose(live.result().scores, whole.scores, atol=1e-4)


def test_an_alarm_that_outlasts_the_samples_ends_with_them():
    (alarm,) = detect(Recording.from_array(SEIZURE_G[: 50 * 50], 50, WRISTS), MODEL).alarms
    assert (alarm.ongoing, alarm.ended_s) == (True, 50)


def test_gaps_are_unmonitored_and_the_callers_array_is_not_used_again():
    accel_g = np.ma.array(np.tile(STILL_G, (6, 1)))
    accel_g[20 * 25 : 30 * 25] = np.ma.masked
    recording = Recording.from_array(accel_g, 25)
    accel_g[:] = np.nan
    result = detect(recording, MODEL)
    assert len(result.scores) == 60
    start_s, end_s = result.unmonitored[-1]
    assert (start_s, end_s) == pytest.approx((20, 30), abs=1)
    assert np.isnan(result.scores).sum() == sum(end - start for start, end in result.unmonitored)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: Recording.from_array(STILL_G, 0), "rate_hz: 0"),
        (lambda: Recording.from_array(STILL_G, float("nan")), "rate_hz: nan"),
        (lambda: Recording.from_array(STILL_G, "25"), "rate_hz: '25'"),
        (lambda: Recording.from_array(STILL_G.T, 25), "(3, 250)"),
        (lambda: Recording.from_array(STILL_G[:, 0], 25), "(250,)"),
        (lambda: Recording.from_array(STILL_G[:0], 25), "0 samples"),
        (lambda: Recording.from_array(STILL_G * 9.81, 25), "9.81"),
        (lambda: Recording.from_array([[0, 0, 1], [0, 1]], 25), "[0, 1]"),
        (lambda: Recording.from_array("night.edf", 25), "night.edf"),
        (lambda: Recording.from_array(STILL_G, 25, WRISTS), "names 2"),
        (lambda: Recording.from_array(STILL_G, 25, "wrist"), "sensors: 'wrist'"),
        (lambda: Recording.from_array(SEIZURE_G, 25, ["wrist", "wrist"]), "['wrist', 'wrist']"),
        (lambda: Recording.from_array(STILL_G, 25, seizures=[(99, 5)]), "(99.0, 5.0)"),
        (lambda: Recording.from_array(STILL_G, 25, seizures=[3]), "[3]"),
        (lambda: read_recording("absent.edf"), "absent.edf"),
        (lambda: read_recording(7), "path: 7"),
        (lambda: read_recording("absent.edf", unit=7), "unit: 7"),
        (lambda: read_recording("absent.edf", unit="feet"), "unit: 'feet'"),
        (lambda: read_recording("absent.edf", unit="feet"), "Give unit g,"),
        (lambda: read_recording("--rate.edf"), "--rate.edf"),
        (lambda: read_recording("absent.edf", gain=0), "gain: 0"),
        (lambda: read_recording("absent.edf", gain="much"), "gain: 'much'"),
        (lambda: read_recording("absent.edf", diary="absent.csv"), "absent.csv"),
        (lambda: Recording.from_array(STILL_G, 25, name="a/b"), "name: 'a/b'"),
        (lambda: LiveDetector(MODEL, 25).push(STILL_G * 9.81), "9.81"),
        (lambda: load_model("absent"), "absent"),
        (lambda: MODEL.save(None), "folder: None"),
        (lambda: detect("night.edf", MODEL), "recording: 'night.edf'"),
        (lambda: detect(Recording.from_array(STILL_G, 25), "starter"), "model: 'starter'"),
        (lambda: LiveDetector(MODEL, 25).push(SEIZURE_G), "(5000, 2, 3)"),
        (lambda: nightbell_trainer.fit([]), "recordings: []"),
        (lambda: nightbell_trainer.fit([3]), "recordings: 3"),
        (lambda: nightbell_trainer.fit("absent.edf", "magic"), "'magic'"),
        (lambda: nightbell_trainer.fit("absent.edf", false_alarms_per_night=-1), ": -1"),
        (lambda: nightbell_trainer.fit("absent.edf", seed=1.5), "seed: 1.5"),
        (lambda: nightbell_trainer.evaluate("absent.edf", MODEL, method="evt"), "'evt'"),
        (lambda: nightbell_trainer.evaluate("absent.edf", folds=1), "folds: 1"),
    ],
)
def test_a_bad_argument_is_named(call, words):
    with pytest.raises(InputError, match=re.escape(words)):
        call()


def test_a_method_is_cross_validated_on_labelled_arrays():
    nights = [simulate_night(600, seed, seizures=1) for seed in range(2)]
    recordings = [
        Recording.from_array(
            samples_of(night)[:2].transpose(2, 0, 1),
            250,
            WRISTS,
            seizures=[(span.onset_s, span.duration_s) for span in night.seizures],
        )
        for night in nights
    ]
    evaluation = nightbell_trainer.evaluate(recordings, method="ewma", folds=2)
    assert (evaluation.detector.seizures, evaluation.detector.found) == (2, 2)
    assert evaluation.baseline.hours == pytest.approx(1 / 3)


def test_a_live_unit_is_judged_on_seconds_and_not_on_one_block():
    live, wrong = LiveDetector(MODEL, 25), LiveDetector(MODEL, 25)
    for block_g in (STILL_G[:10] * 8, STILL_G):
        assert live.push(block_g) == []
    wrong.push(STILL_G * np.nan)
    wrong.push(STILL_G[:50] * 1000)
    with pytest.raises(InputError, match="typically 1000"):
        wrong.push(STILL_G[:50] * 1000)


def test_a_recording_outlasts_a_change_of_folder_and_takes_a_gain(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "night.edf").write_bytes(edf(axes("Acc {}", scale=0.5)))
    recording = read_recording("night.edf", gain=2)
    monkeypatch.chdir(ROOT)
    np.testing.assert_allclose(values_of(recording)[2], 0.96, atol=1e-3)


def test_skipping_a_long_gap_changes_no_result(tmp_path):
    times_s = np.r_[0:5000, 120_000:125_000] / 50
    (tmp_path / "a.csv").write_text(
        table("time (s),x,y,z", times_s, *np.tile(SEIZURE_G[:, 0].T, 2))
    )
    recording = read_recording(tmp_path / "a.csv")
    skipped = detect(recording, MODEL)
    stepped = detect(Recording.from_array(values_of(recording).T, 50), MODEL)
    assert len(skipped.alarms) == 2
    assert (skipped.alarms, skipped.unmonitored) == (stepped.alarms, stepped.unmonitored)
    np.testing.assert_allclose(skipped.scores, stepped.scores, atol=1e-4)


def test_an_arrays_name_says_whose_it_is():
    assert case_of(lambda: Recording.from_array(STILL_G, 25, name="sub-07_night1")).person == "07"


def loaded_by(script, libraries):
    report = (
        f"import atexit, sys; atexit.register(lambda: print(*{libraries!r} & sys.modules.keys()))"
    )
    done = subprocess.run(
        [sys.executable, "-c", f"{report}\n{script}"], capture_output=True, text=True
    )
    assert "Traceback" not in done.stderr, done.stderr
    return done.stdout.split("\n")[-2].split()


@pytest.mark.parametrize("words", [["--help"], ["status", "--config"]])
def test_quick_commands_load_nothing_heavy(words, tmp_path):
    config = tmp_path / "nightbell.toml"
    config.write_text('data_dir = "data"')
    script = f"sys.argv[1:] = {[*words, str(config)]!r}; from nightbell.cli import main; main()"
    assert loaded_by(script, {"typer", "numpy", "aiohttp", "onnxruntime"}) == ["typer"]


def test_detecting_loads_neither_the_trainers_libraries_nor_the_devices():
    script = """
from nightbell import Recording, detect, load_model
detect(Recording.from_array([[0, 0, 1]] * 99, 25), load_model())
"""
    heavy = {"onnxruntime", "scipy", "sklearn", "gpiozero", "aiohttp", "paho", "typer"}
    assert loaded_by(script, heavy) == ["onnxruntime"]
