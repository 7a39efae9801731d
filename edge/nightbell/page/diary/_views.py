"""Nights and Diary as pages and files. Everything here reads the disk, and may wait for it."""

from dataclasses import dataclass, replace
from datetime import date, datetime, timedelta
from functools import cached_property
from pathlib import Path

from nightbell.core import InputError
from nightbell.page._heart_plot import heart_plot
from nightbell.page._plots import Plot, night_plot, signal_plots
from nightbell.page._render import files_in, render
from nightbell.storage import DAY, night_of
from nightbell.storage.diary import (
    DiarySummary,
    Entry,
    PeriodKind,
    Timeline,
    by_week,
    read_entry,
    read_nights,
    read_timeline,
)
from nightbell.storage.recordings import read_heart_rates, read_recordings, signal_around

NIGHTS_A_PAGE = 31
EXPORT_CHOICES = (1, 7, 30)
# Each reading is a seek in the recording. A rise that matters lasts longer than this.
NIGHT_HEART_STEP_S = 30


@dataclass
class DiaryRange:
    """The diary from one night to another, with both included."""

    first: date
    last: date
    nights: list[DiarySummary]

    @cached_property
    def weeks(self) -> list[DiarySummary]:
        return by_week(self.nights)

    @cached_property
    def total(self) -> DiarySummary:
        entries = [entry for night in reversed(self.nights) for entry in night.entries]
        seconds = {
            state: sum(night.seconds[state] for night in self.nights) for state in PeriodKind
        }
        return DiarySummary(self.first, entries, seconds)

    def days_of(self, week: DiarySummary) -> tuple[date, date]:
        return max(week.date, self.first), min(week.date + 6 * DAY, self.last)


def read_range(data_dir: Path, now: datetime, first: date | None, last: date | None) -> DiaryRange:
    """An end that is not given is the diary's own."""
    nights = read_nights(data_dir, now)
    dates = [night.date for night in nights] or [night_of(now)]
    last = last or max(*dates, first or date.min)
    first = first or min(*dates, last)
    return DiaryRange(first, last, [night for night in nights if first <= night.date <= last])


def nights_page(data_dir: Path, now: datetime, before: date | None) -> str:
    nights = [night for night in read_nights(data_dir, now) if night.date < (before or date.max)]
    return render(
        "nights.html",
        tab="nights",
        nights=nights[:NIGHTS_A_PAGE],
        more=len(nights) > NIGHTS_A_PAGE,
    )


def night_page(data_dir: Path, now: datetime, night: date) -> str:
    timeline = read_timeline(data_dir, night, now)
    return render(
        "night.html", tab="nights", timeline=timeline, plot=_night_plot(data_dir, timeline)
    )


def event_page(data_dir: Path, entry_id: str) -> str | None:
    if (entry := read_entry(data_dir, entry_id)) is None:
        return None
    night, plots = night_of(entry.onset), _plots_of(data_dir, entry)
    return render("event.html", tab="nights", entry=entry, night=night, plots=plots)


def diary_page(data_dir: Path, now: datetime, first: date | None, last: date | None) -> str:
    tonight = night_of(now)
    monday, month = tonight - tonight.weekday() * DAY, tonight.replace(day=1)
    choices = {
        "4 weeks": (monday - timedelta(weeks=3), tonight),
        "Last month": ((month - DAY).replace(day=1), month - DAY),
        "All": (None, tonight),
    }
    first, last = (first, last) if first or last else choices["4 weeks"]
    return render(
        "diary.html",
        tab="diary",
        stretch=read_range(data_dir, now, first, last),
        choices=choices,
        chosen=(first, last),
        exports=_export_sizes(data_dir),
    )


def night_report(data_dir: Path, night: date | None = None, now: datetime | None = None) -> str:
    """One night as an HTML file that needs nothing else. By default the last that was watched.

    Under a simulated clock, give its time as `now`.
    """
    night = night or next((n.date for n in read_nights(data_dir, now) if n.watched_s), None)
    if night is None:
        raise InputError(data_dir, "holds no night that was watched", "Check the folder.")
    timeline = read_timeline(data_dir, night, now)
    return render(
        "night_report.html",
        timeline=timeline,
        plot=_night_plot(data_dir, timeline),
        plots={entry.id: _plots_of(data_dir, entry) for entry in timeline.summary.entries},
        style=files_in("static")["base.css"] + files_in("static")["history.css"],
    )


def _night_plot(data_dir: Path, timeline: Timeline) -> Plot:
    return _with_heart(data_dir, night_plot(timeline), NIGHT_HEART_STEP_S)


def _plots_of(data_dir: Path, entry: Entry) -> tuple[Plot, Plot] | None:
    plots = None if entry.test else signal_plots(signal_around(data_dir, entry), entry)
    return plots and (_with_heart(data_dir, plots[0], run=entry.run), plots[1])


def _with_heart(data_dir: Path, plot: Plot, step_s: int = 1, run: str | None = None) -> Plot:
    rates = read_heart_rates(data_dir, plot.axis.start, plot.axis.end, step_s, run)
    return replace(plot, heart=heart_plot(rates, plot.axis.x))


def _export_sizes(data_dir: Path) -> dict[int, int]:
    """For each number of nights on offer, the bytes of their recordings."""
    recordings = read_recordings(data_dir)
    nights = sorted({recorded.night for recorded in recordings}, reverse=True)
    return {
        count: sum(r.file.size_bytes for r in recordings if r.night in nights[:count])
        for count in (*EXPORT_CHOICES, len(nights))
        if 0 < count <= len(nights)
    }
