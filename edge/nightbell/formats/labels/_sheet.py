"""The rows of a label file, whether a program wrote it or a person."""

import csv
import io
import math
import re
from dataclasses import dataclass
from itertools import islice, zip_longest
from pathlib import Path

from nightbell.core import InputError, read_text
from nightbell.formats._cells import SEPARATORS, trimmed
from nightbell.formats._dates import MONTHS, parse_stamps
from nightbell.formats._seizure_words import plain
from nightbell.formats.labels._columns import LabelColumns, heading_unit_s, is_utc, label_columns
from nightbell.formats.labels._typed_times import length_s, typed_time, unit_s
from nightbell.formats.labels._workbook import (
    MAX_ROWS,
    WORKBOOK_SUFFIXES,
    read_workbook,
    too_many_rows,
)

MAX_TITLE_ROWS = 50
BLANK = ("", "n/a", "na", "?", "-", "unknown")
NO_TIME_COLUMN = "has no column that says when each seizure starts"
UNIT_CELL = re.compile(r"[dmyhs ]*")
NO_ROW = re.compile(r"(?i)#(?![a-z/0]+[!?])(?!n/a)(?! ?\d+$)|total\b")

Lines = dict[int, list[str]]


@dataclass(frozen=True)
class Sheet:
    title: str
    """Its name, in a workbook."""
    columns: LabelColumns
    lines: Lines
    """Below the header."""

    def place(self, line: int) -> str:
        return f"row {line} of '{self.title}'" if self.title else f"line {line}"

    def heading(self, role: str) -> str:
        """Nothing for a value that is put together from several columns."""
        columns = self.columns.timing.get(role, [])
        return self.columns.words[columns[0]] if len(columns) == 1 else ""

    def cell(self, line: int, at: int) -> str:
        return self.lines[line][at] if at < len(self.lines[line]) else ""

    def timing(self, line: int) -> dict[str, str]:
        """One text for each of `onset`, `end`, `duration`, `date` and `end date` that it has."""
        row = {role: self._joined(line, role) for role in self.columns.timing}
        for role, addition in (("onset", "half"), ("duration", "length unit")):
            if row.get(addition) and row.get(role, "")[-1:].isdigit():
                row[role] += f" {row[addition]}"
        if self.heading("onset") == "timestamp" and typed_time(row.get("date", "")).clock_s:
            # Beside a date with a time of its own, this is when the row was entered.
            row["onset"] = row["date"]
        return row

    def is_utc(self, role: str, row: dict[str, str]) -> bool:
        headings = self.heading("onset"), self.heading(role), self.heading("date")
        return any(map(is_utc, headings)) or is_utc(plain(row.get("zone", "")))

    def _joined(self, line: int, role: str) -> str:
        columns = self.columns.timing[role]
        cells = [self.cell(line, at) for at in columns]
        if len(cells) == 1 or not any(cells):
            return cells[0]
        if role == "date":
            named = cells[1][:3].lower() in MONTHS
            return " ".join(reversed(cells)) if named else "-".join(cells)
        units_s = [heading_unit_s(self.columns.words[at]) or 1 for at in columns]
        if role != "duration" and units_s[:2] == [3600, 60]:
            return ":".join(cell.zfill(2) for cell in cells)
        return _summed(cells, units_s)


def _summed(cells: list[str], units_s: list[float]) -> str:
    """2 min and 30 s are added up. 1.5 min and 90 s are one length, given twice."""
    parts = [
        (length_s(cell, own_s, "," if "," in cell else "."), own_s)
        for cell, own_s in zip(cells, units_s, strict=True)
        if cell.lower() not in BLANK
    ]
    if not all(0 <= part_s < math.inf for part_s, _ in parts):
        return " and ".join(filter(None, cells))
    filled = [part for part in parts if part[0]]
    if len(filled) > 1 and (filled[1][0] >= filled[0][1] or filled[0][0] % filled[0][1]):
        agree = abs(filled[0][0] - filled[-1][0]) < filled[0][1]
        return f"{filled[-1][0]:.2f} s" if agree else " or ".join(filter(None, cells))
    return f"{sum(part_s for part_s, _ in parts):.2f} s" if parts else ""


def read_sheets(path: Path) -> tuple[list[Sheet], list[str]]:
    """The tables of labels, and the titles of a workbook's other sheets."""
    workbook = read_workbook(path)
    if workbook is None:
        tables = {"": _from_text(path)}
    else:
        tables = {title: _sheet(title, lines) for title, lines in workbook.items()}
    sheets = [sheet for sheet in tables.values() if sheet]
    if not sheets and workbook is None and path.suffix.lower() in WORKBOOK_SUFFIXES:
        raise InputError(path, "is not a whole workbook", "Save it as CSV, under the same name.")
    if not sheets:
        raise InputError(
            path, NO_TIME_COLUMN, "Put a header such as 'start,end' or 'onset,duration' on top."
        )
    return sheets, [title for title, sheet in tables.items() if not sheet]


def _from_text(path: Path) -> Sheet | None:
    text = read_text(path).replace("\0", "")
    if text.count("\n") > MAX_ROWS:
        raise too_many_rows(path)
    sheets = [sheet for mark in SEPARATORS if (sheet := _sheet("", _lines(text, mark), mark))]
    sheet = max(sheets, key=lambda s: (s.columns.named, len(s.columns.words)), default=None)
    if sheet is None:
        return None
    width, columns = len(sheet.columns.words), sheet.columns
    # Commas in a last column of words are harmless. Elsewhere they may have split a number.
    if width - 1 not in columns.notes and ("description", width - 1) not in columns.kinds:
        for line in (line for line, cells in sheet.lines.items() if len(cells) > width):
            cause = f"line {line} has more cells than the header"
            raise InputError(path, cause, "Name each column, and quote cells that hold a comma.")
    return sheet


def _lines(text: str, separator: str) -> Lines:
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    try:
        rows = [(reader.line_num, trimmed(row)) for row in reader]
    except csv.Error:
        return {}
    return {line: row for line, row in rows if row and not row[0].startswith("```")}


def _sheet(title: str, lines: Lines, separator: str = "") -> Sheet | None:
    """The header is the row that names the most roles. A title may name one too."""
    tops = {
        line: columns
        for line, cells in islice(lines.items(), MAX_TITLE_ROWS)
        if "onset" in (columns := label_columns(cells)).timing and not _holds_a_time(cells)
    }
    if separator == " ":
        # Spaces part cells only in a file that has nothing else to do it, and is regular.
        regular = len(set(map(len, lines.values()))) == 1
        tops = {n: top for n, top in tops.items() if regular and "".join(lines[n]).isidentifier()}
    if not tops:
        return None if separator == " " else _headless(title, lines)
    top = max(tops, key=lambda line: (tops[line].named, line))
    below = {
        line: cells
        for line, cells in lines.items()
        if line > top and cells != lines[top] and not NO_ROW.match(cells[0])
        if not all(cell.lower() in BLANK for cell in cells)
    }
    first = next(iter(below), None)
    if first and (header := _with_units(lines[top], below[first])):
        return Sheet(title, label_columns(header), dict(islice(below.items(), 1, None)))
    return Sheet(title, tops[top], below)


def _with_units(header: list[str], below: list[str]) -> list[str] | None:
    """A row of units may stand below the header."""
    timing = label_columns(header).timing
    units = [plain(below[at]) for columns in timing.values() for at in columns if at < len(below)]
    is_unit = [bool(UNIT_CELL.fullmatch(unit) or unit_s(unit)) for unit in units]
    if not any(units) or not all(is_unit):
        return None
    joined = [" ".join(pair) for pair in zip_longest(header, below, fillvalue="")]
    return joined if "onset" in label_columns(joined).timing else None


def _holds_a_time(cells: list[str]) -> bool:
    """Such as `23:41,Seizure start`, whose words would pass for a heading."""
    return any(re.fullmatch(r"[\d :./T-]*\d:\d\d[\d:. apmAPM]*|[\d.]+", cell) for cell in cells)


def _headless(title: str, lines: Lines) -> Sheet | None:
    """A bare list of clock times needs no header. Bare numbers could be ends or lengths."""
    widths = {len(cells) for cells in lines.values()}
    texts = [cell for cells in lines.values() for cell in cells]
    if not widths or max(widths) > 2 or not parse_stamps(texts).understood.all():
        return None
    header = ["start", "end"][: max(widths)]
    if not parse_stamps(texts[:1]).clock_s[0] >= 0:
        header = ["date", "start"]
    return Sheet(title, label_columns(header), lines)
