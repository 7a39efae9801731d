"""What the lines above a table say: ActiGraph's, GENEActiv's and Empatica's among them."""

import re
from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import Path

from nightbell.core import InputError
from nightbell.formats._cells import decimal_marks, number
from nightbell.formats._dates import EPOCH_RANGE_S, local_time
from nightbell.formats._sites import on_body, site_named
from nightbell.formats._table import Table
from nightbell.formats._units import folded, unit_named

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


def read_preamble(path: Path, table: Table) -> tuple[Table, Preamble]:
    """Also gives the table the names and rows that its maker's format implies."""
    if empatica := _empatica(table):
        return replace(table, names=["x", "y", "z"], rows=table.rows[empatica.rows :]), empatica
    text = folded("\n".join(line[:500] for line in table.preamble)).lower()
    if "actigraph" in text and re.search(r"epoch period \S+ [0:]*[1-9]", text):
        cause = "holds ActiGraph's activity counts, not acceleration"
        raise InputError(path, cause, "Export the raw data from ActiLife, or give the .gt3x file.")
    if "geneactiv" in text and not table.names:
        table = replace(table, names=["time", "x", "y", "z"] + ["other"] * (table.width - 4))
    site = site_named(_value(r"(?:location(?: code)?|limb|placement|worn on)", text))
    order = re.search(r"date format ([dm])", text)
    start_text = f"{_value('start date', text)} {_value('start[ _]?time', text)}".strip()
    return table, Preamble(
        _rate_hz(text),
        unit_named(_value(r"\bunits?", text)) or ("g" if "actigraph" in text else None),
        site if on_body(site) else "",
        start_text or None,
        {"d": "dmy", "m": "mdy"}[order[1]] if order else None,
    )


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
