"""When a row of a label file starts and ends, in seconds of a recording."""

import math
import re
from collections.abc import Sequence

from nightbell.core import Span
from nightbell.formats._cells import decimal_marks, number
from nightbell.formats._seizure_words import UNKNOWN_LENGTH_S
from nightbell.formats.labels._columns import heading_unit_s
from nightbell.formats.labels._sheet import BLANK, Sheet
from nightbell.formats.labels._typed_times import Calendar, Unclear, length_s

ELAPSED = re.compile(r"\b(elapsed|offset|since|into|relative)\b|^(\w+ )*(?<!hh )(?<!h )mm ss$")
# An end that is typed before its start would otherwise be found on the next day.
LONGEST_TYPED_S = 3 * 3600
TIME_REMEDY = "Give seconds from the start, or a clock time such as 23:41:05 or 11:41 pm."

Row = dict[str, str]


class LabelTimes:
    def __init__(self, sheet: Sheet, rows: Sequence[Row], calendar: Calendar) -> None:
        self.calendar = calendar
        self._sheet = sheet
        roles: list[str] = [
            role for role in ("onset", "end", "duration") if role in sheet.columns.timing
        ]
        marks = decimal_marks([[row[role] for row in rows] for role in roles])
        self._decimals = dict(zip(roles, marks, strict=True))
        self._units_s = {role: heading_unit_s(sheet.heading(role)) for role in roles}
        onsets = [row["onset"] for row in rows if ":" in row["onset"]]
        self._elapsed = bool(ELAPSED.search(sheet.heading("onset"))) or (
            "date" not in sheet.columns.timing and calendar.means_elapsed(onsets)
        )

    def span(self, row: Row, kind: str) -> Span:
        onset_s = self._onset_s(row)
        span = Span(onset_s, self._duration_s(row, onset_s), kind)
        if not span.touches(self.calendar.duration_s):
            raise self._outside(row["onset"], "Check that these are this recording's labels.")
        return span.within(math.inf)

    def clock_s(self, row: Row, role: str = "onset") -> list[float]:
        """Each moment that the row's clock time may mean."""
        if self._elapsed:
            return []
        date = row.get("date" if role == "onset" else "end date", "")
        return self.calendar.offsets_s(row[role], date, utc=self._sheet.is_utc(role, row))

    def _length_s(self, row: Row, role: str) -> float:
        unit = self._units_s[role] or (self._units_s["onset"] if role == "end" else None)
        seconds = length_s(row[role], unit, self._decimals[role])
        if not 0 <= seconds < 1e12:
            remedy = "Write it like 90, 90 s or 1:30." if role == "duration" else TIME_REMEDY
            raise Unclear(f"'{row[role]}' is no {role}", remedy)
        return seconds

    def _onset_s(self, row: Row) -> float:
        text, date = row["onset"], row.get("date", "")
        if moments_s := self.clock_s(row):
            inside_s = self.calendar.inside(moments_s)
            if len(inside_s) > 1:
                remedy = "Add a date column, or give the time in UTC if the clocks changed."
                raise Unclear(f"the recording passes {text} more than once", remedy)
            if not inside_s:
                remedy = "Use the 24-hour clock or am and pm; check the date and --date-order."
                raise self._outside(f"{date} {text}".strip(), remedy)
            return inside_s[0]
        if ":" in text and not self._elapsed:
            cause = f"'{text}' cannot be placed: the recording {self.calendar.describe()}"
            raise Unclear(cause, "Give a clock time, or head the column 'elapsed' for an offset.")
        self._refuse_disguised_clock(text, date)
        return self._length_s(row, "onset")

    def _refuse_disguised_clock(self, text: str, date: str) -> None:
        """23.45 and 0215 are times to a person, and 0.98958 is one to a spreadsheet."""
        if self._elapsed or self._units_s["onset"] or self._sheet.heading("onset") == "onset":
            return
        digits = re.fullmatch(r"(\d\d?)\.(\d\d)|(0\d)(\d\d)", text)
        digits = digits or re.fullmatch(r"(\d\d?)(\d\d)", text if date else "")
        clock = ":".join(filter(None, digits.groups())) if digits else ""
        fraction = re.fullmatch(r"0[.,]\d{4,}", text) and number(text, ",")
        if fraction or self.calendar.inside(self.calendar.offsets_s(clock)):
            cause = f"'{text}' may be seconds or a clock time"
            raise Unclear(cause, "Write a clock time with a colon, or head the column 'start (s)'.")

    def _duration_s(self, row: Row, onset_s: float) -> float:
        has_duration = row.get("duration", "").lower() not in BLANK
        if row.get("end", "").lower() not in BLANK:
            ends_s = self.clock_s(row, "end")
            longest_s = LONGEST_TYPED_S if ends_s else math.inf
            lengths_s = [end_s - onset_s for end_s in ends_s or [self._length_s(row, "end")]]
            fitting_s = [each for each in lengths_s if 0 <= each <= longest_s]
            if not fitting_s:
                cause = f"the end, {row['end']}, is before the start or hours after it"
                raise Unclear(cause, "Correct it, or give a duration instead.")
            # Within one minute, a start and an end are typed alike.
            if min(fitting_s) or not (ends_s or has_duration):
                return min(fitting_s)
        if not has_duration:
            return UNKNOWN_LENGTH_S
        if re.fullmatch(r"(?!0+:)\d+:\d\d:00", row["duration"]):
            cause = (
                f"'{row['duration']}' may be minutes and seconds that a spreadsheet made hours of"
            )
            raise Unclear(cause, "Write it like 90 s or 75 min.")
        return self._length_s(row, "duration")

    def _outside(self, text: str, remedy: str) -> Unclear:
        return Unclear(
            f"{text} lies outside the recording, which {self.calendar.describe()}", remedy
        )
