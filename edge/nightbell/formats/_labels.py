"""From the rows of a label file to spans of a recording."""

import math
import re
from pathlib import Path

from nightbell.core import InputError, Span
from nightbell.formats._cells import decimal_marks, number
from nightbell.formats._label_sheet import Sheet, read_sheet
from nightbell.formats._seizure_words import (
    FALSE_ALARM,
    UNKNOWN_LENGTH_S,
    kind_of,
    plain,
)
from nightbell.formats._typed_times import Calendar, Unclear, length_s, unit_s

BLANK = ("", "n/a", "na", "?", "-", "unknown")
ELAPSED = re.compile(r"\b(elapsed|offset|since|into|relative)\b|^(\w+ )*(?<!hh )(?<!h )mm ss$")
# Rows of a diary or a sleep study that are plainly about something else.
OTHER_EVENTS = re.compile(
    r"no|0|false|normal|(fell |went to )?(a?sleep|bed)|bedtime|(a?wake|woke)( up)?|sleep stage \w+"
    r"|lights? (on|off|out)|toilet|medic\w+|arte?i?fact"
)
UNIT_CELL = re.compile(r"[dmyhs ]*")
# An end that is typed before its start would otherwise be found on the next day.
LONGEST_TYPED_S = 3 * 3600
TIME_REMEDY = "Give seconds from the start, or a clock time such as 23:41:05 or 11:41 pm."


def read_labels(path: Path, calendar: Calendar) -> list[Span]:
    sheet = read_sheet(path)
    reader = _LabelReader(sheet, calendar)
    spans = []
    for line, row in sheet.rows.items():
        try:
            if (kind := reader.kind(row)) != "bckg":
                spans.append(reader.span(row, kind))
        except Unclear as error:
            cause, remedy = error.args
            raise InputError(path, f"line {line}: {cause[:300]}", remedy) from None
    return sorted(spans, key=lambda span: span.onset_s)


class _LabelReader:
    def __init__(self, sheet: Sheet, calendar: Calendar) -> None:
        self._headings = sheet.headings
        self._calendar = calendar
        rows = list(sheet.rows.values())
        roles: list[str] = [role for role in ("onset", "end", "duration") if role in sheet.headings]
        marks = decimal_marks([[row[role] for row in rows] for role in roles])
        self._decimals = dict(zip(roles, marks, strict=True))
        self._units_s = {role: _heading_unit_s(sheet.headings[role]) for role in roles}
        # A row of units may stand below the header.
        self._unit_row = rows[0] if rows and _holds_units(rows[0]) else None
        for role in roles if self._unit_row else ():
            self._units_s[role] = _heading_unit_s(plain(rows[0][role])) or self._units_s[role]
        onsets = [row["onset"] for row in rows if ":" in row["onset"]]
        self._elapsed = bool(ELAPSED.search(sheet.headings["onset"])) or (
            "date" not in sheet.headings and calendar.means_elapsed(onsets)
        )

    def kind(self, row: dict[str, str]) -> str:
        text = row.get("kind", "")
        timeless = not any(re.search(r"\d", row.get(role, "")) for role in ("onset", "end"))
        if row is self._unit_row or (
            timeless and kind_of(" ".join(row.values()).strip()) == "bckg"
        ):
            return "bckg"
        if kind := kind_of(text):
            return kind
        notes = "" if text else row.get("notes", "")
        if kind_of(notes) == FALSE_ALARM:
            return FALSE_ALARM
        # Longer notes may deny something else: `no seizure medicine given`.
        if kind_of(notes) == "bckg" and len(notes.split()) <= 3:
            return "bckg"
        if OTHER_EVENTS.fullmatch(plain(text)):
            return "bckg"
        # Under `type`, any words describe a seizure. Under `event`, they may be anything.
        if text.lower() not in BLANK and re.search(
            r"event|label|trial|annot", self._headings["kind"]
        ):
            cause = f"'{text}' may or may not be a seizure"
            raise Unclear(cause, "Write sz or seizure, false_alarm, or bckg for anything else.")
        return "sz"

    def span(self, row: dict[str, str], kind: str) -> Span:
        onset_s = self._onset_s(row)
        duration_s = self._duration_s(row, onset_s)
        span = Span(onset_s, duration_s, kind)
        if not span.touches(self._calendar.duration_s):
            raise self._outside(row["onset"])
        return span.within(math.inf)

    def _length_s(self, row: dict[str, str], role: str) -> float:
        unit = self._units_s[role] or (self._units_s["onset"] if role == "end" else None)
        seconds = length_s(row[role], unit, self._decimals[role])
        if not 0 <= seconds < 1e12:
            remedy = "Write it like 90, 90 s or 1:30." if role == "duration" else TIME_REMEDY
            raise Unclear(f"'{row[role]}' is no {role}", remedy)
        return seconds

    def _clock_s(self, row: dict[str, str], role: str, date: str) -> list[float]:
        return [] if self._elapsed else self._calendar.offsets_s(row[role], date)

    def _onset_s(self, row: dict[str, str]) -> float:
        text = row["onset"]
        if moments_s := self._clock_s(row, "onset", row.get("date", "")):
            inside_s = self._calendar.inside(moments_s)
            if len(inside_s) > 1:
                raise Unclear(f"the recording passes {text} more than once", "Add a date column.")
            if not inside_s:
                raise self._outside(f"{row.get('date', '')} {text}".strip())
            return inside_s[0]
        if ":" in text and not self._elapsed:
            cause = f"'{text}' cannot be placed: the recording {self._calendar.describe()}"
            raise Unclear(cause, "Give a clock time, or head the column 'elapsed' for an offset.")
        self._refuse_disguised_clock(text)
        return self._length_s(row, "onset")

    def _refuse_disguised_clock(self, text: str) -> None:
        """23.45 and 0215 are times to a person, and 0.98958 is one to a spreadsheet."""
        if self._elapsed or self._units_s["onset"] or self._headings["onset"] == "onset":
            return
        digits = re.fullmatch(r"(\d\d?)\.(\d\d)|(0\d)(\d\d)", text)
        clock = ":".join(filter(None, digits.groups())) if digits else ""
        fraction = re.fullmatch(r"0[.,]\d{4,}", text) and number(text, ",")
        if fraction or self._calendar.inside(self._calendar.offsets_s(clock)):
            cause = f"'{text}' may be seconds or a clock time"
            raise Unclear(cause, "Write a clock time with a colon, or head the column 'start (s)'.")

    def _duration_s(self, row: dict[str, str], onset_s: float) -> float:
        if row.get("end", "").lower() not in BLANK:
            ends_s = self._clock_s(row, "end", row.get("end date", ""))
            longest_s = LONGEST_TYPED_S if ends_s else math.inf
            lengths_s = [end_s - onset_s for end_s in ends_s or [self._length_s(row, "end")]]
            fitting_s = [each for each in lengths_s if 0 <= each <= longest_s]
            if not fitting_s:
                cause = f"the end, {row['end']}, is before the start or hours after it"
                raise Unclear(cause, "Correct it, or give a duration instead.")
            # Within one minute, a start and an end are typed alike.
            return min(fitting_s) or (UNKNOWN_LENGTH_S if ends_s else 0.0)
        if row.get("duration", "").lower() in BLANK:
            return UNKNOWN_LENGTH_S
        if re.fullmatch(r"(?!0+:)\d+:\d\d:00", row["duration"]):
            cause = (
                f"'{row['duration']}' may be minutes and seconds that a spreadsheet made hours of"
            )
            raise Unclear(cause, "Write it like 90 s or 75 min.")
        return self._length_s(row, "duration")

    def _outside(self, text: str) -> Unclear:
        cause = f"{text} lies outside the recording, which {self._calendar.describe()}"
        return Unclear(
            cause, "Use the 24-hour clock or am and pm; check the date and --date-order."
        )


def _holds_units(row: dict[str, str]) -> bool:
    return all(UNIT_CELL.fullmatch(plain(cell)) or unit_s(plain(cell)) for cell in row.values())


def _heading_unit_s(heading: str) -> float | None:
    if heading.endswith("ss"):
        return None
    return (
        3600
        if heading.endswith("hh mm")
        else next(filter(None, map(unit_s, heading.split())), None)
    )
