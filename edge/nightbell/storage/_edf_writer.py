"""Writing EDF+ a second at a time, so that a file is whole after any record."""

from collections.abc import Callable, Sequence
from datetime import datetime
from pathlib import Path
from typing import BinaryIO

import numpy as np

from nightbell._files import replacing
from nightbell.signals._samples import MAX_G, RATE_HZ, STEPS_PER_G, Floats, Sensor
from nightbell.sources.recordings._edf_header import (
    ANNOTATIONS,
    CHANNEL_FIELD_BYTES,
    FIXED_BYTES,
    RECORDS_AT,
)
from nightbell.sources.recordings._events_file import events_path, write_events
from nightbell.sources.recordings._recording import Recording

FORMAT_VERSION = 1
UNKNOWN_START = datetime(1985, 1, 1)
ANNOTATION_BYTES = 120
MAX_COUNT = round(MAX_G * STEPS_PER_G)
MONTHS = "JAN FEB MAR APR MAY JUN JUL AUG SEP OCT NOV DEC".split()  # noqa: SIM905


class EdfWriter:
    """Missing samples are written as zero on every axis, which Nightbell reads as a gap."""

    def __init__(self, file: BinaryIO, sensors: Sequence[Sensor], start: datetime) -> None:
        self._file = file
        self._sensors = sensors
        self.seconds = 0
        file.write(_header(sensors, start))

    def write(self, accel_g: Floats) -> None:
        """Append whole seconds, and count them in the header."""
        seconds = accel_g.shape[-1] // RATE_HZ
        channels = np.concatenate([accel_g[i, : s.axes] for i, s in enumerate(self._sensors)])
        counts = np.rint(np.nan_to_num(channels) * STEPS_PER_G).clip(-MAX_COUNT, MAX_COUNT)
        for record in counts.astype("<i2").reshape(-1, seconds, RATE_HZ).swapaxes(0, 1):
            timekeeping = f"+{self.seconds}\x14\x14".encode()
            self._file.write(record.tobytes() + timekeeping.ljust(ANNOTATION_BYTES, b"\0"))
            self.seconds += 1
        self._file.seek(RECORDS_AT)
        self._file.write(_field(self.seconds, 8))
        self._file.seek(0, 2)


def save_recording(
    path: Path, recording: Recording, advance: Callable[[float], None] = lambda _: None
) -> Path:
    """Write a recording at 250 Hz, and its events file, whose path is returned."""
    start = recording.start or UNKNOWN_START
    with replacing(path) as file:
        writer = EdfWriter(file, recording.sensors, start)
        for accel_g in recording.blocks():
            writer.write(accel_g)
            advance(accel_g.shape[-1] / RATE_HZ)
    write_events(events_path(path), recording.seizures, start, writer.seconds)
    return events_path(path)


def _header(sensors: Sequence[Sensor], start: datetime) -> bytes:
    channels: list[tuple[object, ...]] = [
        (label, "", "g", -MAX_G, MAX_G, -MAX_COUNT, MAX_COUNT, "", RATE_HZ, "")
        for sensor in sensors
        for label in _labels(sensor)
    ]
    channels.append((ANNOTATIONS, "", "", -1, 1, -32768, 32767, "", ANNOTATION_BYTES // 2, ""))
    date = f"{start:%d}-{MONTHS[start.month - 1]}-{start:%Y}"
    fixed = [
        (0, 8),
        ("X X X X", 80),
        (f"Startdate {date} X X Nightbell format={FORMAT_VERSION}", 80),
        (f"{start:%d.%m.%y%H.%M.%S}", 16),
        (FIXED_BYTES * (len(channels) + 1), 8),
        ("EDF+C", 44),
        (0, 8),
        (1, 8),
        (len(channels), 4),
    ]
    by_field = [
        (channel[i], size) for i, size in enumerate(CHANNEL_FIELD_BYTES) for channel in channels
    ]
    return b"".join(_field(value, size) for value, size in fixed + by_field)


def _labels(sensor: Sensor) -> list[str]:
    site = sensor.name.replace("left ", "L-").replace("right ", "R-")
    if sensor.axes == 1:
        return [f"Acc {site[:8]} mag"]
    return [f"Accel {site[:8]} {axis}" for axis in "XYZ"]


def _field(value: object, size: int) -> bytes:
    return str(value).encode("ascii", "replace").ljust(size)
