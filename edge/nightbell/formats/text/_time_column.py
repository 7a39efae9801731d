"""The time column of a table: which it is, in what unit, and when it starts."""

import math
import re
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from nightbell.core import DAY_S, MAX_DURATION_S, MIN_RATE_HZ, Floats, InputError
from nightbell.formats._cells import LARGEST, number
from nightbell.formats._channels import parse_name
from nightbell.formats._dates import (
    EPOCH_RANGE_S,
    Stamps,
    local_time,
    parse_stamps,
    serial_time,
)
from nightbell.formats._seizure_words import plain
from nightbell.formats.text._table import Table

TICKS_S = {
    1e-9: r"ns|nanos?|nanosec\w*",
    1e-6: r"[uμ]s|usec|micros?|microsec\w*",
    1e-3: r"ms|msec|millis?|millisec\w*",
    1.0: r"s|secs?|seconds?",
    60.0: r"min|minutes",
}
TIME_WORDS = re.compile(
    r"time|stamp|elapsed|epoch|unix|\b(t|ts|utc|clock|ticks?|zeit|temps|tiempo|tempo|tijd|date)\b"
    rf"|^({'|'.join(TICKS_S.values())})$"
)
NOT_TIME = re.compile(r"\b(delta|interval|step|diff|zone)\b")
FOREIGN = re.compile(r"\b(location|gps|fix|heading|pedometer|altimeter|activity|battery|audio)\b")
# Without a unit, steps of 1 or 1000 are as likely to be a counter, or a sample each second.
SURE_BELOW_HZ = 950
LOCAL_NOTE = "Its times are in UTC, and were put in this computer's time zone. TZ sets another."


@dataclass(frozen=True)
class TimeColumn:
    columns: tuple[int, ...]
    """Two where the date has a column of its own."""
    name: str
    is_text: bool
    head: Floats
    """Its values in the table's first rows."""

    @property
    def is_foreign(self) -> bool:
        """Of another sensor, whose last reading may be minutes old."""
        return bool(FOREIGN.search(plain(self.name)))


def time_columns(table: Table, decimals: list[str]) -> list[TimeColumn]:
    """Every column that may give the time, whether or not it is fine enough to use."""
    found, dates = [], list[int]()
    for at in range(table.width):
        cells, name = table.column(at), table.names[at] if table.names else ""
        if parse_name(name):
            continue
        stamps = parse_stamps(cells)
        if stamps.understood.sum() > sum(map(bool, cells)) / 2:
            if np.isfinite(stamps.clock_s).any():
                found.append(TimeColumn((at,), name, True, stamps.clock_s))
            else:
                dates.append(at)
        elif TIME_WORDS.search(plain(name)) and not NOT_TIME.search(plain(name)):
            values = np.array([number(cell, decimals[at]) for cell in cells])
            if (values := values[np.abs(values) < LARGEST]).size:
                found.append(TimeColumn((at,), name, False, values))
    return [
        TimeColumn((dates[0], *each.columns), each.name, True, each.head)
        if dates and each.is_text and not parse_stamps(table.column(each.columns[0])).dated.any()
        else each
        for each in found
    ]


def fineness(column: TimeColumn) -> float:
    """The share of rows on which time advances, or 0 if it is of no use for spacing samples."""
    steps = np.diff(column.head[np.isfinite(column.head)])
    forward = steps[steps > 0]
    # A spreadsheet cuts times to the minute, and a counter of milliseconds wraps each second.
    cut = column.is_text and len(forward) < len(steps) / 2 and (forward >= 60).all()
    wraps = not column.is_text and column.head.max() < 1000 and (steps < -900).any()
    return 0.0 if cut or wraps or not steps.any() else max(len(forward) / len(steps), 1e-3)


class NumberClock:
    """Times that are numbers, in a unit that may have to be worked out."""

    def __init__(self, column: TimeColumn) -> None:
        self._column = column
        # A serial log often opens in mid-line, so that its first time has lost some digits.
        torn = len(column.head) > 2 and column.head[1] - column.head[0] > 1000 * self._step > 0
        self._torn = column.head[0] if torn else math.nan
        self._origin = float(column.head[int(torn)])
        self.start: datetime | None = None
        self.notes: list[str] = []
        words = plain(column.name)
        named = (tick for tick, unit in TICKS_S.items() if re.search(rf"\b({unit})\b", words))
        self.tick_s = next(named, None)
        for tick_s in (1.0, 1e-3, 1e-6, 1e-9):
            # A phone counts nanoseconds from when it was switched on, which may look like a date.
            if EPOCH_RANGE_S[0] < self._origin * tick_s < EPOCH_RANGE_S[1] and self._fits(tick_s):
                self.tick_s, self.start = tick_s, local_time(self._origin * tick_s)
                self.notes = [LOCAL_NOTE]
        if self.tick_s is None and serial_time(self._origin) and 0 < self._step < 2e-5:
            self.tick_s, self.start = DAY_S, serial_time(self._origin)

    @property
    def _step(self) -> float:
        steps = np.diff(self._column.head)
        return float(np.median(steps[steps > 0])) if (steps > 0).any() else 0.0

    def _fits(self, tick_s: float) -> bool:
        """Slow samples must be refused as slow, not taken for fast ones in a smaller unit."""
        plain_date = self.tick_s is None and tick_s >= 1e-3
        return self._step * tick_s <= (60 if plain_date else 1)

    def read(self, values: Floats) -> Floats:
        since: Floats = np.where(values == self._torn, np.nan, values) - self._origin
        return since

    def settle(self, path: Path, period: float, rate_hz: float | None) -> float:
        """The unit in seconds, from the usual step. Only one gives a rate that is in range."""
        if self.tick_s or not period:
            return self.tick_s or 1.0
        if rate_hz:
            tick_s = 1 / (rate_hz * period)
            round_s = 1000.0 ** round(math.log(tick_s, 1000))
            return round_s if 0.5 < tick_s / round_s < 2 else 1 / (rate_hz * self._step)
        if period <= 1.1 / MIN_RATE_HZ:
            return 1.0
        for tick_s, unit in ((1e-3, "milliseconds"), (1e-6, "microseconds"), (1e-9, "nanoseconds")):
            if 0.9 * MIN_RATE_HZ <= 1 / (period * tick_s) < SURE_BELOW_HZ:
                self.notes.append(
                    f"Time has no unit. Its steps show {unit}; --rate overrules that."
                )
                return tick_s
        cause = f"'{self._column.name}' steps by {period:.4g}, in a unit that it does not name"
        raise InputError(
            path, cause, f"Give the sample rate, {MIN_RATE_HZ:g} Hz or more, with --rate."
        )


class TextClock:
    """Times that are dates or clock times. Both orders of day and month are followed at once."""

    def __init__(self, path: Path, orders: tuple[str, ...]) -> None:
        self._path = path
        self._orders = list(orders)
        self._first: Stamps | None = None
        self._latest_s = 0.0

    def read(self, cells: ArrayLike) -> Floats:
        stamps = parse_stamps(cells)
        if self._first is None:
            if not stamps.understood.any():
                return stamps.clock_s
            self._first = parse_stamps(np.asarray(cells)[stamps.understood][:1])
        if self._first.dated[0]:
            return self._dated(stamps, self._first)
        # Without a date, the clock goes round at midnight, or each hour.
        since_s: Floats = stamps.clock_s - self._first.clock_s[0]
        known = np.isfinite(since_s)
        turn_s = 3600 if self._first.hourless[0] else DAY_S
        unwrapped_s = np.unwrap(np.append(self._latest_s, since_s[known]), period=turn_s)
        since_s[known], self._latest_s = unwrapped_s[1:], unwrapped_s[-1]
        return since_s

    def _dated(self, stamps: Stamps, first: Stamps) -> Floats:
        since_s = {o: stamps.since_epoch_s(o) - first.since_epoch_s(o) for o in self._orders}
        # The wrong order makes impossible dates, or a month of each day.
        merits = {
            order: (int(np.isfinite(s).sum()), -np.abs(np.nan_to_num(s)).max(initial=0))
            for order, s in since_s.items()
        }
        self._orders = [order for order in merits if merits[order] == max(merits.values())]
        count, span_s = merits[self._orders[0]]
        if count < stamps.dated.sum() / 2 or -span_s > MAX_DURATION_S:
            cause = f"read as {self._orders[0]}, its dates are impossible or over 32 days apart"
            raise InputError(self._path, cause, "Check --date-order, or split the file.")
        return since_s[self._orders[0]]

    @property
    def start(self) -> datetime | None:
        if self._first is None or self._first.hourless[0]:
            return None
        return self._first.wall_time(0, self._orders[0])

    @property
    def notes(self) -> list[str]:
        if self._first is None or self.start is None:
            return []
        if not self._first.dated[0]:
            return ["It gives the time of day but no date; 1985-01-01 stands in."]
        if len({self._first.wall_time(0, order) for order in self._orders}) > 1:
            return [
                f"Its date was read day first, as {self.start:%d %B}; --date-order mdy swaps it."
            ]
        return [LOCAL_NOTE] if self._first.zone_s[0] == 0 else []
