"""The bytes of Nightbell's EDF+: a header, then one record a second."""

from collections.abc import Callable, Sequence
from datetime import datetime
from pathlib import Path

import numpy as np

from nightbell.core import (
    MAX_G,
    RATE_HZ,
    STEPS_PER_G,
    Floats,
    Integers,
    Recording,
    Sensor,
    replacing,
)
from nightbell.formats._dates import UNKNOWN_DATE
from nightbell.formats.edf._header import (
    ANNOTATIONS,
    CHANNEL_FIELD_BYTES,
    FIXED_BYTES,
    RECORDING_VERSION,
)
from nightbell.formats.labels import events_path, write_events
from nightbell.signals import grid_blocks

ANNOTATION_BYTES = 120
# Any release reads such a file's movement. The minor version keeps an older recorder from
# "repairing" records whose length it would get wrong.
HEART_VERSION = f"{RECORDING_VERSION}.1"
HEART_CHANNEL = ("Heart rate", "", "bpm", 0, 255, 0, 255, "", 1, "")
MAX_COUNT = round(MAX_G * STEPS_PER_G)
MONTHS = "JAN FEB MAR APR MAY JUN JUL AUG SEP OCT NOV DEC".split()  # noqa: SIM905


def to_counts(accel_g: Floats, sensors: Sequence[Sensor]) -> Integers:
    """Whole seconds, as (second, channel, time). A missing sample is zero on every axis."""
    channels = np.concatenate([accel_g[i, : sensor.axes] for i, sensor in enumerate(sensors)])
    counts: Floats = np.rint(np.nan_to_num(channels) * STEPS_PER_G).clip(-MAX_COUNT, MAX_COUNT)
    return counts.astype("<i2").reshape(len(channels), -1, RATE_HZ).swapaxes(0, 1)


def timekeeping(second: int) -> bytes:
    """What the annotations of a record begin with."""
    return f"+{second}\x14\x14\0".encode()


def to_records(counts: Integers, first_second: int, heart_bpm: Integers | None = None) -> bytes:
    """`heart_bpm` has one value a second, with 0 where it is unknown."""
    if heart_bpm is not None:
        counts = np.column_stack([counts.reshape(len(counts), -1), heart_bpm]).astype("<i2")
    return b"".join(
        record.tobytes() + timekeeping(second).ljust(ANNOTATION_BYTES, b"\0")
        for second, record in enumerate(counts, first_second)
    )


def save_recording(
    path: Path, recording: Recording, advance: Callable[[float], None] = lambda _: None
) -> Path:
    """Write a recording at 250 Hz, and its events file, whose path is returned."""
    start = recording.start or UNKNOWN_DATE
    seconds = 0
    with replacing(path) as file:
        file.write(to_header(recording.sensors, start, 0))
        for accel_g in grid_blocks(recording):
            counts = to_counts(accel_g, recording.sensors)
            file.write(to_records(counts, seconds))
            seconds += len(counts)
            advance(len(counts))
        file.seek(0)
        file.write(to_header(recording.sensors, start, seconds))
    write_events(events_path(path), recording.seizures, start, seconds)
    return events_path(path)


def to_header(
    sensors: Sequence[Sensor],
    start: datetime,
    seconds: int,
    code: str = "X",
    remark: str = "",
    *,
    heart: bool = False,
) -> bytes:
    """`code` and `remark` go into the recording field, which has room for 29 letters of both."""
    # EDF's two-digit years begin in 1985, and a Pi that has never seen a clock begins in 1970.
    start = max(start.replace(tzinfo=None), UNKNOWN_DATE)
    channels: list[tuple[object, ...]] = [
        (label, sensor.name[:80], "g", -MAX_G, MAX_G, -MAX_COUNT, MAX_COUNT, "", RATE_HZ, "")
        for sensor in sensors
        for label in _labels(sensor)
    ]
    channels += [HEART_CHANNEL] * heart
    channels.append((ANNOTATIONS, "", "", -1, 1, -32768, 32767, "", ANNOTATION_BYTES // 2, ""))
    date = f"{start:%d}-{MONTHS[start.month - 1]}-{start:%Y}"
    version = HEART_VERSION if heart else RECORDING_VERSION
    fixed = [
        (0, 8),
        ("X X X X", 80),
        (f"Startdate {date} {code} X Nightbell format={version} {remark}", 80),
        (f"{start:%d.%m.%y%H.%M.%S}", 16),
        (FIXED_BYTES * (len(channels) + 1), 8),
        ("EDF+C", 44),
        (seconds, 8),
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
