"""Dates and clock times in their ordinary spellings, a column at a time.

Cells are grouped by shape, which is their text with every digit as 0. One regular expression
then finds the fields for a whole group, and numpy does the sums.
"""

import re
from dataclasses import dataclass
from datetime import datetime, timedelta

import numpy as np
from numpy.typing import ArrayLike

from nightbell.core import DAY_S, Flags, Floats, Integers

EPOCH = datetime(1970, 1, 1)
# EDF's stand-in for a date that is not known.
UNKNOWN_DATE = datetime(1985, 1, 1)
# A spreadsheet counts days from here. The range is the years 1982 to 2091.
SERIAL_EPOCH = datetime(1899, 12, 30)
SERIAL_RANGE = (30_000, 70_000)
# As seconds since 1970, the years 1995 to 2096.
EPOCH_RANGE_S = (8e8, 4e9)
MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
CELL_LETTERS = 48

NAME = rf"(?P<name>{'|'.join(MONTHS)})[a-z]*\.?"
DATES = (
    r"(?P<year>0000)[-/.](?P<month>00?)[-/.](?P<day>00?)",
    r"(?P<day>00?)\.(?P<month>00?)\.(?P<year>0000|00)",
    r"(?P<either>00?)[-/](?P<other>00?)[-/](?P<year>0000|00)",
    rf"(?P<day>00?)(?:st|nd|rd|th|\.)?[- ]?{NAME}[-, ]*(?P<year>0000|00)",
    rf"{NAME} (?P<day>00?)(?:st|nd|rd|th)?,? (?P<year>0000)",
)
WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? )?"
FRACTION = r"(?P<fraction>0{1,9})0*"
SECONDS = rf"(?P<second>00?)(?:[.,:_]{FRACTION})?"
HALF = r" ?(?P<half>[ap])\.?m?\.?"
# A zone's name adds nothing to the clock time, and a long one is cut off with its cell.
ZONE_NAME = r"(?: ?[\[(][a-z].*| [a-z]+/[a-z_/-]*| [a-z]{1,3}[sd]?t)?"
ZONE = rf" ?(?P<utc>z|utc|gmt)? ?(?:(?P<sign>[+-])(?P<zone_h>00):?(?P<zone_min>00)?)?{ZONE_NAME}"
AFTER_DATE = rf"(?:(?:t|,? +(?:at )?|_)(?P<hour>00?)[-:.h](?P<minute>00?)(?:[-:.]{SECONDS})?(?:{HALF})?{ZONE})?"  # noqa: E501
PATTERNS = [
    re.compile(pattern)
    for pattern in (
        *(WEEKDAY + date + AFTER_DATE for date in DATES),
        rf"(?P<year>0000)(?P<month>00)(?P<day>00)[t_ -](?P<hour>00)(?P<minute>00){SECONDS}{ZONE}",
        # What a spreadsheet leaves of a time with a fraction.
        rf"(?P<minute>00?):(?P<second>00)[.,]{FRACTION}",
        rf"(?P<hour>00?)[:h](?P<minute>00)(?::{SECONDS})?(?:{HALF})?{ZONE}(?: ?(?:h|hrs|uhr))?",
        rf"(?P<hour>00?)\.(?P<minute>00)\.{SECONDS}(?:{HALF})?",
        rf"(?P<hour>00?)(?:\.(?P<minute>00))?{HALF}",
    )
]


@dataclass(frozen=True)
class Stamps:
    """For each cell, with NaN for what it does not give."""

    days: dict[str, Floats]
    """Since 1970, read day first (`dmy`) and month first (`mdy`)."""
    clock_s: Floats
    zone_s: Floats
    hourless: Flags

    @property
    def dated(self) -> Flags:
        return np.isfinite(self.days["dmy"]) | np.isfinite(self.days["mdy"])

    @property
    def understood(self) -> Flags:
        return self.dated | np.isfinite(self.clock_s)

    def since_epoch_s(self, order: str) -> Floats:
        return self.days[order] * DAY_S + np.nan_to_num(self.clock_s) - np.nan_to_num(self.zone_s)

    def wall_time(self, at: int, order: str) -> datetime:
        """As a clock in the room showed it. For UTC, that is taken to be this computer's clock."""
        days = self.days[order][at]
        day = EPOCH + timedelta(days=float(days)) if np.isfinite(days) else UNKNOWN_DATE
        moment = day + timedelta(seconds=float(np.nan_to_num(self.clock_s[at])))
        if self.zone_s[at] == 0 and np.isfinite(days):
            return local_time((moment - EPOCH).total_seconds())
        return moment


def local_time(since_epoch_s: float) -> datetime:
    return datetime.fromtimestamp(since_epoch_s)


def serial_time(days: float) -> datetime | None:
    """The moment that a spreadsheet means by this number, if it may mean one."""
    if not SERIAL_RANGE[0] < days < SERIAL_RANGE[1]:
        return None
    return SERIAL_EPOCH + timedelta(milliseconds=round(days * DAY_S * 1000))


def parse_stamps(cells: ArrayLike) -> Stamps:
    texts = np.ascontiguousarray(cells, f"U{CELL_LETTERS}")
    letters = texts.view(np.uint32).reshape(len(texts), CELL_LETTERS)
    is_digit = (letters >= ord("0")) & (letters <= ord("9"))
    shapes = np.where(is_digit, np.uint32(ord("0")), letters).view(texts.dtype).ravel()
    days = {order: np.full(len(texts), np.nan) for order in ("dmy", "mdy")}
    clock_s, zone_s = np.full((2, len(texts)), np.nan)
    stamps = Stamps(dict(days), clock_s, zone_s, np.zeros(len(texts), bool))
    changes = np.append(True, shapes[1:] != shapes[:-1])[: len(texts)]
    for shape in set(shapes[changes].tolist()):
        if match := _match(shape):
            rows = shapes == shape
            _fill(stamps, rows, match, letters[rows])
    return stamps


def _match(shape: str) -> re.Match[str] | None:
    text = re.sub(r"\s", " ", shape.lower()).rstrip()
    first = len(text) - len(text.lstrip())
    return next(filter(None, (pattern.fullmatch(text, first) for pattern in PATTERNS)), None)


def _fill(stamps: Stamps, rows: Flags, match: re.Match[str], letters: Integers) -> None:
    found = {name: text for name, text in match.groupdict().items() if text}

    def number(name: str) -> Integers:
        first, last = match.span(name) if name in found else (0, 0)
        digits = letters[:, first:last].astype(np.int64) - ord("0")
        return digits @ 10 ** np.arange(last - first)[::-1]

    if "year" in found:
        year = number("year")
        year = year if len(found["year"]) == 4 else 1970 + (year + 30) % 100
        month = number("month") + (MONTHS.index(found["name"]) + 1 if "name" in found else 0)
        day, either, other = number("day"), number("either"), number("other")
        stamps.days["dmy"][rows] = _days(year, month + other, day + either)
        stamps.days["mdy"][rows] = _days(year, month + either, day + other)
    if "minute" in found or "hour" in found:
        hour, minute, second = number("hour"), number("minute"), number("second")
        if "half" in found:
            hour = hour % 12 + 12 * ((found["half"] == "p") | (hour > 12))
        # Loggers that write 10:25:02:5 count milliseconds.
        counted = "fraction" in found and match.string[match.start("fraction") - 1] == ":"
        places = max(len(found.get("fraction", "")), 3 * counted)
        clock_s = hour * 3600 + minute * 60 + second + number("fraction") / 10**places
        stamps.clock_s[rows] = np.where((minute < 60) & (second <= 60), clock_s, np.nan)
        stamps.hourless[rows] = "hour" not in found
    if "utc" in found or "sign" in found:
        ahead_s = number("zone_h") * 3600 + number("zone_min") * 60
        stamps.zone_s[rows] = -ahead_s if found.get("sign") == "-" else ahead_s


def _days(year: Integers, month: Integers, day: Integers) -> Floats:
    months = (year - 1970) * 12 + month - 1
    first, following = ((months + n).astype("M8[M]").astype("M8[D]").astype(int) for n in (0, 1))
    real = (month >= 1) & (month <= 12) & (day >= 1) & (day <= following - first)
    return np.where(real & (year >= 1900) & (year <= 2200), first + day - 1, np.nan)
