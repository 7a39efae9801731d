"""Each mutated file ends in a result or in a one-line refusal.

The seeds are fixed. NIGHTBELL_FUZZ_RUNS=5000 tries more mutations of each file.
"""

import gzip
import io
import os
import random
import re
import zipfile
from datetime import date, time

import numpy as np
import pytest

from nightbell.core import InputError
from nightbell.formats import missing_s, open_recording
from nightbell.formats.labels import labels_of
from tests.formats import made
from tests.formats.made import axes, dates, edf, osdb, osdb_event, shaking, table

RUNS = int(os.environ.get("NIGHTBELL_FUZZ_RUNS", "30"))
T = np.arange(240) / 50
XYZ = shaking(T).round(3)
NIGHT = edf(axes("Acc {}"), onsets_s=[0, 1, 5], kind="EDF+D", marks=[(1, 2, "Seizure")])
BDF_HEADER = b"\xffBIOSEMI" + edf(axes("Acc {}"), 0, records=2)[8:].replace(b"EDF A", b"BDF A")
BDF = BDF_HEADER + (b"\x40\x02\0" * 75 + b"+0\x14\x14\0+1\x14sz\x14".ljust(600, b"\0")) * 2
OLD_INFO = "Serial Number: NEO1\nSample Rate: 30\nStart Date: 633423888000000000\n"
DIARY = "Date,Time,Min,Sec,Type,Notes\n3/1/24,2:10 am,1,5,focal,\n14/3/24,23:50:01,0,2,sz,big\n"
ROWS = [["Date", "Start", "Length"], [date(2024, 3, 14), time(23, 50, 1), 2]]
BIDS = "sub-1_task-a_tracksys-b_"
CHANNELS = "component\ttype\ttracked_point\tunits\n" + "".join(
    f"{a}\tACCEL\tchest\tg\n" for a in "xyz"
)
# The first file of each is opened, and any one is mutated.
FILES = {
    "edf": {"a.edf": NIGHT},
    "bdf": {"a.bdf": BDF},
    "edf.gz": {"a.edf.gz": gzip.compress(NIGHT, mtime=0)},
    "seizeit2": {"a.edf": edf(axes("EEG SD ACC {}", scale=0.5))},
    "csv": {"a.csv": table("time,x,y,z", T, *XYZ)},
    "dated": {"a.csv": table("time;x;y;z", dates(T, "%d/%m/%Y %H:%M:%S.%f"), *XYZ, separator=";")},
    "headless": {"a.txt": table("", T * 0 + 7, T * 1e9, *XYZ).replace("\n", ";\n")},
    "preamble": {"a.csv": table(";SampleRate, 50,Hz\n;Headers, time,Ax,Ay,Az", T, *XYZ * 1024)},
    "phyphox": {
        "a.csv": table("Time (s),ax,ay,az", T, *XYZ),
        "meta/time.csv": "event,a,b\nSTART,0,1710460200\nSTART,2,1710460260\n",
    },
    "bids": {
        f"{BIDS}motion.tsv": table("", *XYZ, separator="\t"),
        f"{BIDS}motion.json": '{"SamplingFrequency": 50}',
        f"{BIDS}channels.tsv": CHANNELS,
    },
    "osdb": {"a.json": osdb(osdb_event([0, 5], type="Seizure", seizureTimes=[1, 4]))},
    "osdb csv": {"a.csv": made.osdb_flat([(1, "Seizure", 0), (1, "Seizure", 5)])},
    "movesense": {"a.json": made.movesense(XYZ[:, :64])},
    "cwa": {"a.cwa": made.cwa(XYZ)},
    "geneactiv": {"a.bin": made.geneactiv_bin(shaking(np.arange(600) / 50))},
    "gt3x": {"a.gt3x": made.gt3x(XYZ, [0, 1, 2, 6, 7], 26, [(3, 6)])},
    "old gt3x": {"a.gt3x": made.zipped({"info.txt": OLD_INFO, "activity.bin": b"\0\1\2" * 90})},
    "avro": {"a.avro": made.avro(XYZ, codec="null")},
    "packed avro": {"a.avro": made.avro(XYZ)},
    "e4": {"a.zip": made.e4_zip(XYZ)},
    "labels": {
        "a.edf": NIGHT,
        "a_events.csv": "date,start,end,duration,type\n"
        "14/03/2024,11:50:01 pm,23:50:03,,sz\n,2.5,,0:01,",
    },
    "diary": {"a.edf": NIGHT, "diary.csv": DIARY},
    "workbook": {"a.edf": NIGHT, "a_events.xlsx": made.workbook({"Sheet": ROWS})},
}
NUMBERS = [b"0", b"-1", b"1e308", b"1e-300", b"NaN", b"inf", b"9" * 19, b"9" * 400, b"", b"null"]
NUMBERS += [b"[]", b"{}", b'"a"', b"0.0001", b"2400000", b"\xb2", b"31/02/0001"]


def mutated(content, rng):
    if content.startswith(b"PK") and rng.random() < 0.7:
        # Its checksums would stop nearly every change before a reader saw it.
        archive = zipfile.ZipFile(io.BytesIO(content))
        members = {name: archive.read(name) for name in archive.namelist()}
        name = rng.choice([name for name in members if members[name]])
        return made.zipped(members | {name: mutated(members[name], rng)})
    changed = bytearray(content)
    for _ in range(rng.randint(1, 3)):
        at = rng.randrange(min(len(changed), rng.choice([300, 1500, 10**6])) + 1)
        size, digits = rng.randint(1, 40), re.compile(rb"[\d.]+").search(bytes(changed), at)
        match rng.randrange(7):
            case 0:
                changed[at : at + size % 4 + 1] = rng.randbytes(size % 4 + 1)
            case 1:
                changed[at : at + 1] = rng.choice('0123456789.,;:-+e"[]{} \n\t').encode()
            case 2:
                del changed[at : rng.choice([at + size, None])]
            case 3:
                changed[at:at] = changed[at : at + size] * rng.choice([1, 50])
            case 4 if digits:
                changed[digits.start() : digits.end()] = rng.choice(NUMBERS)
            case 5 if digits:
                changed[digits.start() : digits.start() + 8] = rng.choice(NUMBERS)[:8].ljust(8)
            case _:
                changed[at : at + 4] = rng.choice([b"\0", b"\xff", b"\x7f"]) * 4
    return bytes(changed)


def outcome(folder, files):
    for name, content in files.items():
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).write_bytes(content)
    try:
        recording = open_recording(folder / next(iter(files)))
        gaps_s, labels = missing_s(recording), labels_of(recording) or []
    except InputError as error:
        return str(error)
    assert all(0 <= gap_s <= recording.duration_s + 1 for gap_s in gaps_s)
    assert all(0 <= span.onset_s <= recording.duration_s + 5 for span in labels)
    assert all(span.duration_s >= 0 for span in labels)
    return None


@pytest.mark.parametrize("kind", FILES)
def test_a_mutated_file_gives_a_result_or_one_line(tmp_path, kind, capfd):
    files = {n: c.encode() if isinstance(c, str) else c for n, c in FILES[kind].items()}
    assert outcome(tmp_path, files) is None
    for seed in range(RUNS):
        rng = random.Random(f"{kind} {seed}")
        name = rng.choice([name for name in files if files[name] != NIGHT] or list(files))
        try:
            message = outcome(tmp_path, files | {name: mutated(files[name], rng)})
        except Exception as error:
            error.add_note(f"Seed {seed}")
            raise
        assert message is None or (len(message) < 1000 and "\n" not in message), seed
        assert capfd.readouterr().err == "", seed
