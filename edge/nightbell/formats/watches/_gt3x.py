"""ActiGraph's .gt3x, old and new."""

import re
import zipfile
from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime, timedelta
from pathlib import Path
from typing import IO

import numpy as np

from nightbell.core import Floats, InputError, Recording, block_slots, check_duration, check_rate
from nightbell.formats._bytes import COPY_AGAIN, TORN_NOTE
from nightbell.formats._cells import number
from nightbell.formats._dates import EPOCH
from nightbell.formats._options import ReadOptions
from nightbell.formats._sites import on_body, site_named
from nightbell.formats._stamped import stamped_recording
from nightbell.formats._stream import Stream
from nightbell.formats.watches import _gt3x_log as log

# Where a file does not state its counts to the g, the serial number's first letters give them.
SCALES = {"NEO": 341.0, "CLE": 341.0, "MRA": 341.0}
USUAL_SCALE = 256.0
# .NET counts ticks of 100 ns from the year 1.
TICKS_AT_EPOCH, TICKS_PER_S = 621_355_968 * 10**9, 10**7
RECORDS_AT_ONCE = 2000
# Nine bytes hold two samples.
OLD_READ_BYTES = 9 << 16


def is_gt3x(members: dict[str, int]) -> bool:
    return "log.bin" in members or {"activity.bin", "info.txt"} <= members.keys()


def read_gt3x(path: Path, archive: zipfile.ZipFile, options: ReadOptions) -> Recording:
    facts = _facts(archive)
    site = site_named(f"{facts.get('Side', '')} {facts.get('Limb', '')}")
    watch = _Watch(path, Stream(path, site if on_body(site) else "", 3, "g"), facts)
    is_old = "log.bin" not in archive.namelist()
    with archive.open("activity.bin" if is_old else "log.bin") as file:
        notes = watch.read_old(file) if is_old else watch.read_log(file)
    if not watch.stream.samples:
        remedy = "Record with raw data switched on, not activity counts alone."
        raise InputError(path, "holds no raw samples", remedy)
    watch.stream.sleeps = bool(watch.sleeps_s)
    recording = stamped_recording(
        path, [watch.stream], options, start=watch.start, stated_hz=watch.rate_hz, notes=notes
    )
    return _with_sleep(recording, watch.sleeps_s) if watch.sleeps_s else recording


def _facts(archive: zipfile.ZipFile) -> dict[str, str]:
    if "info.txt" not in archive.namelist():
        return {}
    with archive.open("info.txt") as file:
        text = file.read(65536).decode("utf-8-sig", "replace")
    return {key: value.strip() for key, value in re.findall(r"(?m)^([\w ]+):(.*)", text)}


class _Watch:
    def __init__(self, path: Path, stream: Stream, facts: dict[str, str]) -> None:
        self.stream = stream
        self.start: datetime | None = None
        self.rate_hz = number(facts.get("Sample Rate", ""))
        self.sleeps_s: list[tuple[float, float]] = []
        self._path, self._facts = path, facts
        stated = number(facts.get("Acceleration Scale", ""))
        usual = SCALES.get(facts.get("Serial Number", "")[:3], USUAL_SCALE)
        self._scale = stated if 1 <= stated < 1e6 else usual
        self._first_second = 0
        self._sampled_until_s = 0.0
        self._is_asleep = False
        self._waiting: list[tuple[int, Floats]] = []

    def read_old(self, file: IO[bytes]) -> list[str]:
        """Samples follow each other from the start, with no times and no gaps."""
        self._check_rate()
        since_s = self._second_of("Start Date")
        self.start = None if since_s is None else EPOCH + timedelta(seconds=since_s)
        done = 0
        while raw := file.read(OLD_READ_BYTES):
            counts = log.counts_of(log.ACTIVITY, raw)
            stamps_s = np.arange(done, done := done + counts.shape[1]) / self.rate_hz
            check_duration(self._path, done / self.rate_hz)
            self.stream.add(stamps_s, counts / self._scale)
        return []

    def read_log(self, file: IO[bytes]) -> list[str]:
        reader, last_second = log.LogReader(self._path, file), 0
        for record in reader:
            last_second = record.second
            if record.kind in (log.ACTIVITY, log.ACTIVITY2, log.ACTIVITY3):
                self._add(record)
            elif record.kind == log.PARAMETERS:
                scale, rate_hz = log.scale_and_rate(record.payload)
                self._scale = scale if 1 <= scale < 1e6 else self._scale
                self.rate_hz = rate_hz or self.rate_hz
            elif record.kind == log.EVENT and record.payload == log.SLEEP_BEGINS:
                self._is_asleep = self.start is not None
            elif record.kind == log.EVENT and record.payload == log.SLEEP_ENDS:
                self._wake(record.second)
        self._flush()
        self._wake(int(self._second_of("Last Sample Time") or last_second))
        notes = [f"Damaged records, left as gaps: {reader.damaged:,}."] if reader.damaged else []
        return notes + [TORN_NOTE] * reader.is_torn

    def _add(self, record: log.LogRecord) -> None:
        if len(record.payload) < 5:
            self._wake(record.second)
            return
        if self.start is None:
            self._check_rate()
            self._first_second, self.start = record.second, EPOCH + timedelta(seconds=record.second)
        self._wake(record.second)
        counts = log.counts_of(record.kind, record.payload)
        self._waiting.append((record.second - self._first_second, counts))
        self._sampled_until_s = self._waiting[-1][0] + counts.shape[1] / self.rate_hz
        if len(self._waiting) * max(len(record.payload), 500) >= RECORDS_AT_ONCE * 500:
            self._flush()

    def _wake(self, second: int) -> None:
        until_s = second - self._first_second
        if self._is_asleep and until_s > self._sampled_until_s:
            check_duration(self._path, until_s)
            self.sleeps_s.append((self._sampled_until_s, until_s))
            self._sampled_until_s = until_s
        self._is_asleep = False

    def _flush(self) -> None:
        if self._waiting:
            self._check_rate()
            stamps_s = [at_s + np.arange(c.shape[1]) / self.rate_hz for at_s, c in self._waiting]
            counts = np.concatenate([counts for _, counts in self._waiting], axis=1)
            self.stream.add(np.concatenate(stamps_s), counts / self._scale)
        self._waiting = []

    def _check_rate(self) -> None:
        if np.isnan(self.rate_hz):
            raise InputError(self._path, "does not give its sample rate", COPY_AGAIN)
        check_rate(self._path, self.rate_hz)

    def _second_of(self, key: str) -> float | None:
        ticks = self._facts.get(key, "")
        since_s = (
            (int(ticks) - TICKS_AT_EPOCH) / TICKS_PER_S if re.fullmatch(r"\d{18}", ticks) else 0
        )
        return since_s if 0 < since_s < 2**32 else None


def _with_sleep(recording: Recording, sleeps_s: list[tuple[float, float]]) -> Recording:
    """The watch stores nothing while it lies still, so its last sample holds until it wakes."""
    (track,) = recording.tracks
    sleeps = np.rint(np.array(sleeps_s) * track.rate_hz).astype(int)
    duration_s = max(recording.duration_s, sleeps_s[-1][1])

    def chunks() -> Iterator[list[Floats]]:
        stored, held_g = recording.chunks(), np.full((3, 1), np.nan, np.float32)
        for (slots,) in block_slots(duration_s, [track.rate_hz]):
            accel_g = np.full((3, len(slots)), np.nan, np.float32)
            for samples_g in next(stored, ()):
                accel_g[:, : samples_g.shape[1]] = samples_g
            within = sleeps[(sleeps[:, 0] < slots.stop) & (sleeps[:, 1] > slots.start)]
            for first, last in (within - slots.start).clip(0).tolist():
                before_g = accel_g[:, first - 1 : first] if first else held_g
                np.copyto(accel_g[:, first:last], before_g, where=np.isnan(accel_g[:, first:last]))
            held_g = accel_g[:, -1:] if len(slots) else held_g
            yield [accel_g]

    asleep_s = sum(until_s - from_s for from_s, until_s in sleeps_s)
    note = f"The watch was in idle sleep mode for {asleep_s:,.0f} s, which count as stillness."
    return replace(recording, duration_s=duration_s, chunks=chunks, notes=(*recording.notes, note))
