"""The figures as tables of text, for the terminal and the report alike."""

from typing import NamedTuple

from nightbell_trainer.evaluation._figures import Figures

COLUMNS = (
    "Seizures found",
    "Sensitivity (95 %)",
    "False alarms",
    "Per 8 h asleep (95 %)",
    "Per hour awake",
    "PPV",
    "Median delay",
    "Hours",
    "Not monitored",
)
NONE = "-"
MOST_LISTED = 20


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
    made.append(_asleep_and_awake(contenders))
    first = next(iter(contenders.values()))
    if len(first["forms"]) > 1:
        made.append(_broken_down("In each form of the signal", "Form", contenders, "forms"))
    if 0 < first["three_axis_recordings"]["recordings"] < first["total"]["recordings"]:
        rows = [[name, *_cells(c["three_axis_recordings"])] for name, c in contenders.items()]
        made.append(ReportTable("Three-axis recordings alone", ("Detector", *COLUMNS), rows))
    return [*made, _broken_down("For each person", "Person", contenders, "people")]


def mistakes_table(figures: Figures) -> ReportTable:
    mistakes = figures["mistakes"]
    rows = [
        [mistake[key] for key in ("kind", "time", "recording", "detectors")]
        for mistake in mistakes[:MOST_LISTED]
    ]
    some = f": the first {len(rows)} of {len(mistakes)}" if len(rows) < len(mistakes) else ""
    return ReportTable(f"Misses and false alarms{some}", ("What", "When", "Recording", "By"), rows)


def _asleep_and_awake(contenders: Figures) -> ReportTable:
    rows = []
    for name, contender in contenders.items():
        total, row = contender["total"], [name]
        for part, rate in ((total["asleep"], "per_8h"), (total["awake"], "per_hour")):
            row += [f"{part['false_alarms']} in {part['hours']:.1f} h", _rate(part, rate)]
        rows.append([*row, str(total["unscored_alarms"])])
    header = ("Detector", "Asleep", "Per 8 h (95 %)", "Awake", "Per hour (95 %)", "Not scored")
    return ReportTable("False alarms asleep and awake", header, rows)


def _broken_down(title: str, heading: str, contenders: Figures, key: str) -> ReportTable:
    rows = [
        [name, part, *_cells(totals)]
        for name, contender in contenders.items()
        for part, totals in contender[key].items()
    ]
    return ReportTable(title, ("Detector", heading, *COLUMNS), rows)


def _cells(totals: Figures) -> list[str]:
    sensitivity = NONE
    if totals["seizures"]:
        low, high = totals["sensitivity_interval"]
        sensitivity = f"{totals['sensitivity']:.0%} ({100 * low:.0f}-{100 * high:.0f})"
    awake = totals["awake"]["per_hour"]
    return [
        f"{totals['found']} of {totals['seizures']}" if totals["seizures"] else NONE,
        sensitivity,
        str(totals["false_alarms"]),
        _rate(totals["asleep"], "per_8h"),
        NONE if awake is None else f"{awake:.2f}",
        NONE if totals["ppv"] is None else f"{totals['ppv']:.0%}",
        _seconds(totals["median_delay_s"]),
        f"{totals['hours']:.1f}",
        f"{totals['hours_not_monitored']:.2f} h",
    ]


def _rate(part: Figures, name: str) -> str:
    if part[name] is None:
        return NONE
    low, high = part[f"{name}_interval"]
    return f"{part[name]:.2f} ({low:.2f}-{high:.2f})"


def _seconds(value: float | None) -> str:
    return NONE if value is None else f"{value:g} s"


def as_text(table: ReportTable) -> str:
    lines = [list(table.header), *table.rows]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    return "\n".join(
        [table.title, *("  ".join(map(str.ljust, row, widths)).rstrip() for row in lines)]
    )
