"""The rows and columns of a label file, whether a program wrote it or a person."""

import csv
import io
import re
from dataclasses import dataclass
from pathlib import Path

from nightbell.core import InputError, read_text
from nightbell.formats._cells import SEPARATORS, trimmed
from nightbell.formats._dates import parse_stamps
from nightbell.formats._seizure_words import plain
from nightbell.formats._typed_times import unit_s

MAX_ROWS = 20_000
MAX_TITLE_ROWS = 50
# A column has the first role that its name fits, and each role goes to one column.
ROLES = {
    "ignored": r"recording ?duration|confidence|channels|reported as",
    "duration": r"\b(duration|dur|length|lasted|long|dauer|duree|duur)\b",
    "end date": r"\b(end|stop) date$",
    "end": r"\b(end(ed|e|time)?|stop(ped|time)?|finish(ed)?|until|to|bis|fin|einde?)\b",
    "date": r"^(start |seizure )?(date|day|night|datum)( of \w+)?( [dmy]+)*$",
    "onset": r"\b(onset|start(ed|time)?|begin\w*|began|from|von|anfang|debut)\b",
    "offset": r"\boffset\b",
    "time": r"\b(time|timestamp|datetime|when|clock|elapsed|\w*zeit|heure|tijd"
    r"|sec(ond)?s?|min(ute)?s?)\b",
    "kind": r"type\b|\b(kind|label|art|typ)\b|^(event|seizure|annotation)$",
    "notes": r"\b(notes?|comments?|remarks?|description|what)\b",
}


@dataclass(frozen=True)
class Sheet:
    headings: dict[str, str]
    """The words of each role's heading."""
    rows: dict[int, dict[str, str]]
    """Each role's cell, by line number."""


def read_sheet(path: Path) -> Sheet:
    text = read_text(path).replace("\0", "")
    if text.count("\n") > MAX_ROWS:
        raise InputError(path, f"has more than {MAX_ROWS:,} lines", "Check that it holds labels.")
    sheets = [sheet for mark in SEPARATORS if (sheet := _sheet(_rows(text, mark), mark))]
    if not sheets:
        cause = "has no column that says when each seizure starts"
        raise InputError(
            path, cause, "Put a header such as 'start,end' or 'onset,duration' on top."
        )
    sheet = max(sheets, key=lambda sheet: len(sheet.headings))
    for line, row in sheet.rows.items():
        if "surplus" in row:
            cause = f"line {line} has more cells than the header"
            raise InputError(path, cause, "Name each column, and quote cells that hold a comma.")
    return sheet


def _rows(text: str, separator: str) -> dict[int, list[str]]:
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    try:
        rows = [(reader.line_num, trimmed(row)) for row in reader]
    except csv.Error:
        return {}
    return {line: row for line, row in rows if row and not row[0].startswith("```")}


def _sheet(rows: dict[int, list[str]], separator: str) -> Sheet | None:
    """The header is the row that names the most roles. A title may name one too."""
    tops = [(line, _roles(row)) for line, row in list(rows.items())[:MAX_TITLE_ROWS]]
    tops = [(line, roles) for line, roles in tops if "onset" in roles]
    if separator == " ":
        # Spaces part cells only in a file that has nothing else to do it, and is regular.
        regular = len(set(map(len, rows.values()))) == 1
        tops = [top for top in tops if regular and all(map(str.isidentifier, rows[top[0]]))]
    if not tops:
        return None if separator == " " else _headless(rows)
    top, roles = max(tops, key=lambda each: (len(each[1]), each[0]))
    header = rows[top]
    cells = {
        line: _cells(row, roles, len(header))
        for line, row in rows.items()
        if line > top
        and row != header
        and not re.match(r"(?i)#(?![a-z/0]+[!?])(?!n/a)|total\b", row[0])
    }
    return Sheet({role: _words(header[at]) for role, at in roles.items()}, cells)


def _cells(row: list[str], roles: dict[str, int], width: int) -> dict[str, str]:
    cells = {role: row[at] if at < len(row) else "" for role, at in roles.items()}
    # Commas in a last column of notes are harmless. Elsewhere they may have split a number.
    surplus = len(row) > width and roles.get("notes") != width - 1
    return cells | {"surplus": ""} if surplus else cells


def _words(heading: str) -> str:
    """In `seconds from start`, the last words name no column."""
    since = r"\b(from|since|after|into) (the )?(recording start|recording|start|beginning)"
    return re.sub(since, "elapsed", plain(heading[:100]))


def _roles(header: list[str]) -> dict[str, int]:
    roles: dict[str, int] = {}
    for at, words in enumerate(map(_words, header[:100])):
        role = next((role for role, names in ROLES.items() if re.search(names, words)), None)
        if role and len(words.split()) <= 6 and not re.search(r"\d\d \d\d", words):
            roles.setdefault(role, at)
    if "offset" in roles:
        # To a neurologist, the offset is when a seizure ends.
        roles.setdefault("end" if "onset" in roles else "onset", roles["offset"])
    if "onset" in roles and "time" in roles and unit_s(plain(header[roles["time"]])):
        roles.setdefault("duration", roles["time"])
    for stand_in in ("time", "date"):
        if stand_in in roles and "onset" not in roles:
            roles["onset"] = roles.pop(stand_in)
    return {role: at for role, at in roles.items() if role not in ("ignored", "offset", "time")}


def _headless(rows: dict[int, list[str]]) -> Sheet | None:
    """A bare list of clock times needs no header. Bare numbers could be ends or lengths."""
    widths = {len(row) for row in rows.values()}
    cells = [cell for row in rows.values() for cell in row]
    if not widths or max(widths) > 2 or not parse_stamps(cells).understood.all():
        return None
    roles = ("onset", "end")[: max(widths)]
    if not parse_stamps(cells[:1]).clock_s[0] >= 0:
        roles = ("date", "onset")
    filled = {line: dict(zip(roles, [*row, ""], strict=False)) for line, row in rows.items()}
    return Sheet(dict.fromkeys(roles, ""), filled)
