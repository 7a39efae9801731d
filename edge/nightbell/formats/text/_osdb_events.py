"""The Open Seizure Database's events as they are read, from JSON or from its flat CSV."""

import csv
import math
import re
from dataclasses import dataclass, field
from hashlib import blake2b
from itertools import chain, groupby, islice
from pathlib import Path
from typing import Any

import numpy as np

from nightbell.core import Floats, InputError, check_duration
from nightbell.formats._bytes import COPY_AGAIN, Spool
from nightbell.formats._cells import decimal_marks, number
from nightbell.formats.text._table import read_lines

POINT_S = 5
MAX_EVENTS = 100_000
MAX_TITLE_LINES = 50


@dataclass(frozen=True, slots=True)
class StoredPoint:
    """Five seconds of samples in mg: three axes sample by sample, then the magnitudes."""

    time: str
    at: int
    sizes: tuple[int, int]


@dataclass(frozen=True, slots=True)
class OsdbEvent:
    name: str
    user: str
    time: str
    type: str
    rate_hz: float
    seizure_times_s: list[float] | None
    points: list[StoredPoint] = field(repr=False)


class OsdbEvents:
    """The samples wait in a temporary file, since a file may hold a month of them."""

    def __init__(self, path: Path) -> None:
        self.events: list[OsdbEvent] = []
        self._path = path
        self._spool = Spool(path)
        self._points: list[StoredPoint] = []
        self._count = 0

    def add_point(self, time: str, three_axes: Floats, magnitudes: Floats) -> None:
        self._count += 1
        check_duration(self._path, self._count * POINT_S)
        values = np.concatenate([three_axes, magnitudes]).clip(-1e9, 1e9).astype(np.float32)
        at = self._spool.append(values.tobytes())
        self._points.append(StoredPoint(time[:50], at, (len(three_axes), len(magnitudes))))

    def end_event(self, fields: dict[str, Any]) -> None:
        """It takes the datapoints that were added since the last one."""
        name, user, time, kind = (
            str(fields.get(key) or "")[:100] for key in ("id", "userid", "datatime", "type")
        )
        times = fields.get("seizuretimes")
        times_s = as_numbers(times)[:3].tolist() if times else None
        rate_hz = as_number(fields.get("samplefreq"))
        self.events.append(OsdbEvent(name, user, time, kind, rate_hz, times_s, self._points))
        self._points = []
        if len(self.events) > MAX_EVENTS:
            cause = f"holds more than {MAX_EVENTS:,} events"
            raise InputError(self._path, cause, "Split it into several files.")

    def values(self, point: StoredPoint, samples: int) -> Floats:
        """(axis, time): three axes if it has them, without the zeros that pad them."""
        stored = np.frombuffer(self._spool.read(point.at, 4 * sum(point.sizes)), np.float32)
        for flat, axes in zip(np.split(stored, point.sizes[:1]), (3, 1), strict=True):
            values: Floats = flat[: min(len(flat) // axes, samples) * axes].reshape(-1, axes).T
            filled = np.flatnonzero((np.abs(values) > 0).any(axis=0))
            if filled.size:
                return values[:, : filled[-1] + 1]
        return np.empty((1, 0))


def digest(values: Floats) -> bytes:
    return blake2b(values.tobytes(), digest_size=8).digest()


def as_numbers(given: object) -> Floats:
    listed = given if isinstance(given, list) else []
    try:
        return np.array(listed, np.float64).ravel()
    except (ValueError, TypeError, OverflowError):
        return np.array([as_number(value) for value in listed])


def as_number(given: object) -> float:
    try:
        return float(str(given))
    except ValueError:
        return math.nan


def flat_header(head: str) -> tuple[int, str] | None:
    """The line of the flat CSV's header and its separator, if this text begins one."""
    for at, line in enumerate(head.splitlines()[:MAX_TITLE_LINES]):
        separator = max(",;\t|", key=line.count)
        names = set(_names(line.split(separator))) if "100" in line else set()
        if "datatime" in names and not names.isdisjoint(("m100", "x100")):
            return at, separator
    return None


def _names(cells: list[str]) -> list[str]:
    return [re.sub(r"[\W_]", "", cell).lower() for cell in cells]


def read_flat_csv(path: Path, header_at: int, separator: str) -> OsdbEvents:
    """A row is a datapoint, with its samples under M000, X000, Y000, Z000 and so on."""
    osdb = OsdbEvents(path)
    lines = islice(chain.from_iterable(read_lines(path)), header_at, None)
    try:
        reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
        names = _names(next(reader, []))
        magnitudes, *axes = (_numbered(names, letter) for letter in "mxyz")
        interleaved = list(chain(*zip(*axes, strict=False)))
        rows = (dict(zip(names, cells, strict=False)) for cells in reader)
        rows = (row for row in rows if re.search(r"\d", row.get("datatime", "")))
        for name, event in groupby(rows, lambda row: row.get("eventid")):
            for row in event:
                osdb.add_point(row["datatime"], _cells(row, interleaved), _cells(row, magnitudes))
            osdb.end_event({"id": name, "userid": row.get("userid"), "type": _flat_type(row)})
    except csv.Error as error:
        raise InputError(path, f"is not a valid table ({error})", COPY_AGAIN) from error
    return osdb


def _numbered(names: list[str], letter: str) -> list[str]:
    own = [name for name in names if re.fullmatch(rf"{letter}[0-9]{{1,5}}", name)]
    return sorted(own, key=lambda name: int(name[1:]))


def _cells(row: dict[str, str], names: list[str]) -> Floats:
    cells = [row.get(name, "") for name in names]
    decimal = decimal_marks([cells])[0] if "," in "".join(cells) else "."
    return np.array([number(cell, decimal) for cell in cells])


def _flat_type(row: dict[str, str]) -> str:
    """`Seizure/Tonic-Clonic` is a type and a subtype. As a number, 1 is a seizure."""
    given = row.get("typestr", "").partition("/")[0] or row.get("type", "")
    return "seizure" if given == "1" else given
