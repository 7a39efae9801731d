"""The figures as tables of text, for the terminal and the report alike."""

from typing import NamedTuple

from nightbell_trainer.evaluation._figures import Figures

COLUMNS = (
    "Seizures found",
    "Sensitivity (95 %)",
    "False alarms",
    "Per 8 h (95 %)",
    "PPV",
    "Median delay",
    "Hours",
    "Not monitored",
)
NONE = "-"


class ReportTable(NamedTuple):
    title: str
    header: tuple[str, ...]
    rows: list[list[str]]


def tables(figures: Figures) -> list[ReportTable]:
    contenders = figures["contenders"]
    total = [
        [name, *_cells(c["total"]), _seconds(c["total"]["median_lead_on_baseline_s"])]
        for name, c in contenders.items()
    ]
    made = [ReportTable("In total", ("Detector", *COLUMNS, "Earlier than baseline"), total)]
    first = next(iter(contenders.values()))
    if len(first["forms"]) > 1:
        made.append(_broken_down("In each form of the signal", "Form", contenders, "forms"))
    if 0 < first["three_axis_recordings"]["recordings"] < first["total"]["recordings"]:
        rows = [[name, *_cells(c["three_axis_recordings"])] for name, c in contenders.items()]
        made.append(ReportTable("Three-axis recordings alone", ("Detector", *COLUMNS), rows))
    return [*made, _broken_down("For each person", "Person", contenders, "people")]


def _broken_down(title: str, heading: str, contenders: Figures, key: str) -> ReportTable:
    rows = [
        [name, part, *_cells(totals)]
        for name, contender in contenders.items()
        for part, totals in contender[key].items()
    ]
    return ReportTable(title, ("Detector", heading, *COLUMNS), rows)


def _cells(totals: Figures) -> list[str]:
    sensitivity = rate = NONE
    if totals["seizures"]:
        low, high = totals["sensitivity_interval"]
        sensitivity = f"{totals['sensitivity']:.0%} ({100 * low:.0f}-{100 * high:.0f})"
    if totals["false_alarms_per_8h"] is not None:
        low, high = totals["false_alarms_per_8h_interval"]
        rate = f"{totals['false_alarms_per_8h']:.2f} ({low:.2f}-{high:.2f})"
    return [
        f"{totals['found']} of {totals['seizures']}" if totals["seizures"] else NONE,
        sensitivity,
        str(totals["false_alarms"]),
        rate,
        NONE if totals["ppv"] is None else f"{totals['ppv']:.0%}",
        _seconds(totals["median_delay_s"]),
        f"{totals['hours']:.1f}",
        f"{totals['hours_not_monitored']:.2f} h",
    ]


def _seconds(value: float | None) -> str:
    return NONE if value is None else f"{value:g} s"


def as_text(table: ReportTable) -> str:
    lines = [list(table.header), *table.rows]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    return "\n".join(
        [table.title, *("  ".join(map(str.ljust, row, widths)).rstrip() for row in lines)]
    )
