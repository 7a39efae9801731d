"""From the diary's rows to its entries."""

import sqlite3
from collections import defaultdict
from dataclasses import replace

from nightbell.alarm import LONGEST_OFF_S, Length
from nightbell.storage._calendar import local_time
from nightbell.storage.diary._corrected import Doses, corrected
from nightbell.storage.diary._entry import (
    NO_RUN,
    PROLONGED_S,
    Answer,
    Entry,
    Measured,
    RescueDose,
    SeizureKind,
)

ALARMS = """
    SELECT alarms.*, run.origin, run.until_s, later.origin + acknowledged_s AS acknowledged,
        iif(run.clock_set AND seen.clock_set, seen.origin + seen_s - run.origin, 0) AS dated_seen_s
    FROM alarms JOIN runs AS run ON run.id = alarms.run
    LEFT JOIN runs AS later ON later.id = acknowledged_run
    LEFT JOIN runs AS seen ON seen.id = seen_run"""
MISSED = """
    SELECT missed.id, coalesce(origin + onset_s, onset) AS onset, duration_s, note,
        seizure_kind, daytime
    FROM missed LEFT JOIN runs ON runs.id = missed.run"""


def uncorrected_entries(database: sqlite3.Connection) -> list[Entry]:
    return [*map(_alarm, database.execute(ALARMS)), *map(_missed, database.execute(MISSED))]


def corrected_entries(database: sqlite3.Connection) -> list[Entry]:
    """Oldest first, and without their limbs."""
    rows = database.execute("SELECT * FROM corrections ORDER BY number").fetchall()
    entries = corrected(uncorrected_entries(database), rows, _doses(database))
    return sorted((_in_its_run(database, entry) for entry in entries), key=lambda e: e.onset)


def _in_its_run(database: sqlite3.Connection, entry: Entry) -> Entry:
    """A correction may stretch an event over a restart, into the recordings of another run."""
    if not (entry.corrections and entry.run):
        return entry
    query = "SELECT 1 FROM runs WHERE id = ? AND origin <= ? AND origin + until_s >= ?"
    values = (entry.run, entry.onset.timestamp(), entry.until.timestamp())
    return entry if database.execute(query, values).fetchone() else replace(entry, run=None)


def _doses(database: sqlite3.Connection) -> Doses:
    doses: dict[str, tuple[RescueDose, ...]] = defaultdict(tuple)
    for row in database.execute("SELECT * FROM doses ORDER BY given, rowid"):
        given = None if row["given"] is None else local_time(row["given"])
        doses[row["entry"]] += (RescueDose(row["id"], row["medicine"], given),)
    return doses


def _alarm(row: sqlite3.Row) -> Entry:
    origin, ended_s = row["origin"], row["ended_s"]
    seen_s = row["until_s"] if row["lasted_s"] is None else row["onset_s"] + row["lasted_s"]
    last_s = max(seen_s, row["raised_s"]) if ended_s is None else ended_s
    # A break within it is known only once the clock has been set, which may be after its end.
    if last_s < row["dated_seen_s"] < last_s + LONGEST_OFF_S:
        last_s = row["dated_seen_s"]
    measured = Measured(local_time(origin + row["onset_s"]), last_s - row["onset_s"])
    length = Length.AT_LEAST if ended_s is None else Length(row["length"])
    return Entry(
        id=row["id"],
        onset=measured.onset,
        duration_s=measured.duration_s,
        ended=None if length is Length.AT_LEAST else local_time(origin + last_s),
        answer=Answer(row["answer"]) if row["answer"] else None,
        note=row["note"],
        raised=local_time(origin + row["raised_s"]),
        acknowledged=None if row["acknowledged"] is None else local_time(row["acknowledged"]),
        acknowledged_by=row["acknowledged_by"] or "",
        sensor=row["sensor"],
        reason=row["reason"],
        test=bool(row["test"]),
        prolonged=measured.duration_s >= PROLONGED_S,
        run=row["run"] if row["seen_run"] in (None, row["run"]) else None,
        seizure_kind=_kind(row),
        measured=(measured,),
        carer_timed=length is Length.FROM_CARER,
        stopped_by=row["stopped_by"],
        unheard_s=row["unheard_s"],
    )


def _missed(row: sqlite3.Row) -> Entry:
    onset_s, duration_s = row["onset"], row["duration_s"]
    return Entry(
        id=row["id"],
        onset=local_time(onset_s),
        duration_s=duration_s,
        ended=local_time(onset_s + duration_s),
        answer=Answer.SEIZURE,
        note=row["note"],
        prolonged=duration_s >= PROLONGED_S,
        run=NO_RUN if row["daytime"] else None,
        seizure_kind=_kind(row),
        added=True,
        carer_timed=True,
    )


def _kind(row: sqlite3.Row) -> SeizureKind | None:
    return SeizureKind(row["seizure_kind"]) if row["seizure_kind"] else None
