"""Choosing the reader for a file, and finding the recordings in a folder."""

import re
from collections.abc import Sequence
from os import PathLike
from pathlib import Path

from nightbell.core import (
    MAX_RATE_HZ,
    MIN_RATE_HZ,
    InputError,
    Recording,
    encoding_of,
    instance_argument,
    number_argument,
    path_argument,
)
from nightbell.formats._bytes import COPY_AGAIN, check_size, opened
from nightbell.formats._edf import read_edf
from nightbell.formats._events_file import is_label_of
from nightbell.formats._options import ReadOptions
from nightbell.formats._osdb import read_osdb
from nightbell.formats._text import holds_acceleration, read_delimited
from nightbell.formats._watches import MAGICS, read_watch

AS_WRITTEN = ReadOptions()

HEAD_BYTES = 65536
EDF_START = re.compile(rb"0[ \0]{7}[^\n\r]{160}", re.DOTALL)
JSON_START = re.compile(r'\s*(\{\s*["}]|\[\s*[{\]])')
# Whatever these hold, they were meant as recordings, so a damaged one is reported.
RECORDING_SUFFIXES = (".edf", ".bdf", ".cwa", ".gt3x")
# These are recordings only if their content says so.
GENERAL_SUFFIXES = (".csv", ".tsv", ".txt", ".log", ".dat", ".json", ".bin", ".rec")
NO_RECORDING = re.compile(r"^(licen[cs]e|readme|notice|~\$)|[_ .-](events|alarms)\.", re.IGNORECASE)
# Sensor Logger writes one movement in up to three forms. The first has gravity on every phone.
SENSOR_LOGGER = ("TotalAcceleration.csv", "AccelerometerUncalibrated.csv", "Accelerometer.csv")


def read_recording(
    path: str | PathLike[str],
    *,
    rate_hz: float | None = None,
    unit: str | None = None,
    limb: str | None = None,
    date_order: str | None = None,
) -> Recording:
    """Open a file in any format that Nightbell reads. Its samples are read as they are needed.

    The options are for files that leave these open, as `--rate`, `--unit`, `--limb` and
    `--date-order` are on the command line.
    """
    if rate_hz is not None:
        rate_hz = number_argument("rate_hz", rate_hz, MIN_RATE_HZ, MAX_RATE_HZ)
    for name, value in {"unit": unit, "limb": limb, "date_order": date_order}.items():
        if value is not None:
            instance_argument(name, value, str, "Give it as text.")
    return open_recording(path_argument("path", path), ReadOptions(rate_hz, unit, limb, date_order))


def open_recording(path: Path, options: ReadOptions = AS_WRITTEN) -> Recording:
    """The content decides the format, whatever the name."""
    head = _head(path)
    if not head:
        raise InputError(path, "is empty", COPY_AGAIN)
    if EDF_START.match(head):
        return read_edf(path, options)
    if head.startswith(MAGICS):
        return read_watch(path, options)
    text = _text(head)
    if JSON_START.match(text):
        return read_osdb(path, options)
    if len(re.findall(r"[\x01-\x08\x0e-\x19]", text)) > len(text) / 50 or (
        _suffix(path) in RECORDING_SUFFIXES and "\n" not in text and "\r" not in text
    ):
        cause = "is damaged, or in no format that Nightbell reads"
        raise InputError(path, cause, "Copy it again, or export it as EDF or CSV.")
    check_size(path)
    return read_delimited(path, options)


def _head(path: Path) -> bytes:
    with opened(path) as file:
        return file.read(HEAD_BYTES)


def _text(head: bytes) -> str:
    return head.decode(encoding_of(head), "replace")


def _suffix(path: Path) -> str:
    return Path(path.name.lower().removesuffix(".gz")).suffix


def recordings_in(paths: Sequence[Path]) -> list[Path]:
    """Each recording once. A shell's `night*` also brings its label file, which is passed over."""
    files: dict[Path, Path] = {}
    for path in paths:
        found = find_recordings(path)
        if not found:
            raise InputError(path, "holds no recording", "Name recordings, or their folder.")
        files |= {file.resolve(): file for file in found}
    return [
        file
        for file in files.values()
        if not any(is_label_of(file, other) for other in files.values())
    ]


def find_recordings(path: Path) -> list[Path]:
    """The file itself, or every recording in and below a folder."""
    if not path.is_dir():
        return [path]
    visible = (
        file
        for file in path.rglob("*")
        if not any(part.startswith((".", "__MACOSX")) for part in file.relative_to(path).parts)
    )
    return sorted(file for file in visible if file.is_file() and _is_recording(file))


def _is_recording(path: Path) -> bool:
    if _suffix(path) in RECORDING_SUFFIXES:
        return True
    if _suffix(path) not in GENERAL_SUFFIXES or NO_RECORDING.search(path.name):
        return False
    if path.name in SENSOR_LOGGER:
        better = SENSOR_LOGGER[: SENSOR_LOGGER.index(path.name)]
        if any(path.with_name(name).is_file() for name in better):
            return False
    try:
        head = _head(path)
        if EDF_START.match(head) or head.startswith(MAGICS):
            return True
        if _suffix(path) == ".json" or JSON_START.match(_text(head)):
            return '"datapoints"' in _text(head).lower()
        return _suffix(path) != ".bin" and holds_acceleration(path)
    except InputError:
        # It may be a night that is damaged. Opening it will say what is wrong.
        return True
