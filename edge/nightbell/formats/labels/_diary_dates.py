"""Which rows of a diary belong to a recording, when the diary also covers other nights."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import date, timedelta

from nightbell.core import DAY_S
from nightbell.formats._options import DATE_ORDERS
from nightbell.formats.labels._times import LabelTimes, Row
from nightbell.formats.labels._typed_times import Calendar, Unclear, dates_in, typed_time

HALF_DAY_S = DAY_S / 2
# The clock that was read may be ahead of the form's.
SENT_EARLY_S = 600
AM_OR_PM = re.compile(r"(?i)\d ?[ap]\.?m?\b")


def dates_of(row: Row) -> dict[str, date]:
    return dates_in(row["onset"], row.get("date", ""))


def date_by_sending(rows: Sequence[Row]) -> None:
    """A form that asks for the time alone is taken to be sent within a day of the seizure."""
    sent = [typed_time(row.get("sent", "")) for row in rows]
    orders = [o for o in DATE_ORDERS if all(o in each.dates for each in sent if each.dates)]
    for row, sending in zip(rows, sent, strict=True):
        clock_s = typed_time(row["onset"]).clock_s
        days = {sending.dates[order] for order in orders if sending.dates}
        if len(days) == 1 and clock_s is not None and not (dates_of(row) or row.get("date")):
            is_day_before = clock_s > (sending.clock_s or 0) + SENT_EARLY_S
            row["date"] = str(days.pop() - timedelta(days=is_day_before))


def covers_other_nights(times: LabelTimes, rows: Sequence[Row]) -> bool:
    """With a single date, a row that lies outside is more likely a slip than another night."""
    dated = [row for row in rows if dates_of(row)]
    if not times.calendar.is_dated or len({min(dates_of(row).values()) for row in dated}) < 2:
        return False
    for row in dated:
        with suppress(Unclear):
            moments_s = times.clock_s(row)
            if moments_s and not times.calendar.inside(moments_s):
                return True
        if not times.calendar.is_near(dates_of(row), 1):
            return True
    return False


def diary_calendar(calendar: Calendar, rows: Sequence[Row], date_heading: str) -> Calendar:
    """Each row gets one meaning. With two, one seizure could label two nights of a folder."""
    dated = [dates for row in rows if (dates := dates_of(row))]
    orders = [order for order in calendar.date_orders if all(order in each for each in dated)]
    if len(orders) > 1 and len({each[orders[0]] for each in dated}) > 2:
        orders = [o for o in orders if _is_sorted([each[o] for each in dated])] or orders
    by_evening = "night" in date_heading.split()
    return replace(
        calendar, date_orders=tuple(orders) or calendar.date_orders, by_evening=by_evening
    )


def _is_sorted(days: list[date]) -> bool:
    return days in (sorted(days), sorted(days, reverse=True))


class DiaryDates:
    def __init__(self, times: LabelTimes, rows: Sequence[Row]) -> None:
        self._times = times
        clocks_s = [
            typed_time(row["onset"]).clock_s for row in rows if not AM_OR_PM.search(row["onset"])
        ]
        self._is_24_hour = any(s is not None and not 3600 <= s < 13 * 3600 for s in clocks_s)

    def is_inside(self, row: Row, above: dict[str, date]) -> bool:
        """`above` is the last date that a row above gave."""
        calendar, dates = self._times.calendar, dates_of(row)
        if (dates or above) and not calendar.is_near(dates or above, 1):
            return False
        if not dates:
            given = f"'{row['date']}' is no date" if row.get("date") else "it has no date"
            raise Unclear(given, "Give every row of a diary its date, like 2024-03-31.")
        moments_s = self._times.clock_s(row)
        if not moments_s:
            if not calendar.is_near(dates, 0):
                return False
            cause = f"'{row['onset']}' is no time of day, on a day of this recording"
            raise Unclear(cause, "Give a clock time such as 23:41 or 11:41 pm.")
        if not calendar.inside(moments_s):
            self._refuse_open_half_day(row["onset"], moments_s)
            return False
        if len({dates[order] for order in calendar.date_orders if order in dates}) > 1:
            cause = "its date may have the day or the month first"
            raise Unclear(cause, "Give --date-order dmy or mdy, or write it like 2024-03-31.")
        return True

    def fits_by_evening(self, row: Row) -> bool:
        """Whether it would lie inside, if times after midnight bore the evening's date."""
        calendar = self._times.calendar
        if calendar.by_evening or not calendar.is_near(dates_of(row), 0):
            return False
        evening = replace(calendar, by_evening=True)
        return bool(calendar.inside(evening.offsets_s(row["onset"], row.get("date", ""))))

    def _refuse_open_half_day(self, text: str, moments_s: list[float]) -> None:
        clock_s = typed_time(text).clock_s
        if self._is_24_hour or clock_s is None or AM_OR_PM.search(text):
            return
        shift_s = HALF_DAY_S if clock_s < HALF_DAY_S else -HALF_DAY_S
        if self._times.calendar.inside([at_s + shift_s for at_s in moments_s]):
            raise Unclear(f"'{text}' may be am or pm", "Add am or pm to it.")
