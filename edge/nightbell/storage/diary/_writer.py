"""The diary's thread: it finds the last run's episode, then writes what the queue holds."""

import json
import logging
import sqlite3
import time
from collections import deque
from collections.abc import Callable
from contextlib import closing, suppress
from pathlib import Path

from nightbell.alarm import Alarm, Length, SavedEpisode
from nightbell.core import Fault, InputError
from nightbell.storage._run import Run
from nightbell.storage.diary._database import (
    diary_path,
    is_damage,
    is_sound,
    open_to_read,
    open_to_write,
)
from nightbell.storage.diary._queue import DiaryQueue, Statement
from nightbell.storage.diary._rescue import renew_copy, rescue
from nightbell.storage.diary._unsaved_alarm import AlarmRow, UnsavedAlarm
from nightbell.storage.recordings import night_files

log = logging.getLogger(__name__)

# An open connection works from its cache, and would not notice a file that has gone bad.
CHECK_EVERY_S = 3600
COPY_EVERY_S = 24 * 3600
ENTER_UNSAVED = (
    """INSERT OR IGNORE INTO runs
        VALUES (:run, :origin, :seen_until_s, 0, '[]', :origin, :clock_set)""",
    """INSERT OR IGNORE INTO alarms (id, run, onset_s, raised_s, sensor, reason, test)
        VALUES (:id, :run, :onset_s, :raised_s, :sensor, :reason, 0)""",
    """UPDATE alarms SET lasted_s = :lasted_s, seen_run = :run, seen_s = :seen_s,
        ended_s = onset_s + :ended_s - :onset_s, length = :length, limbs = :limbs
        WHERE id = :id AND ended_s IS NULL""",
    "UPDATE alarms SET prolonged = :prolonged, latched = :latched, open = :open WHERE id = :id",
)

Restore = Callable[[SavedEpisode], None]


class DiaryWriter:
    def __init__(self, data_dir: Path, run: Run, diary_queue: DiaryQueue, restore: Restore) -> None:
        self.notices: deque[Fault] = deque(maxlen=1)
        """Faults that were over as soon as they were found."""
        self._path = diary_path(data_dir)
        self._run = run
        self._diary_queue = diary_queue
        self._restore: Restore | None = restore
        self._undated: tuple[Restore, AlarmRow] | None = None
        """The last run's episode, while it waits for the clock to be set."""
        self._database: sqlite3.Connection | None = None
        self._check_at_s = self._copy_at_s = 0.0
        self._copy_is_due = False
        self._unsaved = UnsavedAlarm(data_dir)
        self._held: list[Statement] = []

    def step(self) -> bool:
        """True if more may be waiting."""
        try:
            retrying = self._write_or_rescue()
        except Exception:
            if alarm := self._diary_queue.last_alarm:
                self._unsaved.keep(alarm)
            raise
        if not retrying:
            self._unsaved.keep(None)
        if self._copy_is_due:
            self._copy_is_due, self._copy_at_s = False, time.monotonic() + COPY_EVERY_S
            with suppress(InputError):  # The next write tells of a disk that fails.
                renew_copy(self._path)
        return retrying

    def _write_or_rescue(self) -> bool:
        try:
            return self._write(self._connected())
        except sqlite3.Error as error:
            self.close()
            if not is_damage(error):
                raise
            self._rescue()
            return self._write(self._connected())

    def close(self) -> None:
        database, self._database = self._database, None
        if database:
            database.close()

    def _write(self, database: sqlite3.Connection) -> bool:
        retrying = bool(self._held)
        self._held = self._held or self._diary_queue.take()
        with database:
            for statement in [self._diary_queue.heartbeat(), *self._held]:
                database.execute(*statement)
        self._held = []
        return retrying

    def _connected(self) -> sqlite3.Connection:
        # First, and only reading, so that the alarm comes back from a full or read-only disk too.
        self._find_last_episode()
        if not self._path.exists():
            self.close()
        if time.monotonic() >= self._check_at_s:
            self.close()
            if not is_sound(self._path):
                self._rescue()
            self._check_at_s = time.monotonic() + CHECK_EVERY_S
            self._copy_is_due = time.monotonic() >= self._copy_at_s
        self._database = self._database or open_to_write(self._path)
        return self._database

    def _rescue(self) -> None:
        self.notices.append(fault := rescue(self._path))
        log.error("%s The damaged file is kept beside it.", fault.cause)
        self._recover_runs()

    def _recover_runs(self) -> None:
        """Without its run an alarm has no time. The recordings' headers know it too."""
        files = sorted(night_files(self._path.parent), key=lambda file: -file.end_s)
        with closing(open_to_write(self._path)) as database, database:
            for file in files:
                origin = round(file.start.timestamp()) - file.start_s
                names = json.dumps([sensor.name for sensor in file.sensors])
                row = (file.run, origin, file.end_s, False, names)
                insert = "INSERT OR IGNORE INTO runs VALUES (?1, ?2, ?3, ?4, ?5, ?2, 0)"
                database.execute(insert, row)

    def _find_last_episode(self) -> None:
        if self._undated and self._run.clock_set:
            (restore, undated), self._undated = self._undated, None
            restore(_saved_episode(undated, self._run.origin, dated=True))
        if self._restore is None:
            return
        query = """SELECT alarms.*, run.origin, run.clock_set, seen.origin AS seen_origin,
                seen.until_s AS seen_until_s
            FROM alarms JOIN runs AS run ON run.id = alarms.run
            LEFT JOIN runs AS seen ON seen.id = seen_run
            WHERE NOT test AND alarms.run != ? ORDER BY alarms.rowid DESC LIMIT 1"""
        if row := self._unsaved.read():
            self._held = [(statement, row) for statement in ENTER_UNSAVED]
        else:
            with closing(open_to_read(self._path)) as database:
                row = dict(database.execute(query, [self._run.id]).fetchone() or {})
        if row and (row["latched"] or row["open"]):
            dated = bool(row["clock_set"]) and self._run.clock_set
            self._restore(_saved_episode(row, self._run.origin, dated=dated))
            self._undated = (self._restore, row) if row["clock_set"] and not dated else None
        self._restore = None


def _saved_episode(row: AlarmRow, origin: int, *, dated: bool) -> SavedEpisode:
    raised_after_s = row["raised_s"] - row["onset_s"]
    # With no network the clock may have gone back, but the episode still lies in the past.
    if row["seen_origin"] is None:
        lasted_s = raised_after_s if row["ended_s"] is None else row["ended_s"] - row["onset_s"]
        last_s = min(row["origin"] + row["onset_s"] + lasted_s - origin, 0)
    else:
        lasted_s, stopped_s = row["lasted_s"], row["seen_s"] - row["seen_until_s"]
        last_s = min(row["seen_origin"] + row["seen_s"] - origin, stopped_s, 0)
    onset_s = last_s - lasted_s
    if dated:  # An earlier break in it may have been longer than was known at the time.
        onset_s = min(onset_s, row["origin"] + row["onset_s"] - origin)
    return SavedEpisode(
        Alarm(row["id"], onset_s, onset_s + raised_after_s, row["sensor"], row["reason"]),
        last_s,
        latched=bool(row["latched"]),
        open=bool(row["open"]),
        moving=row["ended_s"] is None,
        prolonged=bool(row["prolonged"]),
        limbs=tuple(json.loads(row["limbs"])),
        length=Length(row["length"]),
        dated=dated,
    )
