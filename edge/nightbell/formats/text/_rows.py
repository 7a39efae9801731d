"""The wanted columns of a table, many rows at a time."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from nightbell.formats._cells import LARGEST, MISSING, is_number, number, split, trimmed
from nightbell.formats._dates import CELL_LETTERS
from nightbell.formats.text._table import Table, read_lines

Columns = dict[int, NDArray[Any]]


class RowReader:
    """Clean lines go through numpy's parser. Any others are taken cell by cell."""

    def __init__(
        self, table: Table, decimals: list[str], numbers: Sequence[int], texts: Sequence[int]
    ) -> None:
        self.bad_lines = 0
        self.bad_cells = 0
        self._table = table
        self._decimals = decimals
        self._numbers = sorted(set(numbers))
        self._texts = sorted(set(texts))
        self._commas = any(decimals[at] == "," for at in numbers)
        # A torn line has too few cells or too many, and its values would land in wrong columns.
        widths = sorted(map(len, table.rows)) or [table.width]
        self._least = min(widths[len(widths) // 10], table.width)
        self._most = table.width

    def read(self, path: Path) -> Iterator[Columns]:
        skip = len(self._table.preamble)
        for lines in read_lines(path):
            lines, skip = self._table.delimited(lines[skip:]), max(skip - len(lines), 0)
            # In small parts, one bad line slows only its neighbours.
            for at in range(0, len(lines), 8192):
                part = lines[at : at + 8192]
                columns = self._quickly(part) or self._slowly(part)
                for values in map(columns.__getitem__, self._numbers):
                    values[np.abs(values) > LARGEST] = np.nan
                yield columns

    def _quickly(self, lines: list[str]) -> Columns | None:
        separator = self._table.separator
        cells = split(lines[0], separator)
        text = "\n".join(lines)
        if len(trimmed(cells)) > self._most or len(cells) < self._least or not lines[0].strip():
            return None
        if text.count(separator) != lines[0].count(separator) * len(lines) and separator != " ":
            return None
        if self._commas:
            if separator == "," or "." in text:
                return None
            lines = text.replace(",", ".").split("\n")
        fields = [(str(at), "f8") for at in self._numbers]
        fields += [(str(at), f"U{CELL_LETTERS}") for at in self._texts]
        try:
            parsed = np.loadtxt(
                lines,
                np.dtype(fields),
                comments=None,
                delimiter=None if separator == " " else separator,
                usecols=self._numbers + self._texts,
                quotechar='"',
                ndmin=1,
            )
        except ValueError:
            return None
        return {at: parsed[str(at)] for at in self._numbers + self._texts}

    def _slowly(self, lines: list[str]) -> Columns:
        rows = [row for line in lines if (row := self._cells(line))]
        numbers = {
            at: np.array([number(row[at], self._decimals[at]) for row in rows], np.float64)
            for at in self._numbers
        }
        # Words, such as a header that comes again, are no sample. NaN is one that is missing.
        kept = np.array(np.isfinite(list(numbers.values())).any(axis=0))
        for index in np.flatnonzero(~kept):
            kept[index] = any(MISSING.fullmatch(rows[index][at].strip()) for at in self._numbers)
        self.bad_lines += int((~kept).sum())
        for at, values in numbers.items():
            unread = np.flatnonzero(np.isnan(values) & kept)
            self.bad_cells += sum(bool(rows[row][at].strip()) for row in unread)
        texts = {at: np.array([row[at] for row in rows], f"U{CELL_LETTERS}") for at in self._texts}
        return {at: values[kept] for at, values in (numbers | texts).items()}

    def _cells(self, line: str) -> list[str] | None:
        if not line.strip(' \t,;|"\x1a'):
            return None
        row = split(line, self._table.separator)
        if len(row) < self._least or any(map(is_number, row[self._most :])):
            self.bad_lines += 1
            return None
        return row + [""] * (self._most - len(row))
