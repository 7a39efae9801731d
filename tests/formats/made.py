"""Recordings for the tests to read, written as their devices write them."""

import io
import json
import struct
import zipfile
from datetime import datetime, timedelta

import fastavro
import numpy as np
import openpyxl
import pytest

from nightbell.core import InputError
from nightbell.formats import ReadOptions, open_recording

START = datetime(2024, 3, 14, 23, 50)
G = 9.80665


def shaking(times_s, hz=3.0):
    """(axis, time) in g: gravity, and a movement that differs on each axis."""
    phase = 2 * np.pi * hz * np.asarray(times_s)
    return np.stack(
        [0.1 + 0.3 * np.sin(phase), -0.2 + 0.2 * np.cos(phase), 0.95 + 0.1 * np.sin(phase)]
    )


def table(header, *columns, separator=","):
    cells = [[c if isinstance(c, str) else f"{c:.15g}" for c in column] for column in columns]
    rows = [separator.join(row) for row in zip(*cells, strict=True)]
    return "\n".join([header] * bool(header) + rows) + "\n"


def dates(times_s, spelling):
    return [(START + timedelta(seconds=float(at_s))).strftime(spelling) for at_s in times_s]


def read(folder, content, name="night.csv", **options):
    path = folder / name
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return open_recording(path, ReadOptions(**options))


def refusal(folder, content, name="night.csv", **options):
    with pytest.raises(InputError) as raised:
        values_of(read(folder, content, name, **options))
    return str(raised.value)


def values_of(recording, track=0):
    return np.concatenate([chunk[track] for chunk in recording.chunks()], axis=-1)


def names_of(recording):
    return [sensor.name for sensor in recording.sensors]


def says(recording, words):
    return any(words in note for note in recording.notes)


def edf(channels, seconds=4, rate_hz=25, onsets_s=None, marks=(), kind="EDF+C", records=None):
    """Channels are (label, unit, constant value), then perhaps a transducer.

    Marks are (onset, duration, text). One unit of range in 1000 is a step.
    """
    onsets_s = range(seconds) if onsets_s is None else onsets_s
    described, record = [], b""
    for label, unit, value, *transducer in channels:
        most = 32 if abs(value) < 30 else 32000
        described.append(
            (label, "".join(transducer), unit, -most, most, -32000, 32000, "", rate_hz, "")
        )
        record += struct.pack("<h", round(value / most * 32000)) * rate_hz
    described.append(("EDF Annotations", "", "", -1, 1, -32768, 32767, "", 200, ""))
    fixed = [0, "X X X X", "Startdate X", f"{START:%d.%m.%y%H.%M.%S}", 256 * (len(described) + 1)]
    fixed += [kind, len(onsets_s) if records is None else records, 1, len(described)]
    fields = list(zip(fixed, (8, 80, 80, 16, 8, 44, 8, 8, 4), strict=True))
    for at, size in enumerate((16, 80, 8, 8, 8, 8, 8, 80, 8, 32)):
        fields += [(channel[at], size) for channel in described]
    content = b"".join(str(value).encode("latin-1").ljust(size)[:size] for value, size in fields)
    said = "".join(f"{at:+}" + f"\x15{n}" * bool(n) + f"\x14{text}\x14\0" for at, n, text in marks)
    for onset_s in onsets_s:
        content += record + f"+{onset_s}\x14\x14\0{said}".encode().ljust(400, b"\0")
        said = ""
    return content


def axes(label, unit="g", scale=1.0, z_g=0.96):
    """The three channels of a sensor at rest. `{}` in the label is the axis."""
    return [
        (label.format(a), unit, g * scale) for a, g in zip("XYZ", (0.1, -0.2, z_g), strict=True)
    ]


def geneactiv_bin(accel_g, rate_hz=50):
    """Pages of 300 samples. Gain and offset make 256 counts a g."""
    pages = accel_g.shape[1] // 300
    lines = ["Device Identity", "Device Type:GENEActiv", ""]
    lines += ["Configuration Info", f"Measurement Frequency:{rate_hz} Hz", ""]
    lines += ["Subject Info", "Device Location Code:left ankle", "", "Calibration Data"]
    lines += [f"{axis} {name}" for axis in "xyz" for name in ("gain:25600", "offset:0")]
    lines += ["Volts:300", "Lux:800", "", "Memory Status", f"Number of Pages:{pages}"]
    lines += [""] * (59 - len(lines))
    for page, counts in enumerate(np.rint(accel_g.T * 256).astype(int).reshape(pages, 300, 3)):
        moment = START + timedelta(seconds=page * 300 / rate_hz)
        lines += ["Recorded Data", "Device Unique Serial Code:1", f"Sequence Number:{page}"]
        lines += [f"Page Time:{moment:%Y-%m-%d %H:%M:%S}:000", "Unassigned:", "Temperature:25.0"]
        lines += [
            "Battery voltage:4.1",
            "Device Status:Recording",
            f"Measurement Frequency:{rate_hz}.0",
        ]
        lines.append("".join(f"{x:03X}{y:03X}{z:03X}000" for x, y, z in counts & 0xFFF))
    return "\r\n".join([*lines, ""]).encode()


def cwa(accel_g):
    """An AX3 at 100 Hz, with 80 unpacked samples a block and 256 counts a g."""
    header = bytearray(b"MD\xfc\x03".ljust(1024, b"\0"))
    header[36] = 0x4A
    blocks = []
    for index, counts in enumerate(np.rint(accel_g.T * 256).astype("<i2").reshape(-1, 80, 3)):
        second = -(-index * 80 // 100)
        t = START + timedelta(seconds=second)
        stamp = (t.year - 2000) << 26 | t.month << 22 | t.day << 17 | t.hour << 12 | t.minute << 6
        block = struct.pack("<2sHHIII", b"AX", 508, 0, 0, index, stamp | t.second)
        block += struct.pack("<HHBBBBhH", 0, 0, 0, 0, 0x4A, 0x32, second * 100 - index * 80, 80)
        block += counts.tobytes()
        blocks.append(block + struct.pack("<H", -int(np.frombuffer(block, "<u2").sum()) & 0xFFFF))
    return bytes(header) + b"".join(blocks)


def zipped(members, method=zipfile.ZIP_DEFLATED):
    with zipfile.ZipFile(file := io.BytesIO(), "w", method) as archive:
        for name, content in members.items():
            archive.writestr(zipfile.ZipInfo(name), content, method)
    return file.getvalue()


def gt3x_log(accel_g, seconds, kind=0, sleeps=()):
    """A record for each of these seconds at 30 Hz, and an event at each end of each sleep."""

    def record(kind, second, payload):
        stamp = int((START - datetime(1970, 1, 1)).total_seconds()) + second
        body = struct.pack("<BBIH", 0x1E, kind, stamp, len(payload)) + payload
        return body + bytes([~np.bitwise_xor.reduce(np.frombuffer(body, np.uint8)) & 0xFF])

    # The parameters are the rate, and 256 counts a g as a fraction of a half times 2 to the 9.
    records = [(21, 0, struct.pack("<HHIHHI", 1, 10, 30, 0, 55, 0x09400000))]
    records += [
        (3, at, code) for pair in sleeps for at, code in zip(pair, (b"\10", b"\11"), strict=True)
    ]
    for second in seconds:
        counts = np.rint(accel_g[:, second * 30 : second * 30 + 30].T * 256).astype("<i2")
        ordered = counts[:, [1, 0, 2]] if kind == 0 else counts
        packed = bytes.fromhex("".join(f"{count:03x}" for count in ordered.ravel() & 0xFFF))
        records.append((kind, second, counts.tobytes() if kind == 26 else packed))
    return b"".join(record(*each) for each in sorted(records, key=lambda each: each[1]))


def gt3x(*arguments, **more):
    info = "Sample Rate: 30\nAcceleration Scale: 256.0\nLimb: Wrist\nSide: Left\n"
    return zipped({"info.txt": info, "log.bin": gt3x_log(*arguments, **more)})


def avro(accel_g, version=(6, 4), codec="deflate"):
    """An EmbracePlus at 64 Hz. Each version has a wrong value where it must not be read."""

    def schema_of(name, value):
        if isinstance(value, dict):
            fields = [{"name": key, "type": schema_of(key, each)} for key, each in value.items()]
            return {"type": "record", "name": name, "fields": fields}
        return {list: {"type": "array", "items": "int"}, int: "long", float: "double"}[type(value)]

    most_g, factor = (16, 0.5) if version < (6, 5) else (99, 1 / 2048)
    scale = {"physicalMin": -most_g, "physicalMax": most_g, "conversionFactor": factor}
    sensor = {"timestampStart": int(START.timestamp()) * 10**6, "samplingFrequency": 64.0}
    sensor |= {"imuParams": scale | {"digitalMin": -32768, "digitalMax": 32768}}
    sensor |= dict(zip("xyz", np.rint(accel_g * 2048).astype(int).tolist(), strict=True))
    session = {"schemaVersion": {"major": version[0], "minor": version[1]}}
    session |= {"rawData": {"accelerometer": sensor}}
    schema = schema_of("Session", session)
    fastavro.writer(file := io.BytesIO(), schema, [session], codec, sync_marker=bytes(range(16)))
    return file.getvalue()


def e4_zip(accel_g):
    since = f"{START.timestamp():.6f}"
    samples = table(f"{since}, {since}, {since}\n32.0, 32.0, 32.0", *np.rint(accel_g * 64))
    others = {"TEMP.csv": f"{since}\n4.0\n33.1\n33.1\n", "tags.csv": "", "info.txt": "ACC.csv is"}
    return zipped({"ACC.csv": samples} | others)


def movesense(accel_g, lines=False):
    """Packets of 8 samples at 52 Hz, in one list or one to a line."""
    packets = [
        {
            "Timestamp": 50_000 + round(index * 8000 / 52),
            "ArrayAcc": [dict(zip("xyz", sample, strict=True)) for sample in samples],
        }
        for index, samples in enumerate((accel_g.T * G).round(4).reshape(-1, 8, 3).tolist())
    ]
    if lines:
        return "\n".join(json.dumps({"Body": packet}) for packet in packets)
    return json.dumps({"Meas": {"IMU9": packets}})


def workbook(sheets, formats=None):
    """Rows by the title of their sheet, and number formats by cell."""
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
        for cell, shown in (formats or {}).items():
            sheet[cell].number_format = shown
    book.save(file := io.BytesIO())
    return file.getvalue()


def osdb_flat(rows, three_axes=True):
    """Each row is an event's number, its type and a second."""
    lines = [["eventId", "userId", "typeStr", "dataTime"]]
    lines[0] += [f"{axis}{n:03}" for axis in "MXYZ" for n in range(125)]
    for event, kind, second in rows:
        accel_mg = np.rint(1000 * shaking(second + np.arange(125) / 25))
        lines.append([event, 7, f'"{kind}"', *dates([second], "%Y-%m-%dT%H:%M:%SZ")])
        lines[-1] += [*np.linalg.norm(accel_mg, axis=0).round(1)]
        lines[-1] += [*accel_mg.ravel()] if three_axes else [""] * 375
    return "".join(",".join(map(str, cells)) + "\n" for cells in lines)


def osdb_event(seconds, at_s=0, three_axes=True, spelling="%Y-%m-%dT%H:%M:%SZ", **fields):
    """A datapoint for each of these seconds, with the event's own time at `at_s`."""
    points = []
    for second, stamp in zip(seconds, dates(seconds, spelling), strict=True):
        accel_mg = np.rint(1000 * shaking(second + np.arange(125) / 25))
        magnitudes = np.linalg.norm(accel_mg, axis=0).tolist() + [0] * 25
        listed = accel_mg.T.ravel().tolist() if three_axes else [0] * 375
        points.append({"dataTime": stamp, "rawData": magnitudes, "rawData3D": listed, "hr": -1})
    own = {"id": 1, "userId": 7, "sampleFreq": 25, "dataTime": dates([at_s], spelling)[0]}
    return own | {"datapoints": points} | fields


def osdb(*events):
    return json.dumps(list(events))
