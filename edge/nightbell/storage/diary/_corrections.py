"""Making and undoing the carer's corrections. Asking for the same one twice makes it once."""

import secrets
import sqlite3
from datetime import datetime, timedelta
from pathlib import Path

from nightbell.core import InputError
from nightbell.storage.diary._corrected import joined
from nightbell.storage.diary._database import diary_transaction
from nightbell.storage.diary._entries import check_times, find, write_answer
from nightbell.storage.diary._entry import Action, Answer, Entry
from nightbell.storage.diary._entry_rows import corrected_entries

MAX_JOINED_PAUSE = timedelta(minutes=30)


def correct_times(
    data_dir: Path, entry_id: str, onset: datetime, duration_s: float | None = None
) -> None:
    """With no duration, the event keeps its own."""
    with diary_transaction(data_dir, write=True) as database:
        entries = _real_entries(database)
        entry = find(entries, entry_id)
        length_s = entry.duration_s if duration_s is None else duration_s
        check_times(onset, length_s)
        onset = onset.astimezone()
        start_s = (onset - entry.onset).total_seconds()
        if not start_s and (duration_s is None or (entry.ended and length_s == entry.duration_s)):
            return
        _check_on_its_alarm(entry, onset, length_s)
        for other in entries:
            already = other is entry or other.overlaps(entry.onset, entry.duration_s)
            if not already and other.overlaps(onset, length_s):
                cause = f"overlap the event at {other.onset:%H:%M}"
                raise InputError("These times", cause, "If it was all one seizure, join the two.")
        _add(database, entry, Action.RETIME, start_s=start_s, length_s=duration_s)


def read_joinable(data_dir: Path, entry_id: str) -> list[Entry]:
    """The events that this one can be joined with."""
    with diary_transaction(data_dir) as database:
        entries = _real_entries(database)
    return _joinable(entries, find(entries, entry_id))


def join_entries(data_dir: Path, entry_id: str, other_id: str) -> None:
    with diary_transaction(data_dir, write=True) as database:
        entries = _real_entries(database)
        entry, other = find(entries, entry_id), find(entries, other_id)
        if entry is other:
            return
        if other not in _joinable(entries, entry):
            remedy = (
                "They must follow each other within 30 minutes, and neither can be a false alarm."
            )
            raise InputError("These two events", "cannot be joined", remedy)
        first, second = sorted((entry, other), key=entries.index)
        _add(database, first, Action.JOIN, other=second.id)


def split_entry(data_dir: Path, entry_id: str, first_ends_s: float, second_begins_s: float) -> None:
    """Both times count from the onset. The second part starts with the same answer and kind."""
    with diary_transaction(data_dir, write=True) as database:
        entry = find(_real_entries(database), entry_id)
        same = "SELECT 1 FROM corrections WHERE id = ? AND length_s = ? AND start_s = ?"
        for last in entry.corrections[-1:]:
            values = (last.id, first_ends_s, second_begins_s)
            if last.id != entry.id and database.execute(same, values).fetchone():
                return
        if not 0 < first_ends_s <= second_begins_s:
            cause = "must last at least a second, and end before the second one begins"
            raise InputError("The first seizure", cause, "Check the two numbers.")
        if not second_begins_s < entry.duration_s:
            cause = f"must begin within the {entry.duration_s:.0f} seconds that this event lasted"
            raise InputError("The second seizure", cause, "Check the number.")
        said = {"answer": entry.answer, "seizure_kind": entry.seizure_kind}
        _add(database, entry, Action.SPLIT, length_s=first_ends_s, start_s=second_begins_s, **said)


def undo_correction(data_dir: Path, correction_id: str) -> str | None:
    """Returns the id of the event that it had changed, or None if it is already undone."""
    with diary_transaction(data_dir, write=True) as database:
        entries = corrected_entries(database)
        changed = [e for e in entries if any(c.id == correction_id for c in e.corrections)]
        if not changed:
            return None
        for entry in changed:
            if entry.corrections[-1].id != correction_id:
                cause = f"at {entry.onset:%H:%M:%S} was changed again after that"
                raise InputError("The event", cause, "Open it, and undo that change first.")
        first, *parts = sorted(changed, key=lambda entry: entry.id == correction_id)
        for second in parts:
            # What the carer said of a split's second part must not go with it.
            write_answer(database, first, joined(first, second))
            database.execute("UPDATE doses SET entry = ? WHERE entry = ?", (first.id, second.id))
        database.execute("DELETE FROM corrections WHERE id = ?", [correction_id])
        return first.id


def _real_entries(database: sqlite3.Connection) -> list[Entry]:
    return [entry for entry in corrected_entries(database) if not entry.test]


def _joinable(entries: list[Entry], entry: Entry) -> list[Entry]:
    index = entries.index(entry)
    return [
        other
        for other in entries[max(index - 1, 0) : index + 2]
        if other is not entry
        and Answer.FALSE_ALARM not in (entry.answer, other.answer)
        and max(other.onset - entry.until, entry.onset - other.until) <= MAX_JOINED_PAUSE
    ]


def _check_on_its_alarm(entry: Entry, onset: datetime, length_s: float) -> None:
    """Moved right off its alarm, an event would label stillness as a seizure."""
    if entry.added or any(
        -length_s < (onset - measured.onset).total_seconds() < measured.duration_s
        for measured in entry.measured
    ):
        return
    cause = f"leave out all of the movement that began at {entry.measured[0].onset:%H:%M:%S}"
    remedy = "Check them. If the seizure was at another time, add it as a missed seizure."
    raise InputError("These times", cause, remedy)


def _add(database: sqlite3.Connection, entry: Entry, action: Action, **columns: object) -> None:
    row = {"id": f"{action}-{secrets.token_hex(4)}", "entry": entry.id, "action": action, **columns}
    names, marks = ", ".join(row), ", ".join("?" * len(row))
    database.execute(f"INSERT INTO corrections ({names}) VALUES ({marks})", list(row.values()))
