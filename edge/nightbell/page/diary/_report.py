"""The report for the doctor."""

from dataclasses import dataclass
from datetime import date, datetime
from itertools import groupby
from pathlib import Path

from nightbell.page._render import render
from nightbell.page.diary._charts import ReportWeek, hours_chart, lengths_chart, weeks_charts
from nightbell.page.diary._views import DiaryRange
from nightbell.storage import DAY, holds_a_trial, night_of
from nightbell.storage.diary import (
    Bedtime,
    Coverage,
    DiarySummary,
    MedicineChange,
    read_coverage,
    read_medicine_changes,
)

# Enough to show what was being taken when the report begins.
EARLIER_CHANGES = 5


@dataclass(frozen=True)
class Changes:
    earlier: list[MedicineChange]
    numbered: dict[int, MedicineChange]


def report_page(data_dir: Path, stretch: DiaryRange, bedtime: Bedtime, now: datetime) -> str:
    """Nights before the diary's first in the range, and nights still to come, are left out."""
    dates = [night.date for night in stretch.nights]
    first = min(dates, default=stretch.first)
    last = min(stretch.last, max(night_of(now), *dates)) if dates else stretch.last
    coverage = read_coverage(data_dir, first, last, bedtime, now) if dates else {}
    weeks, seizures = _weeks(stretch, coverage), stretch.total.seizures
    changes = _changes(read_medicine_changes(data_dir), first, last)
    return render(
        "report.html",
        now=now,
        trial=holds_a_trial(data_dir),
        bedtime=bedtime,
        whole=ReportWeek(first, last, stretch.total, _sum(list(coverage.values()))),
        nights_watched=sum(bool(night.watched_s) for night in stretch.nights),
        rows=_without_empty_runs(weeks),
        changes=changes,
        weeks_charts=weeks_charts(weeks, changes.numbered),
        hours_chart=hours_chart(seizures, bedtime),
        lengths_chart=lengths_chart(seizures),
    )


def _weeks(stretch: DiaryRange, coverage: dict[date, Coverage]) -> list[ReportWeek]:
    """Every week, since one that is left out would shorten the time between two others."""
    summaries = {week.date: week for week in stretch.weeks}
    weeks = []
    for monday, group in groupby(coverage, lambda night: night - night.weekday() * DAY):
        nights, summary = list(group), summaries.get(monday, DiarySummary(monday))
        weeks.append(
            ReportWeek(nights[0], nights[-1], summary, _sum([coverage[n] for n in nights]))
        )
    return weeks


def _without_empty_runs(weeks: list[ReportWeek]) -> list[ReportWeek]:
    """Weeks in a row with nothing known of them share one line of the table."""
    rows = []
    for empty, group in groupby(weeks, lambda week: week.empty):
        run = list(group)
        total = _sum([week.coverage for week in run])
        rows += [ReportWeek(run[0].first, run[-1].last, run[0].summary, total)] if empty else run
    return rows


def _changes(changes: list[MedicineChange], first: date, last: date) -> Changes:
    # The last night runs until noon of the next day.
    within = [change for change in changes if first <= change.day <= last + DAY]
    earlier = [change for change in changes if change.day < first]
    return Changes(earlier[-EARLIER_CHANGES:], dict(enumerate(within, 1)))


def _sum(parts: list[Coverage]) -> Coverage:
    return Coverage(*map(sum, zip(*parts, strict=True)))
