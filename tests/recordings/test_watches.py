import gzip
import json
import zipfile

import numpy as np
import pytest

from nightbell.core import InputError, Sensor, Span
from nightbell.formats import open_recording
from tests.recordings import made
from tests.recordings.made import (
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


def test_gt3x_with_a_sleep_of_the_device(tmp_path):
    made.write_gt3x(tmp_path / "night.gt3x", ACCEL_G, [*range(30), *range(50, 80)])
    recording = open_recording(tmp_path / "night.gt3x")
    expected = ACCEL_G.copy()
    expected[:, 900:1500] = np.nan
    assert (names_of(recording), recording.start) == (["left wrist"], START)
    np.testing.assert_allclose(values_of(recording), expected, atol=1 / 500)


@pytest.mark.parametrize("write", [made.cwa, made.geneactiv_bin])
@pytest.mark.parametrize("kept", [20, 1024, 5000, -100])
def test_a_watchs_file_that_is_cut_short(tmp_path, write, kept):
    assert "night.bin" in refusal(tmp_path, write(ACCEL_G)[:kept], "night.bin")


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
