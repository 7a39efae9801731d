"""Gravity that is not 1 g, and data sets laid out as SeizeIT2 and BIDS motion are."""

import json
import re

import edfio
import numpy as np
import pytest

from nightbell.core import InputError, Span
from nightbell.formats import open_recording, recordings_in
from nightbell.formats.labels import labels_of
from tests.formats.made import G, axes, edf, names_of, read, says, shaking, table, values_of
from tests.support.commands import trainer
from tests.support.nights import samples_of, seizure_night

T = np.arange(400) / 50
REST_G = np.array([[0.1], [-0.2], [0.975]]) + 0.002 * shaking(T)


def following_advice(folder, content):
    """The recording, read with whatever option its message or its note advises."""
    try:
        said = " ".join(read(folder, content).notes)
    except InputError as error:
        said = str(error)
    option, value = re.findall(r"give --(gain|unit) (\S+)\.", said)[-1]
    return read(folder, content, **{option: value})


@pytest.mark.parametrize("scale", [1 / 6, 0.5, 0.75, 2, 3, 5, 1 / G, G, 64, 1000])
@pytest.mark.parametrize("unit", ["g", "mg", "m/s2"])
def test_advice_on_the_scale_gives_the_right_values(tmp_path, scale, unit):
    in_unit = {"g": 1, "mg": 1000, "m/s2": G}[unit]
    content = table(
        "time," + ",".join(f"{a} ({unit})" for a in "xyz"), T, *REST_G * in_unit * scale
    )
    recording = following_advice(tmp_path, content)
    np.testing.assert_allclose(values_of(recording), REST_G, rtol=0.03)
    assert not says(recording, "Gravity comes to")


def test_sensors_of_different_scales_each_get_their_own_gain(tmp_path):
    recording = following_advice(tmp_path, edf(axes("LW {}", scale=0.5) + axes("RW {}")))
    assert [track.first_g[2] for track in recording.tracks] == pytest.approx([0.96] * 2, abs=0.02)


@pytest.mark.parametrize("options", [{}, {"gain": "auto"}])
def test_acceleration_without_gravity_is_never_scaled_up(tmp_path, options):
    header = "time," + ",".join(f"Linear Acceleration {axis} (m/s^2)" for axis in "xyz")
    recording = read(tmp_path, table(header, T, *REST_G), **options)
    np.testing.assert_allclose(values_of(recording), REST_G / G, atol=1e-5)
    assert (says(recording, "no gravity"), says(recording, "give --")) == (True, False)


def test_a_swinging_limb_is_no_wrong_scale(tmp_path):
    angle = 1.1 * np.sin(2 * np.pi * T)
    content = table("time,x (g),y (g),z (g)", T, np.sin(angle), T * 0, np.cos(angle))
    assert not says(read(tmp_path, content), "Gravity")


def write_seizeit2_run(root, person, accel_g, scale, events):
    name = f"sub-{person}_ses-01_task-szMonitoring_run-01"
    signals = {"mov": [], "eeg": [edfio.EdfSignal(np.arange(256.0), 256, label="BTEleft SD")]}
    for dot, own_g in zip(("EEG", "ECGEMG"), accel_g, strict=True):
        for label, values in zip(
            ("ACC X", "ACC Y", "ACC Z", "GYR A"), [*own_g, own_g[0]], strict=True
        ):
            signal = edfio.EdfSignal(
                values * scale, 25, label=f"{dot} SD {label}", physical_dimension="g"
            )
            signals["mov"].append(signal)
    for kind, own in signals.items():
        (folder := root / f"sub-{person}" / "ses-01" / kind).mkdir(parents=True)
        edfio.Edf(own).write(folder / f"{name}_{kind}.edf")
        (folder / f"{name}_{kind}.json").write_text('{"SamplingFrequency": 25}')
    (folder / f"{name}_events.tsv").write_text("onset\tduration\teventType\tvigilance\n" + events)


def test_seizeit2_is_evaluated_as_it_is_downloaded(tmp_path):
    accel_g = samples_of(seizure_night(200))[:2, :, ::10].astype(float)
    accel_g[..., 150 * 25 : 153 * 25] = 0
    events = "5\t9\timpd\tn/a\n30\t50\tsz_foc_f2b\tasleep\n"
    write_seizeit2_run(tmp_path / "ds", "001", accel_g, 0.5, events)
    write_seizeit2_run(tmp_path / "ds", "002", accel_g, 1 / 6, events)
    (tmp_path / "ds" / "participants.tsv").write_text("participant_id\tsex\nsub-001\tf\n")
    for path in recordings_in([tmp_path / "ds"]):
        recording = open_recording(path)
        assert names_of(recording) == ["neck", "chest"]
        assert labels_of(recording) == [Span(30, 50, "sz_foc_f2b")]
        np.testing.assert_allclose(values_of(recording, 1), accel_g[1], rtol=0.01, atol=1e-3)
        assert not values_of(recording)[:, 150 * 25 : 153 * 25].any()
        assert says(recording, "to bring gravity to 1 g")
    result = trainer("evaluate", tmp_path / "ds", "--out", tmp_path / "out", "--jobs", 1)
    assert (result.status, "impd" in result.out + result.err) == (0, True)
    assert '"seizures": 2' in (tmp_path / "out" / "results.json").read_text()


def test_bids_motion_is_described_by_the_files_beside_it(tmp_path):
    rows = [f"a\t{axis}\tGYRO\tLeftAnkle\trad/s" for axis in "xyz"]
    rows += [f"b\t{axis}\tACCEL\tLeftAnkle\tm/s^2" for axis in "xyz"]
    files = {
        "tracksys-imu_channels.tsv": "\n".join(
            ["name\tcomponent\ttype\ttracked_point\tunits", *rows]
        ),
        "tracksys-imu_motion.json": json.dumps({"SamplingFrequency": 50}),
        "tracksys-imu_motion.tsv": table("", *REST_G[::-1], *REST_G * G, separator="\t"),
        "events.tsv": "onset\tduration\ttrial_type\n2\t3\tseizure\n",
        "run-2_events.tsv": "onset\tduration\ttrial_type\n6\t1\tseizure\n",
    }
    for ending, content in files.items():
        (tmp_path / f"sub-9_task-sleep_{ending}").write_text(content)
    (recording,) = map(open_recording, recordings_in([tmp_path]))
    assert (names_of(recording), recording.tracks[0].rate_hz) == (["left ankle"], 50)
    np.testing.assert_allclose(values_of(recording), REST_G, atol=1e-5)
    assert labels_of(recording) == [Span(2, 3)]
