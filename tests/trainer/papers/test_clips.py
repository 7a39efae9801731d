"""The reader of `.ts` files, and the official split."""

import json

import numpy as np
import pytest
from hypothesis import given, strategies as st

from nightbell.core import InputError
from nightbell_trainer.papers._clips import read_clips
from tests.support.commands import trainer
from tests.support.needs import DATA, needs_data

HEAD = "# Made up\n@problemName Made\n@timeStamps false\n@classLabel true Fit walk\n@data\n"


def write_clips(path, seed, seconds=8, channels=2):
    """Six of each class, at 10 Hz. They differ in pace alone."""
    rng, t_s, lines = np.random.default_rng(seed), np.arange(10 * seconds) / 10, []
    for label, hz in [("Fit", 3), ("walk", 1)] * 6:
        waves_g = np.sin(2 * np.pi * (hz * t_s + rng.random((channels, 1))))
        lines.append(":".join([*(",".join(map(str, wave_g)) for wave_g in waves_g), label]))
    path.write_text(HEAD + "\n".join(lines))
    return path


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_clips_are_read_however_they_were_saved(tmp_path, encoding):
    text = HEAD.lower() + "1,2.5, -3:4,5,6e-1:fit\n\n7,8:9,1 : Walk \n"
    (tmp_path / "a.ts").write_text(text, encoding, newline="\r\n")
    clips = [(clip.label, clip.accel_g.tolist()) for clip in read_clips(tmp_path / "a.ts")]
    assert clips == [("FIT", [[1, 2.5, -3], [4, 5, 0.6]]), ("WALK", [[7, 8], [9, 1]])]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "no @data"),
        (HEAD, "no clip"),
        (HEAD.replace("Stamps false", "Stamps true"), "time stamps"),
        (HEAD.replace("true Fit walk", "false"), "no class labels"),
        (HEAD + "1,2:3,4:run", "line 6 does not end in a label"),
        (HEAD + "1,?:3,4:walk", "line 6 has a value that is missing"),
        (HEAD + "1:3,4:walk", "unequal channels"),
        (HEAD + "1,nan:walk", "no acceleration"),
        (HEAD + "1,980:walk", "no acceleration"),
        (HEAD + "1:walk\n1:2:walk", "number of channels"),
    ],
)
def test_a_bad_file_is_refused_with_its_cause(tmp_path, text, cause):
    (tmp_path / "a.ts").write_text(text)
    with pytest.raises(InputError, match=cause):
        read_clips(tmp_path / "a.ts")


@given(st.lists(st.sampled_from(["1", "-", ",", ":", "\n", "@", "?", "walk", " ", "e9", "\0"])))
def test_any_text_is_read_or_refused(tmp_path_factory, pieces):
    path = tmp_path_factory.mktemp("ts") / "a.ts"
    path.write_text(HEAD + "".join(pieces))
    try:
        clips = read_clips(path)
    except InputError:
        return
    assert all(np.isfinite(clip.accel_g).all() for clip in clips)


def test_the_command_takes_other_rates_and_labels_and_refuses_wrong_ones(tmp_path):
    training, test = write_clips(tmp_path / "a.ts", 0), write_clips(tmp_path / "b.ts", 1)
    short, wide = write_clips(tmp_path / "c.ts", 1, 4), write_clips(tmp_path / "d.ts", 1, 8, 3)
    options = ["--out", tmp_path / "out", "--jobs", 1, "--rate", 10, "--seizure-label", "fit"]
    assert trainer("dps", "clips", training, test, *options[:-2]).refused("EPILEPSY", "FIT, WALK")
    assert trainer("dps", "clips", training, test, *options, "--rate", "nan").refused("--rate")
    assert trainer("dps", "clips", training, short, *options).refused("c.ts", "shorter")
    assert trainer("dps", "clips", training, wide, *options).refused("d.ts", "channels")
    assert not (tmp_path / "out").exists()
    result = trainer("dps", "clips", training, test, *options)
    assert "Seizures found: 6 of 6. False positives: 0 of 6." in result.out


@needs_data
def test_the_official_split_of_mimicked_seizures(tmp_path):
    parts = [DATA / "mimicked" / f"Epilepsy_{part}.ts" for part in ("TRAIN", "TEST")]
    assert trainer("dps", "clips", *parts, "--out", tmp_path, "--jobs", 1).status == 0
    test = json.loads((tmp_path / "results.json").read_text())["test"]
    assert (test["seizures"], test["other_clips"]) == (34, 104)
    assert test["found"] >= 32
    assert test["false_positives"] <= 4
