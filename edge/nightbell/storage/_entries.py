"""The diary's entries: alarms with the carer's answers, and seizures that raised no alarm.

Each function here stands alone, and may be called from any thread or process. All of them wait for
the disk, and raise InputError for a diary that cannot be used or for bad input.
"""

import secrets
import sqlite3
from dataclasses import dataclass
from datetime import datetime, timedelta
from enum import StrEnum
from pathlib import Path

from nightbell.core import InputError
from nightbell.storage._calendar import local_time
from nightbell.storage._database import diary_transaction
from nightbell.storage._periods import HEARTBEAT_S

MAX_NOTE_LENGTH = 2000
MAX_MISSED_S = 6 * 3600
EARLIEST_YEAR = 1985

ALARMS = """
    SELECT alarms.*, run.origin, run.until_s, later.origin + acknowledged_s AS acknowledged
    FROM alarms JOIN runs AS run ON run.id = alarms.run
    LEFT JOIN runs AS later ON later.id = acknowledged_run"""
MISSED = """
    SELECT missed.id, coalesce(origin + onset_s, onset) AS onset, duration_s, note
    FROM missed LEFT JOIN runs ON runs.id = missed.run"""
RUN_AT = """
    SELECT id, ?1 - origin FROM runs WHERE ?1 BETWEEN origin AND origin + until_s + ?2
    ORDER BY rowid DESC"""


class Answer(StrEnum):
    SEIZURE = "seizure"
    FALSE_ALARM = "false_alarm"
    NOT_SURE = "not_sure"


@dataclass(frozen=True)
class Entry:
    """Times are local, with their offset."""

    id: str
    """The alarm's own id, as in `Status.alarm`."""
    onset: datetime
    duration_s: float
    """From onset to end. Where `ended` is None, it lasted at least this long."""
    ended: datetime | None
    """None while it goes on, or if the daemon stopped first."""
    answer: Answer | None = None
    note: str = ""
    raised: datetime | None = None
    """When the buzzer started. None for a missed seizure."""
    acknowledged: datetime | None = None
    acknowledged_by: str = ""
    sensor: str | None = None
    reason: str = ""
    test: bool = False
    prolonged: bool = False
    run: str | None = None
    """The run whose recordings hold it. None if it may lie in any, as after a restart within it."""

    @property
    def missed(self) -> bool:
        return self.raised is None

    @property
    def until(self) -> datetime:
        return self.onset + timedelta(seconds=self.duration_s)


def read_entries(
    data_dir: Path, start: datetime | None = None, end: datetime | None = None
) -> list[Entry]:
    """Those whose onset lies from `start` up to `end`, oldest first. Test alarms are among them."""
    with diary_transaction(data_dir) as database:
        return entries_in(database, start, end)


def entries_in(
    database: sqlite3.Connection, start: datetime | None = None, end: datetime | None = None
) -> list[Entry]:
    span = (start.timestamp() if start else -1e18, end.timestamp() if end else 1e18)
    alarms = f"{ALARMS} WHERE run.origin + onset_s >= ?1 AND run.origin + onset_s < ?2"
    missed = f"SELECT * FROM ({MISSED}) WHERE onset >= ?1 AND onset < ?2"
    entries = [
        *map(_alarm, database.execute(alarms, span)),
        *map(_missed, database.execute(missed, span)),
    ]
    return sorted(entries, key=lambda entry: entry.onset)


def read_entry(data_dir: Path, entry_id: str) -> Entry | None:
    with diary_transaction(data_dir) as database:
        key = [storable(entry_id)]
        if row := database.execute(f"{ALARMS} WHERE alarms.id = ?", key).fetchone():
            return _alarm(row)
        row = database.execute(f"{MISSED} WHERE missed.id = ?", key).fetchone()
        return _missed(row) if row else None


def set_answer(data_dir: Path, entry_id: str, answer: Answer | None, note: str = "") -> None:
    """None takes an answer back. Of a missed seizure, only the note can be changed."""
    values = {"id": storable(entry_id), "answer": answer, "note": _checked(note)}
    alarm = "UPDATE alarms SET answer = :answer, note = :note WHERE id = :id"
    missed = "UPDATE missed SET note = :note WHERE id = :id AND :answer = 'seizure'"
    with diary_transaction(data_dir, write=True) as database:
        if not any(database.execute(update, values).rowcount for update in (alarm, missed)):
            raise InputError("The diary", "has no such alarm", "Choose one from its night.")


def add_missed(data_dir: Path, onset: datetime, duration_s: float, note: str = "") -> str:
    """Returns the entry's id. An onset with no zone is local time."""
    if not 0 < duration_s <= MAX_MISSED_S:
        raise InputError("The duration", "is out of range", "Give from 1 second to 6 hours.")
    if not EARLIEST_YEAR <= onset.year < EARLIEST_YEAR + 100:
        raise InputError("The onset", f"lies in the year {onset.year}", "Check the date.")
    onset_s, note = onset.timestamp(), _checked(note)
    with diary_transaction(data_dir, write=True) as database:
        # A form that is sent twice must not count one seizure as two.
        same = database.execute(f"SELECT id FROM ({MISSED}) WHERE onset = ?", [onset_s]).fetchone()
        entry_id: str = same["id"] if same else f"missed-{secrets.token_hex(4)}"
        run = database.execute(RUN_AT, [onset_s, HEARTBEAT_S]).fetchone() or (None, None)
        values = (entry_id, onset_s, duration_s, note, *run)
        database.execute("INSERT OR REPLACE INTO missed VALUES (?, ?, ?, ?, ?, ?)", values)
    return entry_id


def remove_missed(data_dir: Path, entry_id: str) -> None:
    with diary_transaction(data_dir, write=True) as database:
        if not database.execute("DELETE FROM missed WHERE id = ?", [storable(entry_id)]).rowcount:
            remedy = "An alarm cannot be removed: mark it as a false alarm."
            raise InputError("The diary", "has no such missed seizure", remedy)


def storable(text: str) -> str:
    """JSON can carry half of a surrogate pair, which SQLite refuses."""
    return text.encode(errors="replace").decode()


def _checked(note: str) -> str:
    if len(note) > MAX_NOTE_LENGTH:
        remedy = f"Shorten it to {MAX_NOTE_LENGTH} characters."
        raise InputError("The note", f"has {len(note)} characters", remedy)
    return storable(note)


def _alarm(row: sqlite3.Row) -> Entry:
    origin, ended_s = row["origin"], row["ended_s"]
    seen_s = row["until_s"] if row["lasted_s"] is None else row["onset_s"] + row["lasted_s"]
    last_s = max(seen_s, row["raised_s"]) if ended_s is None else ended_s
    return Entry(
        id=row["id"],
        onset=local_time(origin + row["onset_s"]),
        duration_s=last_s - row["onset_s"],
        ended=None if ended_s is None else local_time(origin + ended_s),
        answer=Answer(row["answer"]) if row["answer"] else None,
        note=row["note"],
        raised=local_time(origin + row["raised_s"]),
        acknowledged=None if row["acknowledged"] is None else local_time(row["acknowledged"]),
        acknowledged_by=row["acknowledged_by"] or "",
        sensor=row["sensor"],
        reason=row["reason"],
        test=bool(row["test"]),
        prolonged=bool(row["prolonged"]),
        run=row["run"] if row["seen_run"] in (None, row["run"]) else None,
    )


def _missed(row: sqlite3.Row) -> Entry:
    onset_s, duration_s = row["onset"], row["duration_s"]
    ended = local_time(onset_s + duration_s)
    return Entry(row["id"], local_time(onset_s), duration_s, ended, Answer.SEIZURE, row["note"])
