"""The layout of a text recording: separator, header, and what stands above it."""

import io
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from statistics import median_high

import numpy as np

from nightbell.core import InputError, encoding_of
from nightbell.formats._bytes import opened
from nightbell.formats._cells import MISSING, SEPARATORS, is_number, split, trimmed
from nightbell.formats._channels import parse_name
from nightbell.formats._dates import parse_stamps
from nightbell.formats._units import unit_named

BATCH_LETTERS = 1_000_000
MAX_LINE_LETTERS = 100_000
MAX_COLUMNS = 500
HEAD_LINES = 1500
MAX_PREAMBLE_LINES = 500
# The Arduino serial monitor puts the time of arrival and this before each line.
ARROW = " -> "
LABELLED = re.compile(r"([^:=]+?)\s*[:=]\s*([+-]?\d+(?:\.\d+)?(?:[eE][+-]?\d+)?)")
ENDED_ROW = re.compile(r"[^;,]*+,[^;,]*+,[^;]*+;\s*")
HEADER_LABEL = re.compile(r"(?i)(headers?|columns?|fields|format|labels|names):?")
TIME_UNIT = re.compile(r"(?i)[(\[]?([mµμun]?s|sec\w*)[)\]]?")


@dataclass(frozen=True)
class Table:
    separator: str
    names: list[str]
    """Empty if there is no header."""
    preamble: list[str]
    """Every line above the first row of samples."""
    rows: list[list[str]]
    """The first rows."""
    pattern: re.Pattern[str] | None = None
    """Picks the values out of lines such as `ax=0.1 ay=0.2 az=0.9`."""
    row_end: str = ""
    """What ends each row, and is no part of its last cell."""

    def delimited(self, lines: list[str]) -> list[str]:
        if self.row_end:
            lines = [line.rstrip(self.row_end) for line in lines]
        if self.pattern:
            return [",".join(m.groups()) for m in map(self.pattern.match, lines) if m]
        if any(ARROW in line for line in lines[:3]):
            return [line.replace(ARROW, self.separator, 1) for line in lines]
        return lines

    def column(self, at: int) -> list[str]:
        return [row[at] if at < len(row) else "" for row in self.rows]

    @property
    def width(self) -> int:
        return len(self.names) or median_high(map(len, self.rows))


def read_lines(path: Path) -> Iterator[list[str]]:
    """Many at a time, whatever the encoding and the line ends."""
    with opened(path) as file:
        encoding = encoding_of(file.read(65536))
        file.seek(0)
        text = io.TextIOWrapper(file, encoding, errors="replace")  # type: ignore[type-var]
        rest = ""
        while batch := text.read(BATCH_LETTERS):
            *lines, rest = (rest + batch).replace("\0", "").replace("\ufeff", "").split("\n")
            if len(rest) > MAX_LINE_LETTERS:
                cause = f"has a line of more than {MAX_LINE_LETTERS:,} letters"
                raise InputError(path, cause, "Check that it is a recording, with a sample a line.")
            yield lines
        yield [rest] if rest else []


def read_table(path: Path) -> Table | None:
    """None if the text holds no table of numbers."""
    batches = read_lines(path)
    lines = next(batches)
    if len(lines) < HEAD_LINES:
        lines += next(batches, [])
    lines = [line[:MAX_LINE_LETTERS] for line in lines[:HEAD_LINES]]
    is_ended = sum(bool(ENDED_ROW.fullmatch(line)) for line in lines) > len(lines) / 2
    row_end = "; \t" if is_ended else ""
    lines = [line.rstrip(row_end) for line in lines]
    table = _with_header(lines) or _labelled(lines) or _without_header(lines)
    return table and replace(table, row_end=row_end)


def described_table(path: Path, names: list[str]) -> Table:
    """One with tabs between its cells, whose columns another file names."""
    rows = _rows(next(read_lines(path), [])[:HEAD_LINES], "\t")
    rows = [row for row in rows if any(map(is_number, row))]
    return Table("\t", names[:MAX_COLUMNS], [], rows)


def _with_header(lines: list[str]) -> Table | None:
    for at, line in enumerate(lines[:MAX_PREAMBLE_LINES]):
        if not re.search(r"(?i)[xyz]|acc|mag|vm", line) or len(LABELLED.findall(line[:300])) > 2:
            continue
        for separator in SEPARATORS:
            names = _names(line, separator)
            if not _axes_in(names) or any(map(is_number, names[1:])):
                continue
            rows = list(filter(None, _rows(lines[at + 1 : at + 100], separator)))
            if rows and HEADER_LABEL.fullmatch(names[0]) and len(names) > len(rows[0]):
                names = names[1:]
            if _is_header(names, rows):
                names = _with_units(_with_groups(names, lines[:at], separator), rows[0])
                return _table(lines, at + 1, separator, names)
    return None


def _rows(lines: Sequence[str], separator: str) -> list[list[str]]:
    return [trimmed(split(line.replace(ARROW, separator, 1), separator)) for line in lines]


def _names(line: str, separator: str) -> list[str]:
    arrived, arrow, line = line.rpartition(ARROW)
    line = line.lstrip("#%/ " if separator == ";" else "#%/ ;")
    if separator == " ":
        line = re.sub(r" +(?=[(\[])", "", line)
    return ["time of arrival"] * bool(arrow and arrived) + trimmed(split(line, separator))


def _axes_in(row: list[str]) -> dict[int, str]:
    words = ((at, cell) for at, cell in enumerate(row[:MAX_COLUMNS]) if not is_number(cell))
    return {at: name.axis for at, cell in words if (name := parse_name(cell))}


def _is_header(names: list[str], rows: list[list[str]]) -> bool:
    found = _axes_in(names)
    filled = sum(any(is_number(row[at]) for at in found if at < len(row)) for row in rows)
    # A line of calibration values may name the axes too, above the real header.
    if not filled or any(
        row != names and len(set(_axes_in(row).values())) > 2 for row in rows[:20]
    ):
        return False
    # A title may hold a word such as `accelerometer`, but has not the shape of the rows below it.
    same_shape = median_high(map(len, rows)) == len(names) and filled >= 0.75 * len(rows)
    return same_shape or len(set(found.values())) > 2


def _with_groups(names: list[str], above: list[str], separator: str) -> list[str]:
    """Where names repeat, the row above may say which sensor each is of."""
    groups = trimmed(split(above[-1], separator)) if above else []
    repeats = any(count > 1 and parse_name(name) for name, count in Counter(names).items())
    if not repeats or sum(map(bool, groups)) < 2:
        return names
    joined, group = [], ""
    for at, name in enumerate(names):
        group = groups[at] if at < len(groups) and groups[at] else group
        joined.append(f"{group} {name}")
    return joined


def _with_units(names: list[str], below: list[str]) -> list[str]:
    if any(map(is_number, below)):
        return names
    units = [cell if unit_named(cell) or TIME_UNIT.fullmatch(cell) else "" for cell in below]
    units += [""] * len(names)
    return [f"{name} ({unit})" if unit else name for name, unit in zip(names, units, strict=False)]


def _is_sample(row: list[str]) -> bool:
    return any(is_number(cell) or MISSING.fullmatch(cell) for cell in row)


def _table(lines: list[str], first: int, separator: str, names: list[str]) -> Table:
    rows = _rows(lines[first:], separator)
    skipped = next(at for at, row in enumerate(rows) if any(map(is_number, row)) or _is_lost(row))
    rows = list(filter(_is_sample, rows))
    if names and median_high(map(len, rows)) == len(names) + 1 and _lacks_name(rows):
        names = ["", *names]
    return Table(separator, names, lines[: first + skipped], rows)


def _lacks_name(rows: list[list[str]]) -> bool:
    """R leaves its row numbers unnamed, and spaces part a date from its time."""
    firsts = [row[0] for row in rows[:5]]
    counted = firsts in (list("01234"), list("12345"))
    return counted or bool(
        (parse_stamps(firsts).dated & np.isnan(parse_stamps(firsts).clock_s)).all()
    )


def _is_lost(row: list[str]) -> bool:
    return len(row) > 1 and all(cell.lower() == "nan" for cell in row)


def _labelled(lines: list[str]) -> Table | None:
    """A serial log, in which each value has its name before it."""
    forms: dict[tuple[str, ...], list[int]] = {}
    for at, line in enumerate(lines):
        labels = tuple(label for label, _ in LABELLED.findall(line[:300].rpartition(ARROW)[2]))
        forms.setdefault(labels, []).append(at)
    for labels, found in sorted(forms.items(), key=lambda form: -len(form[1])):
        names = [label.strip(" \t,;|") for label in labels]
        # In `Rotation X: 1, Y: 2, Z: 3`, the first name's words hold for all three.
        for at in range(1, len(names)):
            if names[at].lower() in ("y", "z"):
                names[at] = names[at - 1][:-1] + names[at]
        if len(found) > 2 and len({n.axis for n in map(parse_name, names) if n}) > 2:
            timed = ARROW in lines[found[0]]
            values = "".join(rf"{re.escape(label)}\s*[:=]\s*([-+.\deE]+|nan)" for label in labels)
            pattern = re.compile(rf"(\S+){ARROW}" * timed + values)
            table = Table(",", ["time of arrival"] * timed + names, lines[: found[0]], [], pattern)
            rows = _rows(table.delimited(lines), ",")
            return replace(table, rows=rows) if rows else None
    return None


def _without_header(lines: list[str]) -> Table | None:
    last = [line for line in lines if line.strip(' \t,;|"')][-20:]
    for separator in SEPARATORS if last else ():
        rows = _rows(last, separator)
        width = median_high(map(len, rows))
        if width >= 3 and sum(_is_headless_sample(row, width) for row in rows) > len(rows) / 2:
            rows = _rows(lines, separator)
            first = next(at for at, row in enumerate(rows) if _is_headless_sample(row, width))
            # A header that names no accelerometer still says that these columns are not one.
            above = next(filter(None, reversed(rows[:first])), [])
            named = len(set(above)) == width and not any(map(is_number, above))
            return _table(lines, first, separator, above if named else [])
    return None


def _is_headless_sample(row: list[str], width: int) -> bool:
    """Numbers throughout, but for a time or a tag in the first two cells."""
    return len(row) == width and all(map(is_number, row[2:] + row[-3:]))
