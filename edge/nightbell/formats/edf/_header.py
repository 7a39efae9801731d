"""The header of an EDF or EDF+ file, or of a BDF, which has three bytes to a sample.

edfio and pyedflib need the whole file, or map it all. A week's recording must pass through a Pi's
memory, gzipped or still growing, so the records are streamed here instead.
"""

import math
import re
from dataclasses import dataclass
from datetime import datetime
from io import BufferedIOBase
from pathlib import Path

from nightbell.core import InputError
from nightbell.formats._bytes import COPY_AGAIN

ANNOTATIONS = "EDF Annotations"
EDF_START = re.compile(rb"0[ \0]{7}[^\n\r]{160}|\xffBIOSEMI", re.DOTALL)
FIXED_BYTES = 256
RECORDS_AT = 236
# Label, transducer, unit, physical range, digital range, prefiltering, samples a record, reserved.
CHANNEL_FIELD_BYTES = (16, 80, 8, 8, 8, 8, 8, 80, 8, 32)
MAX_RECORD_BYTES = 64_000_000
# Of the files that Nightbell itself writes.
RECORDING_VERSION = 1


@dataclass(frozen=True)
class EdfChannel:
    label: str
    transducer: str
    unit: str
    physical: tuple[float, float]
    digital: tuple[float, float]
    columns: slice
    """Where its samples lie in a record."""

    @property
    def is_annotations(self) -> bool:
        return self.label in (ANNOTATIONS, "BDF Annotations")

    @property
    def samples(self) -> int:
        return int(self.columns.stop - self.columns.start)


@dataclass(frozen=True)
class Header:
    start: datetime | None
    records: int
    """Negative while a recorder has yet to count them."""
    record_s: float
    continuous: bool
    channels: tuple[EdfChannel, ...]
    version: int | None
    """Nightbell's format, if Nightbell wrote the file."""
    sample_bytes: int = 2

    @property
    def size_bytes(self) -> int:
        return FIXED_BYTES * (len(self.channels) + 1)

    @property
    def record_bytes(self) -> int:
        return self.sample_bytes * int(self.channels[-1].columns.stop)


def read_header(path: Path, file: BufferedIOBase) -> Header:
    fixed = file.read(FIXED_BYTES).decode("latin-1").replace("\0", " ")
    is_bdf = fixed[1:8] == "BIOSEMI"
    if fixed[:8].strip() != "0" and not is_bdf:
        raise InputError(path, "is not an EDF file", "Export the recording as EDF or EDF+.")
    own = re.search(r"Nightbell[ _]format=(\d+)", fixed[88:168])
    if own and int(own[1]) > RECORDING_VERSION:
        cause = f"is in recording format {own[1]}, newer than this Nightbell's"
        raise InputError(path, cause, "Upgrade Nightbell.")
    try:
        header = Header(
            start=_start(fixed),
            records=int(fixed[RECORDS_AT:244]),
            record_s=_number(fixed[244:252]),
            continuous=not fixed[192:].startswith(("EDF+D", "BDF+D")),
            channels=_channels(file, int(fixed[252:256])),
            version=int(own[1]) if own else None,
            sample_bytes=3 if is_bdf else 2,
        )
        if not header.channels or int(fixed[184:192]) != header.size_bytes:
            raise ValueError("wrong number of signals")
        if not 0 < header.record_bytes <= MAX_RECORD_BYTES:
            raise ValueError("impossible record size")
    except ValueError as error:
        cause = "its EDF header is cut short or damaged"
        raise InputError(path, cause, COPY_AGAIN) from error
    return header


def _channels(file: BufferedIOBase, count: int) -> tuple[EdfChannel, ...]:
    fields = [[file.read(size) for _ in range(count)] for size in CHANNEL_FIELD_BYTES]
    if count > 0 and len(fields[-1][-1]) < CHANNEL_FIELD_BYTES[-1]:
        raise ValueError("cut short")
    channels, column = [], 0
    for raw in zip(*fields, strict=True):
        label, kind, unit, low, high, digital_low, digital_high, _, samples, _ = map(decoded, raw)
        if int(samples) < 0:
            raise ValueError("negative sample count")
        physical = _number(low), _number(high)
        digital = _number(digital_low), _number(digital_high)
        channels.append(
            EdfChannel(label, kind, unit, physical, digital, slice(column, column + int(samples)))
        )
        column += int(samples)
    return tuple(channels)


def decoded(raw: bytes) -> str:
    try:
        return raw.decode().strip(" \0")
    except UnicodeDecodeError:
        return raw.decode("latin-1").strip(" \0")


def _number(text: str) -> float:
    number = float(text.replace(",", "."))
    if not math.isfinite(number):
        raise ValueError("not a finite number")
    return number


def _start(fixed: str) -> datetime | None:
    try:
        day, month, year, hour, minute, second = (
            int(fixed[at : at + 2]) for at in (168, 171, 174, 176, 179, 182)
        )
        # EDF's two-digit years run from 1985.
        return datetime(year + (1900 if year >= 85 else 2000), month, day, hour, minute, second)
    except ValueError:
        return None
