"""From the rows of a label file to spans of a recording, with a note on each row left out."""

import re
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from datetime import date
from functools import lru_cache
from pathlib import Path

from nightbell.core import InputError, Span, unreadable
from nightbell.formats._seizure_words import UNKNOWN_LENGTH_S, kind_of, listing, plain
from nightbell.formats.edf import LONGEST_PAIR_S
from nightbell.formats.labels._diary_dates import (
    DiaryDates,
    covers_other_nights,
    date_by_sending,
    dates_of,
    diary_calendar,
)
from nightbell.formats.labels._kinds import (
    DOUBTFUL,
    NO_SEIZURE,
    OTHER_EVENT,
    SEIZURE_END,
    RowKind,
    is_about_other_events,
    row_kinds,
)
from nightbell.formats.labels._sheet import BLANK, Sheet, read_sheets
from nightbell.formats.labels._times import LabelTimes, Row
from nightbell.formats.labels._typed_times import Calendar, Unclear

KIND_REMEDY = "In a column 'type', write seizure, false alarm, or no seizure."


@dataclass(frozen=True)
class JudgedSheet:
    """All that is known of a sheet without a recording."""

    sheet: Sheet
    rows: dict[int, Row]
    kinds: dict[int, RowKind]


@dataclass
class _Found:
    spans: list[Span] = field(default_factory=list)
    others: Counter[str] = field(default_factory=Counter)
    elsewhere: int = 0
    guessed: int = 0
    remarks: list[str] = field(default_factory=list)


def read_labels(
    path: Path,
    calendar: Calendar,
    note: Callable[[str], None] = lambda _: None,
    *,
    is_diary: bool = False,
) -> list[Span]:
    """A file that bears a recording's name may turn out to be a diary too."""
    sheets, titles = judged_sheets(path)
    found = _Found()
    for judged in sheets:
        _place_rows(path, judged, calendar, found, is_diary=is_diary or len(sheets) > 1)
    if found.others:
        count = found.others.total()
        note(f"Rows that are not seizures, passed over: {count:,} ({listing(found.others)}).")
    if found.elsewhere:
        note(f"Rows of {path.name} at other times than this recording: {found.elsewhere:,}.")
    if found.guessed:
        note(f"Rows with no length, each taken as {UNKNOWN_LENGTH_S:g} s: {found.guessed:,}.")
    if titles:
        note(f"Sheets of {path.name} that list no seizures: {listing(Counter(titles))}.")
    for remark in found.remarks:
        note(remark)
    return sorted(found.spans, key=lambda span: span.onset_s)


def has_dates(path: Path) -> bool:
    """An empty diary counts: it says that there was no seizure."""
    rows = [row for judged in judged_sheets(path)[0] for row in judged.rows.values()]
    return not rows or any(map(dates_of, rows))


def judged_sheets(path: Path) -> tuple[list[JudgedSheet], list[str]]:
    try:
        facts = path.stat()
    except OSError as error:
        raise unreadable(path, error) from error
    # A diary is read once for all the nights of a folder. Small files are not worth keeping.
    read = _judged_sheets if facts.st_size > 2000 else _judged_sheets.__wrapped__
    return read(path, (facts.st_ino, facts.st_size, facts.st_ctime_ns))


@lru_cache(maxsize=4)
def _judged_sheets(path: Path, _version: object) -> tuple[list[JudgedSheet], list[str]]:
    sheets, titles = read_sheets(path)
    others = [sheet for sheet in sheets if len(sheets) > 1 and is_about_other_events(sheet.title)]
    judged = [_judged(path, sheet) for sheet in sheets if sheet not in others]
    return judged, titles + [sheet.title for sheet in others]


def _judged(path: Path, sheet: Sheet) -> JudgedSheet:
    rows = {line: sheet.timing(line) for line in sheet.lines}
    sent = sheet.columns.sent
    if sent is not None and (
        sent in sheet.columns.timing["onset"] or not any(":" in r["onset"] for r in rows.values())
    ):
        cause = f"its only time, '{sheet.columns.words[sent]}', may be when each row was entered"
        raise InputError(path, cause, "Head the column of the seizures' own times 'start'.")
    date_by_sending(list(rows.values()))
    kinds = row_kinds(sheet, list(rows), bool(re.search(r"\bseizures\b", plain(path.name))))
    for line, row in rows.items():
        words = " ".join(sheet.lines[line])
        if not re.search(r"\d", row["onset"]) and kind_of(words) == NO_SEIZURE:
            kinds[line] = RowKind(NO_SEIZURE, "no seizure")
    return JudgedSheet(sheet, rows, kinds)


def _place_rows(
    path: Path, judged: JudgedSheet, calendar: Calendar, found: _Found, *, is_diary: bool
) -> None:
    sheet, rows = judged.sheet, list(judged.rows.values())
    times, diary = LabelTimes(sheet, rows, calendar), None
    if (is_diary and calendar.is_dated and any(map(dates_of, rows))) or covers_other_nights(
        times, rows
    ):
        times.calendar = diary_calendar(calendar, rows, sheet.heading("date"))
        diary = DiaryDates(times, rows)
    above: dict[str, date] = {}
    for line, row in judged.rows.items():
        said = judged.kinds[line]
        try:
            if said.kind in (NO_SEIZURE, OTHER_EVENT):
                # SzCORE's own row for a recording without seizures leaves nothing out.
                found.others.update([said.text] * (said.text != "bckg"))
            elif diary is None or diary.is_inside(row, above):
                _add(found, times, row, said)
            else:
                found.elsewhere += 1
                if diary.fits_by_evening(row):
                    found.remarks.append(
                        f"In {path.name}, {sheet.place(line)} was taken as the morning before. If "
                        "a date is that of the evening, head its column 'night'."
                    )
        except Unclear as error:
            cause, remedy = error.args
            raise InputError(path, f"{sheet.place(line)}: {cause[:300]}", remedy) from None
        above = dates_of(row) or above


def _add(found: _Found, times: LabelTimes, row: Row, said: RowKind) -> None:
    if said.kind == DOUBTFUL:
        subject = f"'{said.text[:100]}'" if said.text else "a row with no type"
        raise Unclear(f"{subject} may or may not be a seizure", KIND_REMEDY)
    span = times.span(row, said.kind)
    if said.kind != SEIZURE_END:
        found.spans.append(span)
        found.guessed += all(row.get(role, "").lower() in BLANK for role in ("end", "duration"))
        return
    opening = found.spans[-1] if found.spans else None
    if not opening or not 0 <= span.onset_s - opening.onset_s <= LONGEST_PAIR_S:
        raise Unclear(f"'{said.text}' has no start in the row above it", "Add the seizure's start.")
    found.spans[-1] = replace(opening, duration_s=span.onset_s - opening.onset_s)
    found.guessed = max(found.guessed - 1, 0)
