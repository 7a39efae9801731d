"""Times and lengths as a person types them, placed in a recording."""

import math
import re
from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta
from functools import lru_cache

from nightbell.core import DAY_S
from nightbell.formats._cells import number
from nightbell.formats._dates import (
    EPOCH,
    EPOCH_RANGE_S,
    UNKNOWN_DATE,
    local_time,
    parse_stamps,
    serial_time,
)
from nightbell.formats._options import DATE_ORDERS
from nightbell.formats._units import folded

UNITS_S = {
    r"ms|msec|millis\w*": 1e-3,
    r"s|secs?|seconds?|sek\w*|\"": 1.0,
    r"m|mins?|minute[sn]?|'": 60.0,
    r"h|hrs?|hours?": 3600.0,
}
AMOUNT = re.compile(rf"(\d+(?:[.,]\d+)?) ?({'|'.join(UNITS_S)})(?![a-z])[ ,.]*(?:and )?")
COLONS = re.compile(r"(\d{1,3}):([0-5]\d)(?::([0-5]\d))?([.,]\d+)?")
# A clock time is typed to the minute, so it may fall just before the recording.
EARLY_S = 60
# A clock time this far from the recording was not meant as one.
FAR_S = 3600
DAY = timedelta(days=1)


class Unclear(Exception):
    """A cell cannot be used. Holds the cause and the remedy."""


def unit_s(word: str) -> float | None:
    return next((s for unit, s in UNITS_S.items() if re.fullmatch(unit, word)), None)


def length_s(text: str, column_unit_s: float | None, decimal: str) -> float:
    """From 90, 1.5 min, 1m 30s, 1:30 or 0:01:30. NaN for anything else."""
    text = folded(text).lower().strip()
    text = re.sub(r"^(about|approx\.?|ca?\.|~|\+) ?", "", text)
    if (amounts := AMOUNT.findall(text)) and not AMOUNT.sub("", text):
        return sum(number(amount, decimal) * (unit_s(unit) or 1) for amount, unit in amounts)
    if colons := COLONS.fullmatch(text):
        fields = [int(field) for field in colons.groups()[:3] if field]
        seconds = sum(field * 60.0**power for power, field in enumerate(reversed(fields)))
        in_hours = len(fields) == 2 and column_unit_s == 3600
        return (seconds + number(f"0{colons[4] or ''}", ",")) * (60 if in_hours else 1)
    return number(text, decimal) * (column_unit_s or 1)


@dataclass(frozen=True)
class TypedTime:
    dates: dict[str, date]
    """In each order of day and month that gives a real date."""
    clock_s: float | None
    is_utc: bool


@lru_cache(maxsize=65_536)
def typed_time(text: str) -> TypedTime:
    """A diary's cells are asked for again with each night of a folder."""
    stamps = parse_stamps([folded(text)])
    dates = {
        order: (EPOCH + timedelta(days=float(days[0]))).date()
        for order, days in stamps.days.items()
        if math.isfinite(days[0])
    }
    is_clock = 0 <= stamps.clock_s[0] <= DAY_S and not stamps.hourless[0]
    return TypedTime(dates, float(stamps.clock_s[0]) if is_clock else None, stamps.zone_s[0] == 0)


def dates_in(text: str, date_text: str) -> dict[str, date]:
    """From the cell with the time, or else from the one with the date."""
    if since_s := _since_epoch_s(text):
        return dict.fromkeys(DATE_ORDERS, local_time(since_s).date())
    return typed_time(text).dates or typed_time(_unserial(date_text)).dates


def _since_epoch_s(text: str) -> float | None:
    """From a Unix time in seconds or milliseconds."""
    value = number(text)
    return next((s for s in (value, value / 1000) if EPOCH_RANGE_S[0] < s < EPOCH_RANGE_S[1]), None)


def _unserial(text: str) -> str:
    return str(serial_time(number(text)) or text)


@dataclass(frozen=True)
class Calendar:
    """Where clock times lie in a recording."""

    start: datetime | None
    duration_s: float
    date_orders: tuple[str, ...] = DATE_ORDERS
    by_evening: bool | None = None
    """Whether a time after midnight bears the evening's date. None allows either."""

    @property
    def is_dated(self) -> bool:
        return self.start is not None and self.start.date() != UNKNOWN_DATE.date()

    def offsets_s(self, text: str, date_text: str = "", *, utc: bool = False) -> list[float]:
        """Each moment that the cells may mean, in seconds from the start, if they are a time."""
        if self.start is None:
            return []
        if since_s := _since_epoch_s(text):
            return [since_s - self.start.timestamp()]
        time = typed_time(_unserial(text) if number(text) > self.duration_s else text)
        if time.clock_s is None:
            return []
        # Seconds since 1970 count rightly on the nights when the clocks change.
        zone = UTC if utc or time.is_utc else None
        clock = timedelta(seconds=time.clock_s)
        moments = [
            datetime(day.year, day.month, day.day, tzinfo=zone) + clock
            for day in self._days(time, date_text, self.start.date())
        ]
        stamps_s = {moment.replace(fold=fold).timestamp() for moment in moments for fold in (0, 1)}
        return sorted(round(stamp_s - self.start.timestamp(), 3) for stamp_s in stamps_s)

    def _days(self, time: TypedTime, date_text: str, first: date) -> set[date]:
        dates = time.dates or typed_time(_unserial(date_text)).dates
        if date_text and not dates:
            raise Unclear(f"'{date_text}' is no date", "Write it like 2024-03-31.")
        if not (dates and self.is_dated):
            return {first + n * DAY for n in range(-1, math.ceil(self.duration_s / DAY_S) + 2)}
        days = {dates[order] for order in self.date_orders if order in dates}
        if not days:
            cause = f"its date is impossible when read as {self.date_orders[0]}"
            raise Unclear(cause, "Write it like 2024-03-31, or check --date-order.")
        if self.by_evening and not time.dates and (time.clock_s or 0) < DAY_S / 2:
            return {day + DAY for day in days}
        if self.by_evening is None and self.duration_s < DAY_S and first in days:
            return days | {first + DAY}
        return days

    def is_near(self, dates: dict[str, date], margin_days: int) -> bool:
        """Whether the recording touches one of these days."""
        assert self.start is not None
        first = self.start.date() - margin_days * DAY
        last = (self.start + timedelta(seconds=self.duration_s)).date() + margin_days * DAY
        return any(first <= dates[order] <= last for order in self.date_orders if order in dates)

    def inside(self, offsets_s: list[float]) -> list[float]:
        return [at_s for at_s in offsets_s if -EARLY_S <= at_s <= self.duration_s]

    def means_elapsed(self, texts: list[str]) -> bool:
        """Whether the likes of 0:12:30 count from the start: only if they are no clock times."""
        if not texts or not all(map(COLONS.fullmatch, texts)):
            return False
        if any(self.inside(self.offsets_s(text)) for text in texts):
            return False
        return all(self._no_clock_time(text) for text in texts)

    def _no_clock_time(self, text: str) -> bool:
        elapsed_s = length_s(text, None, ".")
        if elapsed_s > self.duration_s:
            return False
        if text.count(":") == 1:
            return self.duration_s <= FAR_S or not text.replace(":", "").isdigit()
        near = [at_s for at_s in self.offsets_s(text) if -FAR_S < at_s < self.duration_s + FAR_S]
        return not near and (self.start is not None or elapsed_s < FAR_S)

    def describe(self) -> str:
        if self.start is None:
            return f"lasts {self.duration_s:.0f} s and does not say when it starts"
        end = self.start + timedelta(seconds=self.duration_s)
        return f"runs from {self.start:%Y-%m-%d %H:%M:%S} to {end:%Y-%m-%d %H:%M:%S}"
