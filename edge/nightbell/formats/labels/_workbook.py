"""The cells of an .xlsx workbook, as text."""

import warnings
from datetime import datetime, time, timedelta
from pathlib import Path
from typing import Any

from nightbell.core import InputError
from nightbell.formats._bytes import ZIP_MAGIC, needs_library, opened, zip_sizes
from nightbell.formats._cells import trimmed
from nightbell.formats.labels._columns import MAX_COLUMNS

MAX_ROWS = 20_000
MAX_SHEETS = 200
MAX_UNPACKED_BYTES = 50 * 10**6
OLD_WORKBOOK_MAGIC = b"\xd0\xcf\x11\xe0"
WORKBOOK_SUFFIXES = (".xlsx", ".xlsm", ".xls", ".ods", ".numbers")


def too_many_rows(path: Path) -> InputError:
    return InputError(path, f"has more than {MAX_ROWS:,} lines", "Check that it holds labels.")


def read_workbook(path: Path) -> dict[str, dict[int, list[str]]] | None:
    """Each sheet's filled rows by their number, or None if the file is no workbook."""
    with opened(path) as file:
        magic = file.read(4)
    if magic not in (ZIP_MAGIC, OLD_WORKBOOK_MAGIC):
        return None
    if magic != ZIP_MAGIC or "xl/workbook.xml" not in zip_sizes(path, path, MAX_UNPACKED_BYTES):
        cause = "is a workbook of a kind that Nightbell does not read, or has a password"
        raise InputError(path, cause, "Save it as CSV or .xlsx, under the same name.")
    try:
        import openpyxl
    except ModuleNotFoundError:
        raise needs_library(path, "a workbook", "openpyxl") from None
    try:
        with path.open("rb") as file, warnings.catch_warnings():
            warnings.simplefilter("ignore")  # It warns of each feature that it does not keep.
            book = openpyxl.load_workbook(file, read_only=True, data_only=True)
            if len(book.worksheets) > MAX_SHEETS:
                raise too_many_rows(path)
            sheets = {sheet.title: _rows(path, sheet) for sheet in book.worksheets}
    except InputError:
        raise
    except Exception as error:  # Damage may surface in the zip, in the XML or in any cell.
        raise InputError(path, "is a damaged workbook", "Save it again, or as CSV.") from error
    if sum(map(len, sheets.values())) > MAX_ROWS:
        raise too_many_rows(path)
    return {title: rows for title, rows in sheets.items() if rows}


def _rows(path: Path, sheet: Any) -> dict[int, list[str]]:
    # Some programs state a wrong size, which would hide rows.
    sheet.reset_dimensions()
    rows = {}
    for line, cells in enumerate(sheet.iter_rows(), 1):
        if row := trimmed(_text(cell) for cell in cells[:MAX_COLUMNS]):
            rows[line] = row
        # A spreadsheet has 2 to the 20 rows, and any of them may be formatted but empty.
        if len(rows) > MAX_ROWS or line > 2**20:
            raise too_many_rows(path)
    return rows


def _text(cell: Any) -> str:
    """A time reads as the spreadsheet shows it: `1:30` may have been typed for 90 seconds."""
    value = cell.value
    if isinstance(value, datetime):
        is_day = value.time() == time() and "h" not in cell.number_format.lower()
        return str(value.date() if is_day else value)
    if isinstance(value, time):
        value = datetime.combine(datetime.min, value) - datetime.min
    if isinstance(value, timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        shown = f":{seconds:02}" if seconds or "s" in cell.number_format.lower() else ""
        return f"{minutes // 60}:{minutes % 60:02}{shown}"
    return "" if value is None else str(value)
