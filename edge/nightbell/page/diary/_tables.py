"""The diary as files: CSV for a spreadsheet, and SzCORE's TSV for scoring tools."""

import csv
import io
import re
from collections.abc import Iterable
from datetime import datetime

from nightbell.core import Span
from nightbell.formats.labels import EVENT_COLUMNS, format_events
from nightbell.page._phrases import changes, seizure_kind
from nightbell.storage import night_of
from nightbell.storage.diary import Answer, Entry, MedicineChange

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
    # Programs read the columns above by position, so new ones go at the end.
    "seizure_kind",
    "prolonged",
    "daytime",
    "limbs_moved",
    "rescue_medicine",
    "rescue_given",
    "corrections",
    "measured_onset",
    "measured_duration_s",
    "length",
)
# Where the list separator is a semicolon, a spreadsheet starts new cells inside quoted text too.
FORMULA = re.compile(r'(^|[;\t\r\n])(?=[\s"]*[=+\-@])')


def diary_csv(entries: Iterable[Entry]) -> str:
    return _csv(CSV_COLUMNS, (_row(entry) for entry in entries if not entry.test))


def medicines_csv(changed: Iterable[MedicineChange]) -> str:
    rows = ([c.day.isoformat(), _inert(c.medicine), _inert(c.change)] for c in changed)
    return _csv(("date", "medicine", "change"), rows)


def _csv(columns: Iterable[str], rows: Iterable[list[str]]) -> str:
    """It starts with a byte-order mark, without which Excel misreads accents."""
    text = io.StringIO()
    csv.writer(text).writerows([columns, *rows])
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
        str(entry.seizure_kind) if seizure_kind(entry) else "",
        "yes" if entry.prolonged else "no",
        "yes" if entry.daytime else "no",
        _list(entry.limbs),
        _list(dose.medicine for dose in entry.doses),
        _list(_time(dose.given) for dose in entry.doses),
        _list(changes(entry)),
        _list(_time(measured.onset) for measured in entry.measured),
        _list(f"{measured.duration_s:.0f}" for measured in entry.measured),
        entry.length,
    ]


def _list(items: Iterable[str]) -> str:
    return _inert(" | ".join(items))


def _time(moment: datetime | None) -> str:
    return moment.isoformat(timespec="seconds") if moment else ""


def _inert(text: str) -> str:
    """An apostrophe keeps a spreadsheet from running text as a formula."""
    return FORMULA.sub(r"\1'", text.replace("\0", ""))
