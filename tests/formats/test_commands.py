import gzip
import json
import os

import numpy as np
import pytest

from nightbell.core import read_text
from nightbell.formats._folders import find_recordings
from tests.formats import made
from tests.formats.made import G, osdb, osdb_event, shaking, table
from tests.support.commands import nightbell
from tests.support.nights import read_events, samples_of, seizure_night

T = np.arange(300) / 50
CLEAN = table("time,x,y,z", T, *shaking(T).round(3))


def test_inspect_says_what_was_understood(tmp_path):
    kept = (T < 2) | (T >= 3)
    (tmp_path / "night.csv").write_text(table("x,y,z,t", *shaking(T[kept]) * G, T[kept]))
    (tmp_path / "night_events.csv").write_text("start,end\n1,4\n")
    facts = json.loads(
        nightbell("inspect", tmp_path / "night.csv", "--json", "--limb", "chest").out
    )
    assert facts["duration_s"] == 6
    assert facts["sensors"] == [
        {
            "name": "chest",
            "axes": 3,
            "rate_hz": 50,
            "samples": 250,
            "missing_s": 1,
            "first_g": [0.1, 0, 0.95],
        }
    ]
    assert facts["labels"] == [{"onset_s": 1, "duration_s": 3, "kind": "sz"}]
    assert "Gravity shows m/s2" in nightbell("inspect", tmp_path / "night.csv").out


@pytest.mark.parametrize(
    "option",
    [
        ("--rate", 2),
        ("--unit", "volts"),
        ("--limb", "banana"),
        ("--date-order", "ymd"),
        ("--gain", 0),
        ("--gain", "much"),
    ],
)
def test_a_wrong_option_is_named(tmp_path, option):
    (tmp_path / "night.csv").write_text(CLEAN)
    assert nightbell("inspect", tmp_path / "night.csv", *option).refused(*option)


def test_what_is_no_file_is_refused(tmp_path):
    os.mkfifo(tmp_path / "pipe.csv")
    for path in (tmp_path / "pipe.csv", tmp_path / "absent.csv", tmp_path):
        assert nightbell("inspect", path).refused(path)


def test_a_phones_untidy_file_alarms_when_the_night_itself_does(tmp_path):
    accel_g = samples_of(seizure_night())[0, :, ::5]
    times_s = np.arange(accel_g.shape[1]) / 50
    stamps_ms = np.rint(1000 * times_s + np.random.default_rng(0).uniform(-6, 6, len(times_s)))
    rows = np.sort(np.r_[0:500, 650 : len(times_s), 700:5000:40])
    (tmp_path / "tidy.csv").write_text(table("time,x,y,z", times_s, *accel_g))
    untidy = table(
        "timestamp;az;ay;ax", stamps_ms[rows] + 1.7e12, *accel_g[::-1, rows] * G, separator=";"
    )
    (tmp_path / "phone.csv.gz").write_bytes(
        gzip.compress(untidy.replace(".", ",").encode("utf-16"))
    )
    assert nightbell("replay", tmp_path, "--out", tmp_path).status == 0
    (tidy,), (phone,) = (read_events(tmp_path / f"{name}_alarms.tsv") for name in ("tidy", "phone"))
    assert phone.onset_s == pytest.approx(tidy.onset_s, abs=1)


def test_a_folder_gives_its_recordings_and_nothing_else(tmp_path):
    wanted = {
        "a.EDF": b"",
        "b/night.csv.gz": gzip.compress(CLEAN.encode()),
        "b/TotalAcceleration.csv": CLEAN.encode(),
        "events.json": osdb(osdb_event([0, 5])).encode(),
        "two_seizures.txt": CLEAN.encode(),
        "watch.bin": made.geneactiv_bin(shaking(T)),
        "e4.zip": made.e4_zip(shaking(T)),
        "embrace.avro": made.avro(shaking(T)),
        "flat.csv": made.osdb_flat([(1, "Seizure", 0)]).encode(),
    }
    others = dict.fromkeys(
        ["._a.edf", ".git/a.csv", "LICENCE.txt", "a_alarms.tsv", "a_events.csv", "plot.png"],
        CLEAN.encode(),
    )
    others |= dict.fromkeys(
        ["b/Accelerometer.csv", "b/Gyroscope.csv", "b/Gravity.csv"], CLEAN.encode()
    )
    others |= {"a_seizures.csv": b"start,end\n1,2\n", "manifest.json": b'{"a": 1}', "tags.csv": b""}
    others |= {
        "photos.zip": made.zipped({"a.png": b""}),
        "b.zip": made.zipped({"TotalAcceleration.csv": CLEAN}),
    }
    others |= {"HR.csv": b"1710460200\n1\n60\n61\n", "firmware.bin": bytes(range(256))}
    for name, content in (wanted | others).items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_bytes(content)
    assert find_recordings(tmp_path) == sorted(tmp_path / name for name in wanted)


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_small_text_as_editors_save_it(tmp_path, encoding):
    (tmp_path / "a.toml").write_bytes('name = "Zoë"\r\nage = 9\r\x1a'.encode(encoding))
    assert read_text(tmp_path / "a.toml") == 'name = "Zoë"\nage = 9\n'
