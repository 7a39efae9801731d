"""The report's bar charts, in percent of their width. The template makes them SVG."""

import math
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date, time
from itertools import groupby
from typing import NamedTuple

from nightbell.page._phrases import short_day
from nightbell.storage import NOON
from nightbell.storage.diary import Bedtime, Coverage, DiarySummary, Entry, MedicineChange

WEEKS_A_CHART = 27
MAX_WEEK_LABELS = 14
LENGTH_EDGES_S = (30, 60, 120, 300)
LENGTH_LABELS = ("<30 s", "30–60 s", "1–2 min", "2–5 min", "5 min+")
# The width of a mark's label for each of its characters, with room to spare.
CHARACTER_PERCENT = 1.3


@dataclass(frozen=True)
class ReportWeek:
    """A week, or as much of it as the report covers."""

    first: date
    last: date
    summary: DiarySummary
    coverage: Coverage

    @property
    def empty(self) -> bool:
        """Nothing is known of it, which is not the same as having no seizures."""
        return not (self.summary.watched_s or self.summary.seizures or self.summary.alarms)

    @property
    def watched_percent(self) -> int | None:
        """Of its bedtime hours, rounded down so that 100 means all."""
        passed_s = self.coverage.bedtime_watched_s + self.coverage.bedtime_unwatched_s
        return int(100 * self.coverage.bedtime_watched_s / passed_s) if passed_s else None


class Bar(NamedTuple):
    label: str
    seizures: Sequence[Entry]
    unknown: bool = False
    footnote: str = ""

    @property
    def prolonged(self) -> int:
        return sum(seizure.prolonged for seizure in self.seizures)


class Mark(NamedTuple):
    x: float
    label: str
    row: int
    """Labels that would run into each other go on different rows."""


@dataclass
class Chart:
    bars: list[Bar]
    most: int
    """The count at the top of the scale."""
    slots: int
    marks: list[Mark] = field(default_factory=list)
    shaded: list[tuple[float, float]] = field(default_factory=list)
    title: str = ""


def weeks_charts(weeks: list[ReportWeek], changes: dict[int, MedicineChange]) -> Iterator[Chart]:
    """Half a year at most in each, all on one scale."""
    most = max((len(week.summary.seizures) for week in weeks), default=0)
    slots = math.ceil(len(weeks) / max(math.ceil(len(weeks) / WEEKS_A_CHART), 1))
    every = math.ceil(slots / MAX_WEEK_LABELS)
    for start in range(0, len(weeks), slots or 1):
        part = weeks[start : start + slots]
        days = {
            number: day
            for number, change in changes.items()
            if part[0].first <= (day := min(change.day, weeks[-1].last)) <= part[-1].last
        }
        if days or not all(week.empty for week in part):
            bars = [_week_bar(week, index % every == 0) for index, week in enumerate(part)]
            marks = list(_marks(days, part[0].summary.date, slots))
            title = " to ".join(f"{short_day(d)} {d.year}" for d in (part[0].first, part[-1].last))
            yield Chart(bars, max(most, 1), slots, marks, title=title)


def _week_bar(week: ReportWeek, labelled: bool) -> Bar:
    percent = "" if week.watched_percent is None else str(week.watched_percent)
    return Bar(
        short_day(week.first) if labelled else "", week.summary.seizures, week.empty, percent
    )


def _marks(days: dict[int, date], monday: date, slots: int) -> Iterator[Mark]:
    row_ends: dict[int, float] = {}
    for day, group in groupby(days, days.__getitem__):
        first, *others = group
        label = f"M{first}-{others[-1]}" if others else f"M{first}"
        x, half = (
            100 * ((day - monday).days + 0.5) / (7 * slots),
            CHARACTER_PERCENT * len(label) / 2,
        )
        row = next((row for row, end in row_ends.items() if end <= x - half), len(row_ends))
        row_ends[row] = x + half
        yield Mark(round(x, 2), label, row)


def hours_chart(seizures: Sequence[Entry], bedtime: Bedtime) -> Chart:
    """From noon to noon, so that the night is in one piece."""
    hours = [(NOON.hour + offset) % 24 for offset in range(24)]
    bars = [
        Bar("" if hour % 3 else f"{hour:02}", [s for s in seizures if s.onset.hour == hour])
        for hour in hours
    ]
    start, end = _from_noon_percent(bedtime.start), _from_noon_percent(bedtime.end)
    return _chart(bars, [(start, end)] if start < end else [(0, end), (start, 100)])


def lengths_chart(seizures: Sequence[Entry]) -> Chart:
    def group(seizure: Entry) -> int | None:
        return (
            None if seizure.may_be_prolonged else bisect_right(LENGTH_EDGES_S, seizure.duration_s)
        )

    bars = [
        Bar(label, [seizure for seizure in seizures if group(seizure) == index])
        for index, label in enumerate(LENGTH_LABELS)
    ]
    if unknown := [seizure for seizure in seizures if seizure.may_be_prolonged]:
        bars.append(Bar("Unknown", unknown))
    return _chart(bars, [])


def _chart(bars: list[Bar], shaded: list[tuple[float, float]]) -> Chart:
    return Chart(bars, max(1, *(len(bar.seizures) for bar in bars)), len(bars), shaded=shaded)


def _from_noon_percent(clock: time) -> float:
    return round(100 * ((clock.hour - NOON.hour) % 24 + clock.minute / 60) / 24, 2)
