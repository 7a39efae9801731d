"""One recording in the device's folder. Its header says which run made it, and when in that run.

The folder is its own index, so files may be deleted by hand, and outlive a damaged diary.
"""

import logging
import os
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime, timedelta
from itertools import count, groupby
from pathlib import Path
from typing import BinaryIO, Self

import numpy as np

from nightbell.core import RATE_HZ, Integers, Sensor
from nightbell.formats.edf import (
    ANNOTATION_BYTES,
    CHANNEL_FIELD_BYTES,
    FIXED_BYTES,
    RECORDING_VERSION,
    RECORDS_AT,
    timekeeping,
    to_header,
    to_records,
)

log = logging.getLogger(__name__)

SUFFIX = "_motion.edf"
OURS = re.compile(
    rf"Startdate \S+ (?P<run>\w+)\+(?P<start_s>\d+) X Nightbell format={RECORDING_VERSION}"
    r"(?P<heart>\.1)? alarm=(?P<alarm>[01]) *(?P<start>\d\d\.\d\d\.\d{4}\.\d\d\.\d\d)"
)
# An annotation may lie in any record. This is how far back one with room is looked for.
ANNOTATION_REACH = 60


def recordings_folder(data_dir: Path) -> Path:
    return data_dir / "recordings"


def free_path(folder: Path, start: datetime) -> Path:
    """Named by local time. The same time comes twice when a clock goes back."""
    endings = (f"-{number}" if number > 1 else "" for number in count(1))
    paths = (folder / f"{start:%Y-%m-%d_%H%M%S}{ending}{SUFFIX}" for ending in endings)
    return next(path for path in paths if not path.exists())


@dataclass
class NightFile:
    """Each change opens the file anew, and can be tried again after it has failed."""

    path: Path
    run: str
    start_s: int
    """On the run's grid."""
    start: datetime
    sensors: tuple[Sensor, ...]
    seconds: int = 0
    alarmed: bool = False
    has_heart: bool = False
    """Each record holds a heart rate, after its samples."""

    @classmethod
    def open(cls, path: Path) -> Self | None:
        """None for a file that this version's recorder did not write."""
        with path.open("rb") as file, suppress(ValueError):
            fixed = file.read(FIXED_BYTES).decode("ascii")
            if ours := OURS.search(fixed):
                has_heart, start_s = bool(ours["heart"]), int(ours["start_s"])
                sensors = _read_sensors(file, int(fixed[-4:]), others=1 + has_heart)
                start = datetime.strptime(ours["start"], "%d.%m.%y%H.%M.%S").astimezone()
                seconds, alarmed = int(fixed[RECORDS_AT:][:8]), ours["alarm"] == "1"
                return cls(path, ours["run"], start_s, start, sensors, seconds, alarmed, has_heart)
        return None

    @property
    def end_s(self) -> int:
        return self.start_s + self.seconds

    @property
    def end(self) -> datetime:
        return self.start + timedelta(seconds=self.seconds)

    @property
    def channels(self) -> int:
        return sum(sensor.axes for sensor in self.sensors)

    @property
    def size_bytes(self) -> int:
        return self.offset(self.seconds)

    def offset(self, second: int) -> int:
        record_bytes = 2 * (RATE_HZ * self.channels + self.has_heart) + ANNOTATION_BYTES
        return FIXED_BYTES * (self.channels + self.has_heart + 2) + second * record_bytes

    def header(self, seconds: int) -> bytes:
        code, remark = f"{self.run}+{self.start_s}", f"alarm={self.alarmed:d}"
        return to_header(self.sensors, self.start, seconds, code, remark, heart=self.has_heart)

    def read(self, first: int, seconds: int) -> Integers:
        """(second, channel, time), or as much of it as is there."""
        size = self.offset(1) - self.offset(0)
        with self.path.open("rb") as file:
            file.seek(self.offset(first))
            raw = file.read(size * max(min(seconds, self.seconds - first), 0))
        records = np.frombuffer(raw, "<i2", len(raw) // size * size // 2).reshape(-1, size // 2)
        return records[:, : self.channels * RATE_HZ].reshape(-1, self.channels, RATE_HZ)

    def read_heart(self, seconds: range) -> Integers:
        """Beats a minute in these seconds of the file, with 0 where it holds none."""
        heart_bpm = np.zeros(len(seconds), np.int16)
        first, size = self.offset(1) - ANNOTATION_BYTES - 2, self.offset(1) - self.offset(0)
        with self.path.open("rb") as file:
            for index, second in enumerate(seconds if self.has_heart else ()):
                if 0 <= second < self.seconds:
                    low_byte = os.pread(file.fileno(), 1, first + second * size)
                    heart_bpm[index] = int.from_bytes(low_byte)
        return heart_bpm

    def append(self, counts: Integers, heart_bpm: Integers | None = None) -> None:
        """The header counts records only once they are on the disk, so it never claims too many."""
        heart_bpm = np.zeros(len(counts), np.int16) if heart_bpm is None else heart_bpm
        file = self.path.open("r+b" if self.seconds else "xb")
        try:
            with file:
                file.write(b"" if self.seconds else self.header(0))
                file.seek(self.size_bytes)
                file.write(to_records(counts, self.seconds, heart_bpm if self.has_heart else None))
                file.flush()
                os.fsync(file.fileno())
                os.pwrite(file.fileno(), self.header(self.seconds + len(counts))[:FIXED_BYTES], 0)
        except OSError:
            self._cut_back()
            raise
        self.seconds += len(counts)

    def annotate(self, at_s: float, duration_s: float, text: str) -> None:
        lasting = f"\x15{duration_s:.3f}" if duration_s else ""
        annotation = f"+{at_s - self.start_s:.3f}{lasting}\x14{text}\x14\0".encode()
        with self.path.open("r+b") as file:
            for second in reversed(range(self.seconds)[-ANNOTATION_REACH:]):
                used = self._annotations(file, second).rstrip(b"\0") + b"\0"
                if len(used) + len(annotation) <= ANNOTATION_BYTES:
                    file.seek(len(used) - ANNOTATION_BYTES, os.SEEK_CUR)
                    file.write(annotation)
                    return

    def repair(self) -> None:
        """After a crash: keep every whole record, and make the header agree."""
        size = self.path.stat().st_size
        seconds = max(size - self.offset(0), 0) // (self.offset(1) - self.offset(0))
        with self.path.open("rb") as file:
            # A power cut can leave a file longer than what reached the disk.
            while seconds and not self._is_whole(file, seconds - 1):
                seconds -= 1
        if not seconds or (seconds, size) != (self.seconds, self.size_bytes):
            self.seconds = seconds
            self._write_header()
            self._cut_back()

    def redate(self, start: datetime) -> None:
        """The wall clock has been put right since the file was begun."""
        self.start = start
        self._write_header()
        self.path = self.path.rename(free_path(self.path.parent, start))

    def _is_whole(self, file: BinaryIO, second: int) -> bool:
        return self._annotations(file, second).startswith(timekeeping(second))

    def _annotations(self, file: BinaryIO, second: int) -> bytes:
        file.seek(self.offset(second + 1) - ANNOTATION_BYTES)
        return file.read(ANNOTATION_BYTES)

    def _write_header(self) -> None:
        with self.path.open("r+b") as file:
            file.write(self.header(self.seconds)[:FIXED_BYTES])

    def _cut_back(self) -> None:
        if self.seconds:
            os.truncate(self.path, self.size_bytes)
        else:
            self.path.unlink()


def night_paths(data_dir: Path) -> list[Path]:
    return sorted(recordings_folder(data_dir).glob(f"*{SUFFIX}"))


def night_files(data_dir: Path) -> Iterator[NightFile]:
    """With the start that their headers give. Any other file in the folder is left alone."""
    for path in night_paths(data_dir):
        try:
            if file := NightFile.open(path):
                yield file
        except OSError as error:
            # One bad file must not stop the recorder, or hide the other nights.
            log.warning("%s is left out: %s", path, error.strerror)


def repair_recordings(data_dir: Path) -> None:
    for path in night_paths(data_dir):
        repair(path)


def repair(path: Path) -> None:
    if file := NightFile.open(path):
        file.repair()
    elif not path.stat().st_size:
        path.unlink()


def _read_sensors(file: BinaryIO, channels: int, others: int) -> tuple[Sensor, ...]:
    """The transducer field has each channel's sensor by its full name, but for the last few."""
    label_bytes, name_bytes = CHANNEL_FIELD_BYTES[:2]
    file.seek(FIXED_BYTES + channels * label_bytes)
    names = [file.read(name_bytes).decode("ascii").strip() for _ in range(channels - others)]
    if not names or not all(names):
        raise ValueError("the header is cut short")
    return tuple(Sensor(name, len(list(axes))) for name, axes in groupby(names))
