import gzip
import json
import sys
import zipfile
from datetime import datetime

import numpy as np
import pytest

from nightbell.core import InputError, Sensor, Span
from nightbell.formats import open_recording
from nightbell.formats.labels import labels_of
from tests.formats import made
from tests.formats.made import (
    START,
    names_of,
    osdb,
    osdb_event,
    read,
    refusal,
    says,
    shaking,
    values_of,
)
from tests.support.commands import nightbell
from tests.support.needs import DATA, needs_data

ACCEL_G = shaking(np.arange(2400) / 100)


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
@pytest.mark.parametrize(
    ("write", "rate_hz", "name"), [(made.cwa, 100, "wrist"), (made.geneactiv_bin, 50, "left ankle")]
)
def test_cwa_and_bin_under_any_name(tmp_path, write, rate_hz, name, pack):
    recording = read(tmp_path, pack(write(ACCEL_G)), "night.csv")
    assert (recording.start, recording.tracks[0].rate_hz) == (START, rate_hz)
    assert names_of(recording) == [name]
    np.testing.assert_allclose(values_of(recording), ACCEL_G, atol=1 / 500)


@pytest.mark.parametrize("kind", [0, 26, 27])
def test_gt3x_of_each_kind_of_record_with_a_gap(tmp_path, kind):
    recording = read(tmp_path, made.gt3x(ACCEL_G, [*range(30), *range(50, 80)], kind))
    expected = ACCEL_G.copy()
    expected[:, 900:1500] = np.nan
    assert (names_of(recording), recording.start) == (["left wrist"], START)
    np.testing.assert_allclose(values_of(recording), expected, atol=1 / 500)


def test_the_makers_own_example_of_an_old_gt3x(tmp_path):
    info = "Serial Number: NEO1\nSample Rate: 30\nStart Date: 633423888000000000\n"
    samples = bytes.fromhex("006008EBD007009EBF") * 30 + bytes.fromhex("007008EBF0")
    recording = read(tmp_path, made.zipped({"info.txt": info, "activity.bin": samples}))
    assert recording.start == datetime(2008, 3, 29, 12)
    assert recording.tracks[0].samples == 61
    expected = [[0.023, 0.018, -0.947], [0.026, 0.021, -0.941], [0.023, 0.021, -0.941]]
    np.testing.assert_allclose(values_of(recording).T[[0, 1, -1]], expected, atol=5e-4)


def test_idle_sleep_is_stillness_to_the_very_end(tmp_path):
    content = made.gt3x(ACCEL_G, [*range(30), *range(50, 60)], sleeps=[(30, 50), (60, 400)])
    recording = read(tmp_path, content)
    expected = np.pad(ACCEL_G[:, :1800], ((0, 0), (0, 340 * 30)), "edge")
    expected[:, 900:1500] = ACCEL_G[:, 899:900]
    np.testing.assert_allclose(values_of(recording), expected, atol=1 / 500)
    assert recording.tracks[0].samples == 1200
    assert says(recording, "idle sleep mode for 360 s")


def test_a_sleeping_watch_is_neither_frozen_nor_unworn(tmp_path):
    noisy_g = np.random.default_rng(0).normal([[0], [0], [1]], 0.003, (3, 1800))
    (tmp_path / "a.gt3x").write_bytes(made.gt3x(noisy_g, range(60), sleeps=[(60, 3700)]))
    printed = nightbell("replay", tmp_path, "--out", tmp_path).out
    assert printed.endswith("0 alarms in 1:01:40\n")
    assert "NOT MONITORING" not in printed


def test_a_gt3x_with_a_damaged_record_and_a_torn_one(tmp_path):
    log = bytearray(made.gt3x_log(ACCEL_G, range(40)))
    log[25 + 144 * 10 + 20] ^= 1
    recording = read(tmp_path, made.zipped({"log.bin": bytes(log[:-5])}))
    expected = ACCEL_G[:, : 39 * 30].copy()
    expected[:, 300:330] = np.nan
    np.testing.assert_allclose(values_of(recording), expected, atol=1 / 500)
    assert says(recording, "left as gaps: 1")
    assert says(recording, "last record is cut short")


@pytest.mark.parametrize("version", [(6, 4), (6, 5)])
def test_embraceplus(tmp_path, version):
    recording = read(tmp_path, made.avro(ACCEL_G, version), "1-1-001_1710460200.avro")
    assert (recording.start, recording.tracks[0].rate_hz) == (START, 64)
    np.testing.assert_allclose(values_of(recording), ACCEL_G, atol=1 / 2048)


def test_a_missing_library_is_named(tmp_path, monkeypatch):
    content = made.avro(ACCEL_G)
    monkeypatch.setitem(sys.modules, "fastavro", None)
    assert "pip install fastavro" in refusal(tmp_path, content)


def test_a_zip_as_downloaded_gives_its_one_recording(tmp_path):
    recording = read(tmp_path, made.e4_zip(ACCEL_G), "A01234.zip")
    assert (recording.start, recording.tracks[0].rate_hz) == (START, 32)
    np.testing.assert_allclose(values_of(recording), ACCEL_G, atol=1 / 100)
    night = made.edf(made.axes("Acc {}"))
    labelled = read(tmp_path, made.zipped({"../a.edf": night, "a_events.csv": "start,end\n1,3"}))
    assert (values_of(labelled).shape, labels_of(labelled)) == ((3, 100), [Span(1, 2)])
    assert "2 recordings" in refusal(tmp_path, made.zipped({"a.edf": night, "b.edf": night}))
    assert "night.csv: a.edf: " in refusal(tmp_path, made.zipped({"a.edf": night[:700]}))


@pytest.mark.parametrize("lines", [False, True])
def test_movesense(tmp_path, lines):
    recording = read(tmp_path, made.movesense(ACCEL_G, lines))
    assert (recording.start, recording.tracks[0].rate_hz) == (None, 52)
    assert recording.tracks[0].samples == 2400
    np.testing.assert_allclose(values_of(recording)[:, :2390], ACCEL_G[:, :2390], atol=0.02)


@pytest.mark.parametrize("three_axes", [True, False])
def test_osdb_as_flat_csv(tmp_path, three_axes):
    rows = [(1, "Seizure/Tonic-Clonic", 0), (1, "Seizure/Tonic-Clonic", 5), (2, "Fall/Slip", 10)]
    lines = [line.split(",")[::-1] for line in made.osdb_flat(rows, three_axes).splitlines()]
    saved = "sep=;\n" + "\n".join(map(";".join, lines)).replace(".", ",")
    recording = read(tmp_path, made.osdb_flat(rows) if three_axes else saved)
    expected = shaking(np.arange(375) / 25)
    expected = expected if three_axes else np.linalg.norm(expected, axis=0, keepdims=True)
    np.testing.assert_allclose(values_of(recording), expected, atol=1e-3)
    assert recording.seizures == (Span(0, 10),)
    assert says(recording, "not seizures: 1 ('Fall')")


@pytest.mark.parametrize(
    ("content", "name"),
    [
        (b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1", "workbook"),
        (made.workbook({"Sheet": [["x", "y", "z"]]}), "workbook"),
        (b"\x89HDF\r\n\x1a\n", "HDF5"),
        (b"MATLAB 5.0 MAT-file", "MATLAB"),
        (b"PAR1\x15\x04", "Parquet"),
        (b"SQLite format 3\0", ".agd"),
        (b"\x0e\x10\x43\x08\x78\x06\x09\0.FIT", "FIT"),
        (b"<!DOCTYPE html>", "web page"),
        (b"version https://git-lfs.github.com/spec/v1", "pointer"),
        (b"../../../.git/annex/objects/Xk/2p/SHA256E", "pointer"),
        (bytes(range(32)), "does not know"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_sound_file_of_another_kind_is_named_and_not_called_damaged(tmp_path, content, name):
    message = refusal(tmp_path, content, "night.raw").rpartition("night.raw")[2]
    assert name in message
    assert "damaged" not in message


@pytest.mark.parametrize("write", [made.cwa, made.geneactiv_bin])
@pytest.mark.parametrize("kept", [20, 1024])
def test_a_watchs_file_that_is_cut_short(tmp_path, write, kept):
    assert "night.bin" in refusal(tmp_path, write(ACCEL_G)[:kept], "night.bin")


def test_a_copy_that_lacks_many_pages_is_refused(tmp_path):
    assert "1 of its 8 pages" in refusal(tmp_path, made.geneactiv_bin(ACCEL_G)[:5000])


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
@pytest.mark.parametrize(("write", "lost"), [(made.cwa, 80), (made.geneactiv_bin, 300)])
def test_a_torn_last_record_costs_only_itself(tmp_path, write, lost, pack):
    recording = read(tmp_path, pack(write(ACCEL_G)[:-100]))
    np.testing.assert_allclose(values_of(recording), ACCEL_G[:, :-lost], atol=1 / 500)
    assert says(recording, "last record is cut short")


@pytest.mark.parametrize("write", [made.cwa, made.geneactiv_bin])
def test_a_watchs_file_with_damaged_samples(tmp_path, write, capfd):
    content = write(ACCEL_G)
    assert "damaged" in refusal(tmp_path, content[:-99] + "²²".encode() + content[-95:])
    assert capfd.readouterr().err == ""


@pytest.mark.parametrize(("member", "words"), [("log.bin", "200 times"), ("xl/book.xml", "CSV")])
def test_archives_that_are_no_recording(tmp_path, member, words):
    with zipfile.ZipFile(tmp_path / "night.gt3x", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(member, bytes(17_000_000))
    with pytest.raises(InputError, match=words):
        open_recording(tmp_path / "night.gt3x")


@pytest.mark.parametrize("spelling", ["%Y-%m-%dT%H:%M:%SZ", "%d-%m-%Y %H:%M:%S"])
def test_osdb_with_duplicates_a_gap_and_loose_stamps(tmp_path, spelling):
    event = osdb_event(
        [0, 5, 5, 10, 25, 30, 20], 20, True, spelling, type="Seizure", seizureTimes=[-12, 10]
    )
    event["datapoints"][3]["dataTime"] = made.dates([11], spelling)[0]
    recording = read(tmp_path, json.dumps(event))
    expected = shaking(np.arange(35 * 25) / 25)
    expected[:, 15 * 25 : 20 * 25] = np.nan
    assert (recording.tracks[0].rate_hz, recording.tracks[0].samples) == (25, 6 * 125)
    np.testing.assert_allclose(values_of(recording), expected, atol=6e-4)
    assert [(span.onset_s, span.end_s) for span in recording.seizures] == [
        (pytest.approx(8, abs=1), 30)
    ]


def test_osdb_magnitudes_lose_their_padding(tmp_path):
    event = osdb_event([0, 5], three_axes=False)
    event["datapoints"] += [{}, {"rawData": None}, *osdb_event([10])["datapoints"]]
    recording = read(tmp_path, osdb(event))
    assert recording.sensors == (Sensor("wrist", 1),)
    expected = np.linalg.norm(shaking(np.arange(375) / 25), axis=0)
    np.testing.assert_allclose(values_of(recording)[0], expected, atol=1e-3)


def test_osdb_seizure_times_beyond_the_data_are_said(tmp_path):
    recording = read(tmp_path, osdb(osdb_event([0], type="Seizure", seizureTimes=[900, 950])))
    assert (recording.seizures, says(recording, "outside")) == ((), True)


def test_osdb_events_are_joined_or_laid_end_to_end(tmp_path):
    year_s = 365 * 86_400
    recording = read(
        tmp_path,
        osdb(
            osdb_event([year_s, year_s + 5], year_s, type="False Alarm"),
            osdb_event([0, 5, 10], 5, type="Seizure", seizuretimes=[0, 8]),
            osdb_event([10, 15], 15, type="Seizure", seizureTimes=[-4, 3]),
            osdb_event([0, 5], userId=8, type="Seizure", subType=None),
        ),
    )
    assert recording.seizures == (Span(5, 13), Span(200, 10, "false_alarm"), Span(390, 10))
    assert (recording.duration_s, recording.tracks[0].samples) == (400, 8 * 125)
    assert says(recording, "no seizureTimes")


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (osdb(osdb_event([0]))[:-9], "not valid JSON"),
        ('{"a":' * 100_000, "not valid JSON"),
        ('{"name": "manifest"}', "no Open Seizure Database event"),
        (osdb(osdb_event([])), "no datapoint"),
        (osdb(osdb_event([0], spelling="soon")), "dataTime"),
        (osdb(osdb_event([0], sampleFreq=1e9)), "sample rate"),
        (osdb(osdb_event([0], type="Seizure", seizureTimes=[9, 2])), "seizureTimes"),
    ],
    ids=lambda value: value if len(value) < 20 else "",
)
def test_osdb_refuses(tmp_path, content, words):
    assert words in refusal(tmp_path, content, "events.json")


@needs_data
@pytest.mark.parametrize(
    ("file", "rate_hz", "samples", "first_g"),
    [
        ("axivity/ax3_sample.cwa", 200, 58_800, [-0.0938, -0.2031, 0.9531]),
        ("axivity/ax6_sample.cwa", 100, 10_360, [-0.5186, -0.0239, -0.0771]),
        ("geneactiv/gnactv_sample.bin", 50, 900, [-0.8805, 0.1975, 0.0402]),
        ("geneactiv/right_wrist.csv", 100, 9900, [-0.421, -0.6751, 0.305]),
        ("actigraph/actigraph_timestamped.csv", 40, 4989, [-0.009, -0.053, -0.988]),
        ("actigraph/actigraph_no_timestamp.csv", 40, 4989, [-0.009, -0.053, -0.988]),
        ("empatica/ACC.csv", 32, 890, [-0.0156, 1.0156, 0.0781]),
        ("faros/testfile_read.EDF", 25, 1950, [0.3085, -0.645, -0.5235]),
    ],
)
def test_real_exports(file, rate_hz, samples, first_g):
    (sensor,) = json.loads(nightbell("inspect", DATA / "formats" / file, "--json").out)["sensors"]
    assert (sensor["rate_hz"], sensor["samples"], sensor["first_g"]) == (rate_hz, samples, first_g)
    assert sensor["missing_s"] <= 0.5


def test_a_movesense_log_is_read_without_its_torn_last_line(tmp_path):
    log = made.movesense(ACCEL_G, lines=True)
    recording = read(tmp_path, log[:-30])
    assert recording.tracks[0].samples == ACCEL_G.shape[1] - 8
    assert "last record is cut short" in recording.notes[0]
    with pytest.raises(InputError, match="is not valid JSON"):
        read(tmp_path, f"{log[:-30]}\n{log}")
