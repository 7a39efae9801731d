"""Cells of delimited text: where they part, and the numbers in them."""

import csv
import math
import re
from collections import Counter
from collections.abc import Iterable, Sequence

from nightbell.formats._units import folded

# A space stands for any run of white space.
SEPARATORS = ("\t", ";", ",", "|", " ")
NUMBER = re.compile(
    r"(\()?([+-]?\d[\d., ']*|[+-]?[.,]\d+)([eE][+-]?\d+)?(-|\))? ?(m?g|m/s\S*|[mμun]?s)?"
)
# Beyond this a number is damage, even as nanoseconds, and sums with it would overflow.
LARGEST = 1e20
# How programs and spreadsheets write a value that is missing.
MISSING = re.compile(r"(?i)[+-]?(nan|inf\w*|ovf)|n/?a|null|none|-+|#.*")


def split(line: str, separator: str) -> list[str]:
    if '"' not in line:
        return line.split() if separator == " " else line.split(separator)
    try:
        return next(csv.reader([line.strip(" ")], delimiter=separator, skipinitialspace=True))
    except csv.Error:
        return []


def trimmed(cells: Iterable[str]) -> list[str]:
    """Without the spaces round each cell, and the empty cells at the end."""
    row = [cell.strip() for cell in cells]
    while row and not row[-1]:
        row.pop()
    return row


def number(cell: str, decimal: str = ".") -> float:
    """NaN unless the cell is a number. The mark that is not the decimal one may group thousands."""
    try:
        if decimal == ".":
            return float(cell)
        if "." not in cell:
            return float(cell.replace(",", "."))
    except ValueError:
        pass
    match = (
        NUMBER.fullmatch(folded(cell).replace("−", "-").replace("–", "-").strip()) if cell else None
    )
    if match is None or (match[1] is None) == (match[4] == ")"):
        return math.nan
    digits = match[2].strip()
    whole = digits.partition(decimal)[0]
    if any(_grouped(whole, mark) for mark in ".,' "):
        digits = re.sub(r"[.,' ]", "", whole) + digits[len(whole) :]
    try:
        value = float(digits.replace(",", ".") + (match[3] or ""))
    except ValueError:
        return math.nan
    return -value if match[4] else value


def is_number(cell: str) -> bool:
    return not (math.isnan(number(cell)) and math.isnan(number(cell, ",")))


def _grouped(text: str, mark: str) -> bool:
    return bool(re.fullmatch(rf"[+-]?[1-9]\d{{0,2}}([{mark}]\d{{3}})+", text))


def decimal_marks(columns: Sequence[Sequence[str]]) -> list[str]:
    """For each column. One that holds only the likes of 1,234 goes with the others."""
    marks = [_decimal_mark(cells) for cells in columns]
    usual = Counter(filter(None, marks)).most_common(1)
    return [
        mark or (usual[0][0] if usual else "," if "," in "".join(cells) else ".")
        for mark, cells in zip(marks, columns, strict=True)
    ]


def _decimal_mark(cells: Sequence[str]) -> str | None:
    numbers = [match[2].strip() for cell in cells if (match := NUMBER.fullmatch(cell.strip()))]
    votes: Counter[str] = Counter()
    has_hundreds = any(re.fullmatch(r"[+-]?[1-9]\d\d", text) for text in numbers)
    for text in numbers:
        if marks := re.findall(r"[.,]", text):
            if not _grouped(text, marks[-1]):
                votes[marks[-1]] += len(numbers)
            elif has_hundreds or len(marks) > 1:
                # Beside 998, 1,002 is a thousand and two.
                votes["," if marks[-1] == "." else "."] += 1
    return votes.most_common(1)[0][0] if votes else None
