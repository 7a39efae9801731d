import gzip
from datetime import timedelta

import edfio
import numpy as np
import pyedflib
import pytest

from nightbell.core import Sensor, Span, recording_of_tracks, to_stored_steps
from nightbell.formats import open_recording
from nightbell.formats.edf import save_recording
from nightbell.formats.labels import labels_of
from tests.formats.made import (
    START,
    G,
    axes,
    edf,
    names_of,
    read,
    refusal,
    says,
    shaking,
    values_of,
)
from tests.support.nights import samples_of

OTHERS = [("EEG Fp1-F7", "uV", 40), ("X1", "uV", 5), ("ECG", "mV", 1), *axes("Gyro {}", "deg/s")]
REST_G = [0.1, -0.2, 0.96]


@pytest.mark.parametrize(
    ("label", "name"),
    [
        ("Accelerometer_{}", "wrist"),
        ("ACC{}", "wrist"),
        ("{}-axis", "wrist"),
        ("Acc {} L wrist", "left wrist"),
        ("LeftWristAcc{}", "left wrist"),
        ("ACC_RW_{}", "right wrist"),
        ("ACCLW{}", "left wrist"),
        ("Ankle R acc {}", "right ankle"),
        ("R-ank {}", "right ankle"),
        ("Acc LLE {}", "left leg"),
        ("Acc Sternum {}", "chest"),
        ("MPU6050 acc {}", "wrist"),
        ("POL ACC {}-Ref", "wrist"),
        ("EEG SD ACC {}", "neck"),
        ("ECGEMG SD ACC {}", "chest"),
    ],
)
def test_finds_an_accelerometer_among_other_channels(tmp_path, label, name):
    recording = read(tmp_path, edf(OTHERS + axes(label)[::-1]), "NIGHT.Edf")
    assert names_of(recording) == [name]
    assert recording.tracks[0].first_g == pytest.approx(REST_G)


@pytest.mark.parametrize(
    ("labels", "names"),
    [
        (["Acc1 {}", "Acc2 {}"], ["sensor 1", "sensor 2"]),
        (["Acc {}", "Acc {}"], ["sensor 1", "sensor 2"]),
        (["Acc wrist {}", "Acc wrist {}"], ["wrist 1", "wrist 2"]),
        (["Acc LW {}", "Acc LA {}"], ["left wrist", "left ankle"]),
        (["Acc RL {}", "Acc RA {}"], ["right leg", "right arm"]),
        (["Acc pink {}", "Acc blue {}"], ["pink", "blue"]),
    ],
)
def test_two_sensors_stay_two(tmp_path, labels, names):
    recording = read(tmp_path, edf(axes(labels[0]) + axes(labels[1], z_g=-0.9)))
    assert names_of(recording) == names
    assert [track.first_g[2] for track in recording.tracks] == pytest.approx([0.96, -0.9])


def test_limb_names_numbered_sensors(tmp_path):
    content = edf(axes("Acc1 {}") + axes("Acc2 {}"))
    assert says(read(tmp_path, content), "--limb")
    assert names_of(read(tmp_path, content, limb="LW, right_ankle")) == [
        "left wrist",
        "right ankle",
    ]
    assert "sensor 1, sensor 2" in refusal(tmp_path, content, limb="chest")


def test_three_numbered_channels_are_axes_unless_limb_says_otherwise(tmp_path):
    content = edf([(f"ACC{n + 1}", "g", g) for n, g in enumerate((0.6, 0.6, 0.5))])
    assert read(tmp_path, content).sensors == (Sensor("wrist", 3),)
    assert says(read(tmp_path, content), "--limb names them")
    assert [s.axes for s in read(tmp_path, content, limb="LW,RW,chest").sensors] == [1, 1, 1]


def test_the_transducer_may_say_what_and_where(tmp_path):
    channels = [(*channel, "Accelerometer left ankle") for channel in axes("Aux {}", "")]
    assert names_of(read(tmp_path, edf(channels))) == ["left ankle"]


@pytest.mark.parametrize(
    ("unit", "scale"), [("G", 1), ("mg", 1000), ("m/s2", G), ("m/s²", G), ("m/s/s", G), ("", G)]
)
def test_units(tmp_path, unit, scale):
    recording = read(tmp_path, edf(axes("Acc {}", unit, scale)))
    assert recording.tracks[0].first_g == pytest.approx(REST_G, abs=1e-3)
    assert says(recording, "--unit") == (unit == "")


def test_a_unit_that_gravity_contradicts_is_refused_until_settled(tmp_path):
    content = edf(axes("Acc {}", "g", G))
    assert "--unit m/s2" in refusal(tmp_path, content)
    assert read(tmp_path, content, unit="m/s^2").tracks[0].first_g == pytest.approx(
        REST_G, abs=1e-3
    )


def test_reads_what_edfio_writes(tmp_path):
    accel_g = shaking(np.arange(200 * 32) / 32)
    signals = [edfio.EdfSignal(np.ones(200 * 256), 256, label="EEG C3", physical_range=(-9, 9))]
    signals += [
        edfio.EdfSignal(g * 1000, 32, label=f"ACC {axis}", physical_dimension="mg")
        for axis, g in zip("XYZ", accel_g, strict=True)
    ]
    marks = [edfio.EdfAnnotation(130.5, 40, "Seizure"), edfio.EdfAnnotation(3, None, "Lights off")]
    edfio.Edf(signals, annotations=marks).write(tmp_path / "night.edf")
    recording = open_recording(tmp_path / "night.edf")
    np.testing.assert_allclose(values_of(recording), accel_g, atol=1e-4)
    assert labels_of(recording) == [Span(130.5, 40)]


@pytest.mark.parametrize(
    ("marks", "expected"),
    [
        ([(10, 20, "GTCS"), (400, 5, "sz_gen_m_clonic")], [(10, 20), (400, 5)]),
        ([(10, 0, "Seizure")], [(10, 60)]),
        ([(10, 0, "Sz onset"), (30, 0, "clonic phase"), (95, 0, "Sz offset")], [(10, 85)]),
        (
            [
                (10, 0, "seizure_start"),
                (15, 0, "end"),
                (300, 0, "SeizureStart"),
                (500, 0, "SeizureEnd"),
            ],
            [(10, 5), (300, 200)],
        ),
        (
            [(10, 0, "Seizure 1 start"), (20, 0, "Seizure 1 end"), (40, 0, "seizure")],
            [(10, 10), (40, 60)],
        ),
        ([(20, 0, "EEG onset"), (25, 0, "Clinical onset"), (70, 0, "EEG end")], [(20, 50)]),
        ([(0, 0, "EEG start"), (90, 20, "tcsz"), (500, 0, "EEG end")], [(90, 20)]),
        ([(10, 5, "Seizure?"), (40, 0, "Midazolam for seizure")], []),
        ([(10, 0, "Anfall Beginn"), (50, 0, "Anfall Ende")], [(10, 40)]),
        ([(10, 30, "Seizure, no response"), (20, 30, "tonic")], [(10, 40)]),
        ([(590, 0, "seizure"), (700, 5, "seizure")], [(590, 10)]),
        ([(1, 5, "No seizure"), (9, 0, "post-ictal"), (20, 0, "seizure-free"), (30, 0, "end")], []),
        (
            [
                (1, 5, "non-epileptic seizure"),
                (9, 0, "interictal spikes"),
                (12, 0, "electrode fit"),
            ],
            [],
        ),
        ([(10, 30, "Nightbell seizure alarm"), (50, 0, "Nightbell: seizure ended")], []),
    ],
)
def test_seizure_annotations_are_labels(tmp_path, marks, expected):
    recording = read(tmp_path, edf(axes("Acc {}"), 600, marks=marks))
    assert [(span.onset_s, span.duration_s) for span in recording.seizures] == expected


def test_gaps_of_edf_d_keep_every_later_sample_in_its_place(tmp_path):
    onsets_s = [0.5, 1.5] + [round(300.5 + 1.03 * n, 2) for n in range(200)]
    content = edf(axes("Acc {}"), onsets_s=onsets_s, kind="EDF+D", marks=[(310.5, 9, "Seizure")])
    recording = read(tmp_path, content)
    present = np.isfinite(values_of(recording)[0])
    assert recording.duration_s == pytest.approx(onsets_s[-1] + 0.5)
    assert (len(present), present.sum()) == (round(recording.duration_s * 25), 202 * 25)
    assert present[:50].all()
    assert np.flatnonzero(present)[50] == 300 * 25
    assert recording.start == START + timedelta(seconds=0.5)
    assert recording.seizures == (Span(310, 9),)


GOOD = edf(axes("Acc {}"))


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (b"", "is empty"),
        (GOOD[:100], "damaged"),
        (GOOD[:700], "header is cut short"),
        (GOOD[:-551], "holds 2 of its 4"),
        (gzip.compress(GOOD[:-551]), "holds 2 of its 4"),
        (gzip.compress(GOOD)[:-6], "gzip data"),
        (edf(axes("Acc {}"), 0), "no samples"),
        (edf(OTHERS), "no accelerometer"),
        (edf(axes("Acc {}")[:2]), "lacks an axis"),
        (edf(axes("Acc {}"), rate_hz=1), "rate of 1 Hz"),
        (edf(axes("Acc {}"), records=99_999_999), "32 days"),
        (edf([c for n in range(6) for c in axes(f"Acc{n} {{}}")]), "6 accelerometers"),
        (edf(axes("Acc {}"), onsets_s=[0, 1, 0], kind="EDF+D"), "record 3 starts before"),
        (edf(axes("Acc {}"), onsets_s=[0, "x"], kind="EDF+D"), "record 2 does not say"),
        (edf(axes("Acc {}"), onsets_s=[0, 10**9], kind="EDF+D"), "32 days"),
        (GOOD.replace(b"Startdate X       ", b"Nightbell format=2"), "Upgrade"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_refuses(tmp_path, content, words):
    assert words in refusal(tmp_path, content, "night.edf")


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
@pytest.mark.parametrize("count", [b"130     ", b"7       ", b"0       ", b"-1      "])
def test_own_files_come_back_bit_for_bit_whatever_a_power_cut_left(tmp_path, count, pack):
    accel_g = to_stored_steps(np.random.default_rng(0).normal(0, 3, (3, 130 * 250)))
    accel_g[:, 900:2000] = np.nan
    sensors = [Sensor("left wrist"), Sensor("right upper arm"), Sensor("chest", 1)]
    made = recording_of_tracks(
        tmp_path, [(sensor, 250, accel_g[: sensor.axes]) for sensor in sensors], START
    )
    save_recording(tmp_path / "own.edf", made)
    content = (tmp_path / "own.edf").read_bytes()
    recording = read(tmp_path, pack(content[:236] + count + content[244:] + b"torn"), "cut.edf")
    assert recording.sensors == tuple(sensors)
    assert (recording.start, recording.notes) == (START, ())
    np.testing.assert_array_equal(samples_of(recording), samples_of(made))


def test_every_mark_that_is_left_out_is_counted(tmp_path):
    marks = [(1, 0, "Lights off"), (2, 0, "Snore"), (3, 0, "Snore"), (4, 0, "end"), (5, 9, "sz?")]
    recording = read(tmp_path, edf(axes("Acc {}"), 20, marks=marks))
    assert says(recording, "not taken as seizures: 4 ('Snore', 'Lights off', 'end')")
    assert says(recording, "may or may not be seizures, left out: 1 ('sz?')")


@pytest.mark.parametrize("label", ["{n}:accel_{axis}", "Ch{n} Acc {axis}"])
def test_channel_numbers_do_not_part_the_axes(tmp_path, label):
    channels = [
        (label.format(n=4145 + n, axis=axis), unit, g)
        for n, (axis, unit, g) in enumerate(axes("{}") + axes("{}", z_g=-0.9))
    ]
    assert [t.first_g[2] for t in read(tmp_path, edf(channels)).tracks] == pytest.approx(
        [0.96, -0.9]
    )


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
@pytest.mark.parametrize("lost", [1, 300, 550])
def test_a_torn_last_record_costs_only_itself(tmp_path, lost, pack):
    recording = read(tmp_path, pack(edf(axes("Acc {}"), marks=[(1, 2, "Seizure")])[:-lost]))
    assert (values_of(recording).shape, recording.seizures) == ((3, 75), (Span(1, 2),))
    assert says(recording, "last record is cut short")


def test_reads_the_bdf_that_pyedflib_writes(tmp_path):
    accel_g = shaking(np.arange(20 * 25) / 25)
    ranges = {
        "physical_min": -4,
        "physical_max": 4,
        "digital_min": -(2**23),
        "digital_max": 2**23 - 1,
    }
    with pyedflib.EdfWriter(str(tmp_path / "night.bdf"), 3, pyedflib.FILETYPE_BDFPLUS) as writer:
        writer.setSignalHeaders(
            [
                {"label": f"Acc {a}", "dimension": "g", "sample_frequency": 25} | ranges
                for a in "XYZ"
            ]
        )
        writer.writeSamples(list(accel_g))
        writer.writeAnnotation(4.5, 10, "Seizure")
    recording = open_recording(tmp_path / "night.bdf")
    np.testing.assert_allclose(values_of(recording), accel_g, atol=2e-6)
    assert recording.seizures == (Span(4.5, 10),)
