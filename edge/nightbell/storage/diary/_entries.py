"""The diary's entries: alarms with the carer's answers, and seizures that raised no alarm.

Each function here stands alone, and may be called from any thread or process. All of them wait for
the disk, and raise InputError for a diary that cannot be used or for bad input.
"""

import json
import secrets
import sqlite3
from dataclasses import replace
from datetime import datetime
from pathlib import Path
from typing import Literal

from nightbell.core import InputError
from nightbell.signals import MOVING_G
from nightbell.storage.diary._database import MOVEMENT_STEP_S, diary_transaction
from nightbell.storage.diary._entry import Answer, Entry, SeizureKind
from nightbell.storage.diary._entry_rows import corrected_entries
from nightbell.storage.diary._periods import HEARTBEAT_S

MAX_NOTE_LENGTH = 2000
MAX_LENGTH_S = 6 * 3600
EARLIEST_YEAR = 1985

RUN_AT = """
    SELECT id, ?1 - origin FROM runs WHERE ?1 BETWEEN origin AND origin + until_s + ?2
    ORDER BY rowid DESC"""
# Steps begin on the minute, but for the first of a run, which is shorter.
STEPS = """SELECT sensors, peaks_mg FROM runs CROSS JOIN movement
    ON run = id AND at_s >= :start - origin AND at_s < :end - origin"""


def read_entries(
    data_dir: Path, start: datetime | None = None, end: datetime | None = None
) -> list[Entry]:
    """Those whose onset lies from `start` up to `end`, oldest first. Test alarms are among them."""
    with diary_transaction(data_dir) as database:
        return entries_in(database, start, end)


def entries_in(
    database: sqlite3.Connection, start: datetime | None = None, end: datetime | None = None
) -> list[Entry]:
    start_s, end_s = start.timestamp() if start else -1e18, end.timestamp() if end else 1e18
    return [
        replace(entry, limbs=limbs_that_moved(database, entry))
        for entry in corrected_entries(database)
        if start_s <= entry.onset.timestamp() < end_s
    ]


def read_entry(data_dir: Path, entry_id: str) -> Entry | None:
    """The id of an event that was joined to another gives the joined event."""
    with diary_transaction(data_dir) as database:
        entry = next((e for e in corrected_entries(database) if entry_id in e.ids), None)
        return entry and replace(entry, limbs=limbs_that_moved(database, entry))


def set_answer(
    data_dir: Path,
    entry_id: str,
    answer: Answer | None,
    note: str = "",
    kind: SeizureKind | Literal["unchanged"] | None = "unchanged",
) -> None:
    """None takes an answer back. A seizure that the carer added stays a seizure."""
    with diary_transaction(data_dir, write=True) as database:
        entry = find(corrected_entries(database), entry_id)
        if entry.added and answer is not Answer.SEIZURE:
            remedy = "If it was not a seizure, remove it from the diary."
            raise InputError(
                "This seizure", "was added by a carer, so it has no alarm to answer", remedy
            )
        # The notes of two joined events may be longer than one may be.
        note = note if note == entry.note else checked_text("The note", note, MAX_NOTE_LENGTH)
        kind = entry.seizure_kind if kind == "unchanged" else kind
        write_answer(database, entry, replace(entry, answer=answer, note=note, seizure_kind=kind))


def write_answer(database: sqlite3.Connection, old: Entry, new: Entry) -> None:
    """Only what has changed, so that joined events get their own words back when parted."""
    for entry_id in old.ids:
        for table in ("alarms", "missed", "corrections"):
            changes: dict[str, str | None] = {}
            if new.answer != old.answer and table != "missed":
                changes["answer"] = new.answer
            if new.seizure_kind != old.seizure_kind:
                changes["seizure_kind"] = new.seizure_kind
            if new.note != old.note:
                changes["note"] = new.note if entry_id == old.id else ""
            for column, value in changes.items():
                database.execute(f"UPDATE {table} SET {column} = ? WHERE id = ?", (value, entry_id))


def add_missed(
    data_dir: Path,
    onset: datetime,
    duration_s: float,
    note: str = "",
    kind: SeizureKind | None = None,
    *,
    daytime: bool = False,
) -> str:
    """Returns the entry's id. An onset with no zone is local time.

    In a `daytime` seizure the sensors were not worn, so it labels no recording.
    """
    check_times(onset, duration_s)
    onset_s, note = onset.timestamp(), checked_text("The note", note, MAX_NOTE_LENGTH)
    with diary_transaction(data_dir, write=True) as database:
        # A form that is sent twice must not count one seizure as two.
        plain = (e for e in corrected_entries(database) if e.added and not e.corrections)
        same = (entry.id for entry in plain if entry.onset.timestamp() == onset_s)
        entry_id = next(same, f"missed-{secrets.token_hex(4)}")
        run = None if daytime else database.execute(RUN_AT, [onset_s, HEARTBEAT_S]).fetchone()
        database.execute(
            """REPLACE INTO missed (id, onset, duration_s, note, seizure_kind, daytime,
                run, onset_s) VALUES (?, ?, ?, ?, ?, ?, ?, ?)""",
            (entry_id, onset_s, duration_s, note, kind, daytime, *(run or (None, None))),
        )
    return entry_id


def remove_missed(data_dir: Path, entry_id: str) -> None:
    """Its corrections and its rescue medicine go with it."""
    with diary_transaction(data_dir, write=True) as database:
        entry = find(corrected_entries(database), entry_id)
        if not entry.added:
            remedy = "If it was not a seizure, mark it as a false alarm."
            raise InputError("An alarm", "cannot be removed", remedy)
        if entry.joined_or_split:
            raise InputError("This seizure", "was joined or split", "Undo that, then remove it.")
        for table, column in (("missed", "id"), ("corrections", "entry"), ("doses", "entry")):
            database.execute(f"DELETE FROM {table} WHERE {column} = ?", [entry.id])


def find(entries: list[Entry], entry_id: str) -> Entry:
    for entry in entries:
        if entry_id in entry.ids:
            return entry
    raise InputError("This event", "is no longer in the diary", "Go back to Nights.")


def check_times(onset: datetime, duration_s: float) -> None:
    if not 0 < duration_s <= MAX_LENGTH_S:
        cause = "must be between 1 second and 6 hours"
        raise InputError("The duration", cause, "Check the minutes and seconds.")
    check_year(onset.year)


def check_year(year: int) -> None:
    if not EARLIEST_YEAR <= year < EARLIEST_YEAR + 100:
        raise InputError("That date", f"is in the year {year}", "Check the year.")


def checked_text(subject: str, text: str, most: int) -> str:
    if len(text) > most:
        raise InputError(subject, f"has {len(text)} characters", f"Shorten it to {most}.")
    return storable(text)


def storable(text: str) -> str:
    """JSON can carry half of a surrogate pair, which SQLite refuses."""
    return text.encode(errors="replace").decode()


def limbs_that_moved(database: sqlite3.Connection, entry: Entry) -> tuple[str, ...]:
    """In alphabetical order, so that the order cannot be read as the spread of a seizure."""
    if entry.test or entry.daytime:
        return ()
    onset_s = entry.onset.timestamp()
    values = {"start": onset_s - onset_s % MOVEMENT_STEP_S, "end": entry.until.timestamp()}
    query = f"{STEPS} WHERE id = :run" if entry.run else STEPS
    moved = {
        name
        for sensors, peaks_mg in database.execute(query, values | {"run": entry.run})
        for name, peak_mg in zip(json.loads(sensors), json.loads(peaks_mg), strict=False)
        if peak_mg is not None and peak_mg >= 1000 * MOVING_G
    }
    # A node that sends no samples has no movement in the diary, but can raise an alarm.
    if entry.sensor and entry.raised and entry.onset <= entry.raised <= entry.until:
        moved.add(entry.sensor)
    return tuple(sorted(moved))
