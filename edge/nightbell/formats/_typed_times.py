"""Times and lengths as a person types them, placed in a recording."""

import math
import re
from dataclasses import dataclass
from datetime import datetime, timedelta

from nightbell.core import DAY_S
from nightbell.formats._cells import number
from nightbell.formats._dates import (
    EPOCH_RANGE_S,
    UNKNOWN_DATE,
    Stamps,
    local_time,
    parse_stamps,
    serial_time,
)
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
class Calendar:
    """Where clock times lie in a recording."""

    start: datetime | None
    duration_s: float

    def offsets_s(self, text: str, date: str = "") -> list[float]:
        """Each moment that the cells may mean, in seconds from the start, if they are a time."""
        if self.start is None:
            return []
        value = number(text)
        if EPOCH_RANGE_S[0] < value < EPOCH_RANGE_S[1]:
            return [(local_time(value) - self.start).total_seconds()]
        if value > self.duration_s and (moment := serial_time(value)):
            return [(moment - self.start).total_seconds()]
        date = str(serial_time(number(date)) or date)
        stamps = parse_stamps([folded(text), folded(date)])
        if not 0 <= stamps.clock_s[0] <= DAY_S or stamps.hourless[0]:
            return []
        if date and not stamps.dated.any():
            raise Unclear(f"'{date}' is no date", "Write it like 2024-03-31.")
        if stamps.dated.any() and self.start.date() != UNKNOWN_DATE.date():
            return self._dated_s(stamps, self.start)
        midnight = self.start.replace(hour=0, minute=0, second=0, microsecond=0)
        first_s = float(stamps.clock_s[0]) - (self.start - midnight).total_seconds()
        return [first_s + day * DAY_S for day in range(-1, math.ceil(self.duration_s / DAY_S) + 2)]

    def _dated_s(self, stamps: Stamps, start: datetime) -> list[float]:
        at = int(stamps.dated.argmax())
        orders = [order for order, days in stamps.days.items() if math.isfinite(days[at])]
        later = timedelta(seconds=float(stamps.clock_s[0]) if at else 0)
        moments = {stamps.wall_time(at, order) + later for order in orders}
        # People date a night by its evening, even after midnight.
        if self.duration_s < DAY_S:
            moments |= {m + timedelta(days=1) for m in moments if m.date() == start.date()}
        return sorted((moment - start).total_seconds() for moment in moments)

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
