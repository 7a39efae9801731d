"""Recordings in JSON: the Open Seizure Database's events, and Movesense's packets."""

import math
import re
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from nightbell.core import InputError, Recording
from nightbell.formats._bytes import TORN_NOTE
from nightbell.formats._dates import EPOCH_RANGE_S, local_time
from nightbell.formats._options import ReadOptions
from nightbell.formats._stamped import stamped_recording
from nightbell.formats._stream import Stream
from nightbell.formats.text._json_objects import JsonObject, TornLastLine, json_objects, other_json
from nightbell.formats.text._osdb import osdb_recording
from nightbell.formats.text._osdb_events import OsdbEvents, as_number, as_numbers

OSDB_SAMPLES = frozenset({"rawdata", "rawdata3d"})
MOVESENSE_SAMPLES = "arrayacc"
JSON_START = re.compile(r'\s*(\{\s*["}]|\[\s*[\[{\]])')
SAMPLES_AT_ONCE = 50_000


def names_samples(head: str) -> bool:
    return any(f'"{key}"' in head.lower() for key in ("datapoints", MOVESENSE_SAMPLES))


def read_json(path: Path, options: ReadOptions) -> Recording:
    osdb, packets = OsdbEvents(path), _MovesensePackets(path)
    try:
        _gather(path, osdb, packets)
    except TornLastLine:
        recording = _recording(path, osdb, packets, options)
        return replace(recording, notes=(TORN_NOTE, *recording.notes))
    return _recording(path, osdb, packets, options)


def _gather(path: Path, osdb: OsdbEvents, packets: "_MovesensePackets") -> None:
    for fields in json_objects(path, OSDB_SAMPLES | {MOVESENSE_SAMPLES}):
        if isinstance(fields.get("datapoints"), list):
            osdb.end_event(fields)
        elif not OSDB_SAMPLES.isdisjoint(fields):
            flat = [as_numbers(fields.get(key)) for key in ("rawdata3d", "rawdata")]
            osdb.add_point(str(fields.get("datatime")), *flat)
        elif isinstance(fields.get(MOVESENSE_SAMPLES), list):
            packets.add(fields)


def _recording(
    path: Path, osdb: OsdbEvents, packets: "_MovesensePackets", options: ReadOptions
) -> Recording:
    if osdb.events:
        return osdb_recording(path, osdb, options)
    packets.flush()
    if not packets.stream.samples:
        raise other_json(path)
    first_s = packets.first_ms / 1000
    start = local_time(first_s) if EPOCH_RANGE_S[0] < first_s < EPOCH_RANGE_S[1] else None
    return stamped_recording(path, [packets.stream], options, start=start)


class _MovesensePackets:
    """Each has the time of its first sample, in milliseconds, and some samples in m/s²."""

    def __init__(self, path: Path) -> None:
        self.stream = Stream(path, "", 3, "m/s2")
        self.first_ms = math.nan
        self._path = path
        self._period_ms = math.nan
        self._stamps_ms: list[float] = []
        self._sizes: list[int] = []
        self._values: list[Any] = []

    def add(self, packet: JsonObject) -> None:
        samples = [each for each in packet[MOVESENSE_SAMPLES] if isinstance(each, dict)]
        stamp_ms = as_number(packet.get("timestamp"))
        if not 0 <= stamp_ms < 1e15:
            cause = "has a packet of samples with no Timestamp"
            raise InputError(self._path, cause, "Export it again, or as CSV.")
        if samples:
            self.first_ms = stamp_ms if math.isnan(self.first_ms) else self.first_ms
            self._stamps_ms.append(stamp_ms - self.first_ms)
            self._sizes.append(len(samples))
            self._values += [sample.get(axis) for sample in samples for axis in "xyz"]
        if len(self._values) > 3 * SAMPLES_AT_ONCE:
            self.flush()

    def flush(self) -> None:
        sizes = np.array(self._sizes, int)
        if len(sizes) > 1:
            self._period_ms = float(np.median(np.diff(self._stamps_ms) / sizes[:-1]))
        places = np.arange(sizes.sum()) - np.repeat(sizes.cumsum() - sizes, sizes)
        stamps_ms = np.repeat(self._stamps_ms, sizes) + places * self._period_ms
        self.stream.add(stamps_ms / 1000, as_numbers(self._values).reshape(-1, 3).T)
        self._stamps_ms, self._sizes, self._values = [], [], []
