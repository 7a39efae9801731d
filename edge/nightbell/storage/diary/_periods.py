"""Stretches of time in the diary: faults, standby, and when nothing was watching."""

import sqlite3
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime
from enum import StrEnum

from nightbell.storage._calendar import local_time

# The daemon tells the diary this often that it is alive.
HEARTBEAT_S = 5
SILENT_AFTER_S = 6 * HEARTBEAT_S
STOPPED = "Nightbell was stopped."
DIED = "Nightbell was not running: it had lost power or failed."


class PeriodKind(StrEnum):
    WATCHED = "watched"
    STANDBY = "standby"
    NOT_MONITORING = "not_monitoring"
    """The daemon ran, but could judge nothing."""
    OFF = "off"
    """The daemon did not run."""
    FAULT = "fault"
    """Lies over the others, which follow one another."""


@dataclass(frozen=True)
class Period:
    state: PeriodKind
    start: datetime
    end: datetime
    cause: str = ""
    remedy: str = ""
    sensor: str | None = None

    @property
    def duration_s(self) -> float:
        return (self.end - self.start).total_seconds()


def periods_in(database: sqlite3.Connection, now: datetime) -> list[Period]:
    """All of them, from the first run up to now, oldest first."""
    runs = database.execute("SELECT * FROM runs ORDER BY origin").fetchall()
    periods = [period for run in runs for period in _of_run(database, run)]
    periods += _between(runs, now.timestamp())
    return sorted((p for p in periods if p.end > p.start), key=lambda period: period.start)


def _of_run(database: sqlite3.Connection, run: sqlite3.Row) -> Iterator[Period]:
    def period(state: str, start_s: float, end_s: float, *words: str) -> Period:
        origin = run["origin"]
        return Period(
            PeriodKind(state), local_time(origin + start_s), local_time(origin + end_s), *words
        )

    query = """SELECT kind, start_s, coalesce(end_s, :until_s), cause, remedy, sensor
        FROM periods WHERE run = :id ORDER BY start_s"""
    covered_s = 0.0
    for state, start_s, end_s, *words in database.execute(query, dict(run)):
        if state != PeriodKind.FAULT:
            yield period(PeriodKind.WATCHED, covered_s, start_s)
            start_s, covered_s = max(start_s, covered_s), max(end_s, covered_s)
        yield period(state, start_s, end_s, *words)
    yield period(PeriodKind.WATCHED, covered_s, run["until_s"])


def _between(runs: list[sqlite3.Row], now_s: float) -> Iterator[Period]:
    last_s, cause = None, ""
    for run in runs:
        if last_s is not None:
            yield Period(PeriodKind.OFF, local_time(last_s), local_time(run["origin"]), cause)
        # Runs overlap where a Pi with no clock of its own woke up in the past.
        if last_s is None or run["origin"] + run["until_s"] >= last_s:
            last_s, cause = run["origin"] + run["until_s"], STOPPED if run["stopped"] else DIED
    if last_s is not None and (cause == STOPPED or now_s - last_s > SILENT_AFTER_S):
        yield Period(PeriodKind.OFF, local_time(last_s), local_time(now_s), cause)
