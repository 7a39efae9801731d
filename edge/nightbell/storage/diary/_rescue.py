"""Rescuing a damaged diary, from what can still be read of it and from its daily copy."""

import sqlite3
from collections.abc import Sequence
from contextlib import closing, suppress
from itertools import count
from pathlib import Path

from nightbell.core import Fault, replacing
from nightbell.storage._calendar import local_time
from nightbell.storage.diary._database import beside, in_memory, open_damaged, open_to_read

# The other tables grow by the minute, so a daily copy of them would wear the card.
ENTRIES = ("runs", "alarms", "missed", "corrections", "doses", "medicine_changes")
WATCH_LOG = ("periods", "movement")
REMEDY = "Check the past nights. Replace the memory card if it happens again."


def renew_copy(path: Path) -> None:
    """Only for a diary that has just been found sound."""
    with closing(in_memory()) as rows:
        with closing(open_to_read(path)) as diary:
            diary.execute("BEGIN")
            unread = _copy_rows(diary, rows, ENTRIES)
        if not unread:
            with replacing(_copy_path(path)) as file:
                file.write(rows.serialize())


def rescue(path: Path) -> Fault:
    """Start a new diary, and keep the old one beside it. The fault says what is missing."""
    fresh, copy = beside(path, ".rescued"), _copy_path(path)
    fresh.unlink(missing_ok=True)
    with closing(in_memory()) as rows, closing(sqlite3.connect(fresh)) as file:
        unread = _salvage(path, rows, ENTRIES + WATCH_LOG)
        # Only for these, since the copy would bring back what has been removed since.
        lacking = [table for table in ENTRIES if table in unread]
        if not lacking:
            missing = "Every alarm and entry was rescued."
        elif _salvage(copy, rows, lacking):
            query = "SELECT (SELECT count(*) FROM alarms) + (SELECT count(*) FROM missed)"
            missing = f"Alarms and seizures rescued: {rows.execute(query).fetchone()[0]}."
            missing += " Other entries may be missing."
        else:
            copied = local_time(copy.stat().st_mtime)
            missing = f"Entries made or changed after {copied:%H:%M on %d %b %Y} may be missing."
        rows.backup(file)
    if set(unread) & set(WATCH_LOG):
        missing += " Some nights may lack their movement, faults or standby."
    _set_aside(path)
    fresh.rename(path)
    return Fault("diary", f"The diary was damaged. {missing}", REMEDY)


def _salvage(path: Path, fresh: sqlite3.Connection, tables: Sequence[str]) -> Sequence[str]:
    with suppress(sqlite3.DatabaseError, FileNotFoundError), closing(open_damaged(path)) as source:
        return _copy_rows(source, fresh, tables)
    return tables


def _copy_rows(
    source: sqlite3.Connection, fresh: sqlite3.Connection, tables: Sequence[str]
) -> list[str]:
    """Gives the tables that could not be read whole."""
    with fresh:
        # A scan stops at the first bad page, so it then comes from the other end.
        return [
            table
            for table in tables
            if not any(_scan(source, fresh, table, order) for order in ("ASC", "DESC"))
        ]


def _scan(source: sqlite3.Connection, fresh: sqlite3.Connection, table: str, order: str) -> bool:
    # The daemon takes the alarm with the highest rowid for the last one.
    key = f"run {order}, at_s {order}" if table == "movement" else f"rowid {order}"
    columns = "rowid AS rowid, *" if table == "alarms" else "*"
    try:
        for row in source.execute(f"SELECT {columns} FROM {table} ORDER BY {key}"):
            # By name, since the damaged diary may be of an older format.
            names, marks = ", ".join(row.keys()), ", ".join("?" * len(row))
            fresh.execute(f"INSERT OR IGNORE INTO {table} ({names}) VALUES ({marks})", row)
    except sqlite3.DatabaseError:
        return False
    return True


def _set_aside(path: Path) -> None:
    names = (path.with_name(f"diary-damaged-{number}.sqlite") for number in count(1))
    aside = next(name for name in names if not name.exists())
    for suffix in ("-wal", "-shm", ""):
        with suppress(FileNotFoundError):
            beside(path, suffix).rename(beside(aside, suffix))


def _copy_path(path: Path) -> Path:
    return path.with_name("diary-copy.sqlite")
