"""The diary as files: CSV for a spreadsheet, and SzCORE's TSV for scoring tools."""

import csv
import io
import re
from collections.abc import Iterable
from datetime import datetime

from nightbell.core import Span
from nightbell.formats import EVENT_COLUMNS, format_events
from nightbell.storage import Answer, Entry, night_of

CSV_COLUMNS = (
    "night",
    "onset",
    "duration_s",
    "ended",
    "answer",
    "alarm_raised",
    "acknowledged",
    "acknowledged_by",
    "sensor",
    "reason",
    "note",
)
# Where the list separator is a semicolon, a spreadsheet starts new cells inside quoted text too.
FORMULA = re.compile(r'(^|[;\t\r\n])(?=[\s"]*[=+\-@])')


def diary_csv(entries: Iterable[Entry]) -> str:
    """It starts with a byte-order mark, without which Excel misreads accents."""
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(CSV_COLUMNS)
    writer.writerows(_row(entry) for entry in entries if not entry.test)
    return "\N{BOM}" + text.getvalue()


def diary_tsv(entries: Iterable[Entry], start: datetime, end: datetime) -> str:
    """The confirmed seizures, as if all from `start` to `end` were one recording."""
    real = [entry for entry in entries if not entry.test]
    seizures = [
        Span((entry.onset - start).total_seconds(), entry.duration_s)
        for entry in real
        if entry.answer is Answer.SEIZURE
    ]
    if not seizures and any(entry.answer is not Answer.FALSE_ALARM for entry in real):
        # A `bckg` row would claim that there was no seizure.
        return "\t".join(EVENT_COLUMNS) + "\n"
    duration_s = max([(end - start).total_seconds(), *(span.end_s for span in seizures)])
    return format_events(seizures, start, duration_s)


def _row(entry: Entry) -> list[str]:
    return [
        night_of(entry.onset).isoformat(),
        _time(entry.onset),
        f"{entry.duration_s:.0f}",
        _time(entry.ended),
        entry.answer or "unanswered",
        _time(entry.raised),
        _time(entry.acknowledged),
        *map(_inert, (entry.acknowledged_by, entry.sensor or "", entry.reason, entry.note)),
    ]


def _time(moment: datetime | None) -> str:
    return moment.isoformat(timespec="seconds") if moment else ""


def _inert(text: str) -> str:
    """An apostrophe keeps a spreadsheet from running text as a formula."""
    return FORMULA.sub(r"\1'", text.replace("\0", ""))
