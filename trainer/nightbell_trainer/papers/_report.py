"""What a paper's command hands back: text, figures as JSON, and plots."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from nightbell import __version__
from nightbell.core import Floats, replacing, write_text

FORMAT_VERSION = 1
RESULTS = "results.json"
RATES = ("sensitivity", "ppv", "specificity")


@dataclass
class Report:
    lines: list[str] = field(default_factory=list)
    results: dict[str, Any] = field(default_factory=dict)
    plots: dict[str, Figure] = field(default_factory=dict)

    def add_table(self, title: str, rows: Sequence[Sequence[object]]) -> None:
        """The first row names the columns."""
        cells = [list(map(str, row)) for row in rows]
        widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
        self.lines += ["", title]
        for name, *figures in cells:
            self.lines.append(
                "  ".join([name.ljust(widths[0]), *map(str.rjust, figures, widths[1:])])
            )

    def add_rates(self, key: str, title: str, runs: Mapping[str, Floats]) -> None:
        """A table like the papers', from each patient's (run, rate). Its last row is the mean."""
        if not runs:
            return
        spreads = [
            np.array([each.mean(axis=0), each.std(axis=0, ddof=1)]) for each in runs.values()
        ]
        overall = np.mean(spreads, axis=0)
        self.results[key] = {
            "patients": dict(zip(runs, map(_named, spreads), strict=True)),
            "mean": _named(overall),
        }
        rows = [
            [name, *(f"{100 * mean:.1f} ± {100 * sd:4.1f}" for mean, sd in spread.T)]
            for name, spread in zip([*runs, "Mean"], [*spreads, overall], strict=True)
        ]
        self.add_table(title, [["Patient", "Sensitivity %", "PPV %", "Specificity %"], *rows])

    def note_left_out(self, names: Sequence[str]) -> None:
        self.results["left_out"] = list(names)
        if names:
            self.lines.append(f"Left out, with no seizure or few movements: {', '.join(names)}.")

    def save(self, folder: Path) -> list[str]:
        """The names of the files."""
        for name, figure in self.plots.items():
            with replacing(folder / name) as file:
                figure.savefig(file, format="png", dpi=110)
        stamped = {"format_version": FORMAT_VERSION, "trainer_version": __version__}
        write_text(folder / RESULTS, json.dumps(stamped | self.results, indent=2) + "\n")
        return [RESULTS, *self.plots]


def _named(spread: Floats) -> dict[str, dict[str, float]]:
    return {
        rate: {"mean": mean, "sd": sd}
        for rate, (mean, sd) in zip(RATES, spread.T.tolist(), strict=True)
    }
