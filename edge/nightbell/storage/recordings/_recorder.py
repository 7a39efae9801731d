"""The recorder's thread: it takes the backlog to the disk, one file a night."""

import errno
import logging
import os
import shutil
from collections import deque
from datetime import timedelta
from pathlib import Path

import numpy as np

from nightbell.core import RATE_HZ, Fault, InputError, Integers, Sensor
from nightbell.storage._calendar import local_time, night_bounds, night_of
from nightbell.storage._disk_faults import disk_fault
from nightbell.storage._run import Run
from nightbell.storage.recordings._backlog import CALM_AFTER_S, Backlog, Second
from nightbell.storage.recordings._gaps import GapFinder, RecordingMark
from nightbell.storage.recordings._night_file import (
    NightFile,
    free_path,
    night_files,
    night_paths,
    recordings_folder,
    repair,
)
from nightbell.storage.recordings._size_cap import NOTHING_TO_DROP, drop_one, is_short_of_space

log = logging.getLogger(__name__)

WRITE_S = 60
# A longer pause, such as the day's standby, ends the file instead of filling it with zeros.
LONGEST_GAP_S = 3600
# A file ends at the first calm after noon. Someone who is never calm gets this long.
LATEST_ROLLOVER = timedelta(hours=6)
CHECK_CAP_EVERY_S = 300
# The diary matters more than the signal, and gets the last of the disk.
DIARY_RESERVE_BYTES = 5_000_000


class Recorder:
    def __init__(self, data_dir: Path, run: Run, backlog: Backlog, max_gb: float) -> None:
        self.cap_fault: Fault | None = None
        self._data_dir = data_dir
        self._folder = recordings_folder(data_dir)
        self._run = run
        self._sensors: tuple[Sensor, ...] = ()
        self._backlog = backlog
        self._max_bytes = max_gb * 1e9
        self._file: NightFile | None = None
        self._gaps = GapFinder(())
        self._held: list[Second] = []
        self._annotations: deque[RecordingMark] = deque()
        self._unrepaired: list[Path] | None = None
        self._origin = run.origin
        self._check_cap_at_s = 0

    def step(self) -> bool:
        """A little of the work, so that a long job is not taken for a stall. False when done."""
        if self._repair_one():
            return True
        if self._file and self._file.seconds and not self._file.path.exists():
            self._forget_file()
        self._follow_clock()
        self._annotate()
        self._held = self._held or self._backlog.take(WRITE_S)
        if not self._held:
            return False
        self._folder.mkdir(parents=True, exist_ok=True)
        if not self._make_room():
            self._write()
        return True

    def close(self) -> None:
        self._annotations += self._gaps.finish()
        self._annotate()
        self._forget_file()

    def _repair_one(self) -> bool:
        """The files of earlier runs, of which the last may have ended in a crash."""
        if self._unrepaired is None:
            self._unrepaired = night_paths(self._data_dir)
        if not self._unrepaired:
            return False
        repair(self._unrepaired.pop())
        return True

    def _follow_clock(self) -> None:
        if (origin := self._run.origin) == self._origin:
            return
        for file in night_files(self._data_dir):
            if file.run == self._run.id:
                growing = self._file if self._file and self._file.path == file.path else None
                (growing or file).redate(local_time(origin + file.start_s))
        self._origin = origin

    def _make_room(self) -> bool:
        """True while it has more to do. Whatever goes wrong here, recording goes on."""
        now_s = self._backlog.newest_s
        if now_s < self._check_cap_at_s:
            return False
        try:
            short_of_space = is_short_of_space(self._data_dir, self._max_bytes)
            if short_of_space and drop_one(self._data_dir, self._file.path if self._file else None):
                return True
            self.cap_fault = NOTHING_TO_DROP if short_of_space else None
        except OSError as error:
            self.cap_fault = disk_fault(error)
        except InputError as error:
            # The diary's own thread tells the carer. Without it, no night is known to be ordinary.
            log.warning("No recording can be dropped: %s", error)
        self._check_cap_at_s = now_s + CHECK_CAP_EVERY_S
        return False

    def _write(self) -> None:
        if shutil.disk_usage(self._folder).free < DIARY_RESERVE_BYTES:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
        first = self._held[0]
        if self._file and (not self._file.seconds or self._ends_before(self._file, first)):
            self.close()
        file = self._file = self._file or self._new_file(first)
        if gap_s := min(first.start_s - file.end_s, WRITE_S):
            self._append(file, np.zeros((gap_s, file.channels, RATE_HZ), "<i2"))
            return
        # Up to the next gap, or the next place to end the file.
        seconds = [first]
        for second in self._held[1:]:
            follows = second.start_s == seconds[-1].start_s + 1 and second.sensors == first.sensors
            if not follows or self._is_overdue(file, second):
                break
            seconds.append(second)
        file.alarmed |= any(second.alarming for second in seconds)
        heart_bpm = np.array([second.heart_bpm or 0 for second in seconds])
        self._append(file, np.array([second.counts for second in seconds]), heart_bpm)
        self._annotations += [note for second in seconds for note in second.annotations]
        del self._held[: len(seconds)]

    def _append(self, file: NightFile, counts: Integers, heart_bpm: Integers | None = None) -> None:
        start_s = file.end_s
        file.append(counts, heart_bpm)
        self._annotations += self._gaps.push(start_s, counts)

    def _annotate(self) -> None:
        while self._file and self._annotations:
            if self._annotations[0].at_s >= self._file.start_s:
                self._file.annotate(*self._annotations[0])
            self._annotations.popleft()

    def _ends_before(self, file: NightFile, second: Second) -> bool:
        if second.sensors != self._sensors:  # A file has the same channels from start to end.
            return True
        gap_s = second.start_s - file.end_s
        return gap_s > LONGEST_GAP_S or self._is_overdue(
            file, second, after_gap=gap_s > CALM_AFTER_S
        )

    def _is_overdue(self, file: NightFile, second: Second, *, after_gap: bool = False) -> bool:
        late = local_time(self._origin + second.start_s) - night_bounds(night_of(file.start))[1]
        allowed = timedelta(0) if second.calm or after_gap else LATEST_ROLLOVER
        return late >= allowed and not second.alarming

    def _new_file(self, first: Second) -> NightFile:
        start = local_time(self._origin + first.start_s)
        path, heart = free_path(self._folder, start), first.heart_bpm is not None
        self._sensors, self._gaps = first.sensors, GapFinder(first.sensors)
        return NightFile(path, self._run.id, first.start_s, start, self._sensors, has_heart=heart)

    def _forget_file(self) -> None:
        self._file, self._gaps = None, GapFinder(self._sensors)
        self._annotations.clear()
