"""The diary by night and by week. Like the entries, it can be read from any thread or process.

`now` closes the time for which a dead daemon has been off. Pass it where the clock is simulated.
"""

import json
import sqlite3
from collections import defaultdict
from dataclasses import dataclass, field, replace
from datetime import date, datetime, timedelta
from pathlib import Path

import numpy as np

from nightbell.core import Floats
from nightbell.storage._calendar import by_night, night_bounds, night_of
from nightbell.storage.diary._database import MOVEMENT_STEP_S, diary_transaction
from nightbell.storage.diary._entries import entries_in
from nightbell.storage.diary._entry import Answer, Entry
from nightbell.storage.diary._periods import Period, PeriodKind, periods_in

# A longer silence is a device put away, or a clock put right, and is not listed night by night.
LONGEST_LISTED_OFF = timedelta(days=31)


@dataclass
class DiarySummary:
    """A night, or a week."""

    date: date
    """Of the night's evening, or of the week's Monday."""
    entries: list[Entry] = field(default_factory=list)
    """Oldest first. Test alarms are among them, but are in no count."""
    seconds: dict[PeriodKind, float] = field(default_factory=lambda: dict.fromkeys(PeriodKind, 0.0))

    @property
    def watched_s(self) -> float:
        return self.seconds[PeriodKind.WATCHED]

    @property
    def standby_s(self) -> float:
        return self.seconds[PeriodKind.STANDBY]

    @property
    def unmonitored_s(self) -> float:
        """Neither watched nor in standby."""
        return self.seconds[PeriodKind.NOT_MONITORING] + self.seconds[PeriodKind.OFF]

    @property
    def alarms(self) -> list[Entry]:
        return [entry for entry in self.entries if not (entry.test or entry.missed)]

    @property
    def seizures(self) -> list[Entry]:
        """Confirmed alarms, and the missed and daytime seizures that the carer added."""
        return self.answered(Answer.SEIZURE)

    @property
    def seizure_s(self) -> float:
        return sum(entry.duration_s for entry in self.seizures)

    @property
    def longest_s(self) -> float:
        return max((entry.duration_s for entry in self.seizures), default=0)

    def answered(self, answer: Answer | None) -> list[Entry]:
        return [entry for entry in self.entries if entry.answer is answer and not entry.test]


@dataclass(frozen=True)
class Timeline:
    """One night, from noon to noon."""

    start: datetime
    end: datetime
    summary: DiarySummary
    periods: list[Period]
    """Cut to the night, oldest first."""
    movement_g: dict[str, Floats]
    """For each sensor, the liveliest second of each step from `start`, or NaN."""
    step_s: int = MOVEMENT_STEP_S


def read_nights(data_dir: Path, now: datetime | None = None) -> list[DiarySummary]:
    """Newest first, with those in which the daemon was off throughout."""
    with diary_transaction(data_dir) as database:
        nights = _summaries(entries_in(database), periods_in(database, now or datetime.now()))
    return [nights[night] for night in sorted(nights, reverse=True)]


def by_week(nights: list[DiarySummary]) -> list[DiarySummary]:
    """Newest first. A week holds the nights that begin on its Monday to Sunday."""
    weeks: dict[date, DiarySummary] = {}
    for night in sorted(nights, key=lambda night: night.date):
        monday = night.date - timedelta(days=night.date.weekday())
        week = weeks.setdefault(monday, DiarySummary(monday))
        week.entries += night.entries
        week.seconds = {state: week.seconds[state] + night.seconds[state] for state in PeriodKind}
    return list(reversed(weeks.values()))


def read_timeline(data_dir: Path, night: date, now: datetime | None = None) -> Timeline:
    start, end = night_bounds(night)
    with diary_transaction(data_dir) as database:
        entries = entries_in(database, start, end)
        periods = [
            replace(period, start=max(period.start, start), end=min(period.end, end))
            for period in periods_in(database, now or datetime.now())
            if period.start < end and period.end > start
        ]
        movement_g = _movement_g(database, start.timestamp(), end.timestamp())
    summary = _summaries(entries, periods).get(night, DiarySummary(night))
    return Timeline(start, end, summary, periods, movement_g)


def _summaries(entries: list[Entry], periods: list[Period]) -> dict[date, DiarySummary]:
    nights: dict[date, DiarySummary] = {}
    for entry in entries:
        night = night_of(entry.onset)
        nights.setdefault(night, DiarySummary(night)).entries.append(entry)
    put_away = []
    for period in periods:
        if period.state is PeriodKind.OFF and period.end - period.start > LONGEST_LISTED_OFF:
            put_away.append(period)
            continue
        for night, seconds in by_night(period.start, period.end):
            nights.setdefault(night, DiarySummary(night)).seconds[period.state] += seconds
    for period in put_away:
        for night, summary in nights.items():
            start, end = night_bounds(night)
            off_s = (min(end, period.end) - max(start, period.start)).total_seconds()
            summary.seconds[PeriodKind.OFF] += max(off_s, 0)
    return nights


def _movement_g(database: sqlite3.Connection, start_s: float, end_s: float) -> dict[str, Floats]:
    query = """SELECT origin + at_s, sensors, peaks_mg FROM runs CROSS JOIN movement
        ON run = id AND at_s >= ? - origin AND at_s < ? - origin"""
    steps = round((end_s - start_s) / MOVEMENT_STEP_S)
    movement_g: dict[str, Floats] = defaultdict(lambda: np.full(steps, np.nan))
    for at_s, sensors, peaks_mg in database.execute(query, (start_s, end_s)):
        step = int((at_s - start_s) // MOVEMENT_STEP_S)
        # A run that was recovered from its recordings lacks the nodes that send no samples.
        for name, peak_mg in zip(json.loads(sensors), json.loads(peaks_mg), strict=False):
            peak_g = np.nan if peak_mg is None else peak_mg / 1000
            movement_g[name][step] = np.fmax(movement_g[name][step], peak_g)
    return dict(movement_g)
