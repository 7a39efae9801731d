"""What the lines above a table say: ActiGraph's, GENEActiv's and Empatica's among them."""

import re
from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import Path

import numpy as np

from nightbell.core import DAY_S, InputError, read_text
from nightbell.formats._cells import LARGEST, decimal_marks, number, split
from nightbell.formats._dates import EPOCH_RANGE_S, local_time
from nightbell.formats._sites import on_body, site_named
from nightbell.formats._units import COUNTS, folded, g_per, gravity_level, unit_named
from nightbell.formats.text._table import Table

TO = r"[\s:=,;|\"]*"
VALUE = r"([^,;\t|\"\n]+)"
AMOUNT = r"(\d+(?:[.,]\d+)?)"
RATE_WORDS = (
    r"(?:sampl\w*[ _]?(?:rate|freq\w*)|(?:measurement|data)[ _](?:frequency|rate)|\b(?:fs|odr))"
)
# From the surest wording to the least sure.
RATES = (
    rf"{RATE_WORDS}(?:[ _]?[(\[]?hz[)\]]?)?{TO}{AMOUNT} ?(k)?",
    rf"^\W*(?:rate|freq\w*)(?:[ _]?[(\[]?hz[)\]]?)?{TO}{AMOUNT} ?(k)?",
    rf"(?:\bat|@) ?{AMOUNT} ?(k)?hz",
    rf"^(?!.*(?:filter|pass|cut|bandw)).*?(?<![\d.]){AMOUNT} ?(k)?(?:hz|samples(?:/| per )s)",
)


@dataclass(frozen=True)
class Preamble:
    rate_hz: float | None = None
    unit: str | None = None
    site: str = ""
    start: datetime | str | None = None
    """As text where the order of day and month may be open."""
    date_order: str | None = None
    rows: int = 0
    """How many of the table's first rows belong to it."""
    sleeps: bool = False
    """ActiLife fills the watch's idle sleep with its last sample."""
    pauses_s: tuple[tuple[float, float], ...] = ()
    """From each of these times in the table on, its clock is behind by this much."""


def read_preamble(path: Path, table: Table) -> tuple[Table, Preamble]:
    """Also gives the table the names and rows that its maker's format implies."""
    if empatica := _empatica(table):
        return replace(table, names=["x", "y", "z"], rows=table.rows[empatica.rows :]), empatica
    if phyphox := _phyphox(path, table):
        return table, phyphox
    text = folded("\n".join(line[:500] for line in table.preamble)).lower()
    if "actigraph" in text and re.search(r"epoch period \S+ [0:]*[1-9]", text):
        cause = "holds ActiGraph's activity counts, not acceleration"
        raise InputError(path, cause, "Export the raw data from ActiLife, or give the .gt3x file.")
    if "geneactiv" in text and not table.names:
        table = replace(table, names=["time", "x", "y", "z"] + ["other"] * (table.width - 4))
    site = site_named(_value(r"(?:location(?: code)?|limb|placement|worn on)", text))
    order = re.search(r"date format ([dm])", text)
    start_text = f"{_value('start date', text)} {_value('start[ _]?time', text)}".strip()
    if parted := re.search(r"start[ _]?time\W+(\d{4}-\d\d-\d\d)[ ,;\t]+(\d\d:[\d:.]+)", text):
        start_text = " ".join(parted.groups())
    return table, Preamble(
        _rate_hz(text),
        unit_named(_value(r"\bunits?", text)) or _makers_unit(text, table),
        site if on_body(site) else "",
        start_text or None,
        {"d": "dmy", "m": "mdy"}[order[1]] if order else None,
        sleeps="actigraph" in text,
    )


def _makers_unit(text: str, table: Table) -> str | None:
    """Gulf Coast Data Concepts' loggers write counts, and 1024 to the g would pass for mg."""
    if "actigraph" in text:
        return "g"
    if re.search(r"(?m)^;headers, ?time, ?ax, ?ay, ?az", text):
        values = np.array([[number(cell) for cell in table.column(at)] for at in (1, 2, 3)])
        level = gravity_level(values.clip(-LARGEST, LARGEST), 100) or 0
        return next((unit for unit in COUNTS if abs(level * g_per(unit) - 1) < 0.15), None)
    return None


def _value(key: str, text: str) -> str:
    match = re.search(rf"{key}[ \t:=,;|\"]+{VALUE}", text)
    return match[1].strip() if match else ""


def _rate_hz(text: str) -> float | None:
    text = re.sub(r"(?m)^(?!.*acc).*(gyro|magnet|baud).*$", "", text)
    for pattern in RATES:
        if match := re.search(pattern, text, re.MULTILINE):
            return float(match[1].replace(",", ".")) * (1000 if match[2] else 1)
    step = re.search(rf"(?:interval|sampl\w*[ _]period){TO}{AMOUNT} ?(m?)s\b", text)
    step_s = number(step[1].replace(",", ".")) / (1000 if step[2] else 1) if step else 0
    return 1 / step_s if step_s else None


def _empatica(table: Table) -> Preamble | None:
    """The E4 has no header: a row with the start three times, then one with the rate."""
    if table.names or table.width != 3 or len(table.rows) < 3:
        return None
    first, second = (
        [number(cell, decimal_marks([[cell]])[0]) for cell in row] for row in table.rows[:2]
    )
    starts = [local_time(s) for s in first if EPOCH_RANGE_S[0] < s < EPOCH_RANGE_S[1]]
    if starts and second == second[:1] * 3:
        return Preamble(second[0], "1/64g", "wrist", starts[0], rows=2)
    # Newer exports give the start as a date, in UTC, which leaves the rate as the first row.
    date = re.search(r"(\d{4}-\d\d-\d\d[ T][\d:.]+).*\1.*\1", "".join(table.preamble[-1:])[:200])
    if date and first == first[:1] * 3:
        return Preamble(first[0], "1/64g", "wrist", f"{date[1]}Z", rows=1)
    return None


def _phyphox(path: Path, table: Table) -> Preamble | None:
    """Its clock stands still during a pause. A file beside it says when each run began."""
    events = path.parent / "meta" / "time.csv"
    if not table.names[:1] or "(s)" not in table.names[0] or not events.is_file():
        return None
    rows = [split(line, table.separator) for line in read_text(events).splitlines()]
    runs = [
        [number(cell.replace(",", ".")) for cell in row[1:3]]
        for row in rows
        if len(row) > 2 and row[0] == "START"
    ]
    if not runs:
        return None
    if not all(at_s >= 0 and EPOCH_RANGE_S[0] < s - at_s < EPOCH_RANGE_S[1] for at_s, s in runs):
        raise InputError(events, "has a START with an impossible time", "Export it again.")
    zero_s = runs[0][1] - runs[0][0]
    first_s = number(table.rows[0][0].replace(",", "."))
    pauses_s = tuple((at_s, since_s - at_s - zero_s) for at_s, since_s in sorted(runs))
    start = local_time(zero_s + (first_s if 0 < first_s < DAY_S else 0))
    return Preamble(start=start, pauses_s=pauses_s)
