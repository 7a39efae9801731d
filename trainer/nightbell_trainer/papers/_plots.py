"""The papers' figures, drawn from the user's data."""

import math
from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from nightbell.core import Floats
from nightbell_trainer.methods import fit_event_density
from nightbell_trainer.papers._cuppens import Split
from nightbell_trainer.papers._dps_search import Cell
from nightbell_trainer.papers._luca import LucaRun

COLUMNS = 4
GRID = 120


def density_contours(
    splits: Mapping[str, tuple[Split, float]], names: Sequence[str], threshold: float
) -> Figure:
    """Cuppens's Figure 3, from each patient's split and bandwidth: a density of two features."""
    figure, panels = _panels(list(splits))
    for axes, (split, beta) in zip(panels, splits.values(), strict=True):
        training, normal, seizures = (
            e[:, :2] for e in (split.training, split.normal, split.seizures)
        )
        density = fit_event_density(training, beta)
        everything, room = np.concatenate([training, normal, seizures]), 3 * training.std(axis=0)
        xs, ys = np.linspace(everything.min(0) - room - 1e-6, everything.max(0) + room, GRID).T
        grid = np.stack(np.meshgrid(xs, ys), axis=-1).reshape(-1, 2)
        heights = density.log_density(grid).reshape(GRID, GRID)
        border = np.quantile(density.log_density(training), 1 - threshold)
        axes.contour(xs, ys, np.exp(heights), 8, cmap="Greens", linewidths=0.7)
        axes.contour(xs, ys, heights, [border], colors="black", linestyles="solid")
        axes.plot(*training.T, ".", color="0.6", markersize=4, label="normal, in training")
        axes.plot(*normal.T, ".", color="tab:blue", label="normal, in test")
        axes.plot(*seizures.T, "X", color="tab:red", label="seizure")
        axes.set(xlabel=names[0], ylabel=names[1])
    _legend(figure, Line2D([], [], color="black", label=f"{100 * threshold:g} % border"))
    return figure


def threshold_curves(curves: Mapping[str, tuple[Floats, Floats]], threshold: float) -> Figure:
    """Figure 5 of both papers, from each patient's (threshold, rate) and rates at `threshold`."""
    figure, panels = _panels(list(curves))
    for axes, (curve, chosen) in zip(panels, curves.values(), strict=True):
        axes.plot(*100 * curve[:, :2].T, ".-", markersize=3, label="as the threshold varies")
        axes.plot(*100 * chosen[:2], "ko", label=f"threshold {100 * threshold:g} %")
        axes.set(xlabel="Sensitivity (recall), %", ylabel="PPV (precision), %")
        axes.set(xlim=(-4, 104), ylim=(-4, 104))
        axes.grid(alpha=0.3)
    _legend(figure)
    return figure


def quantile_plots(runs: Mapping[str, Sequence[LucaRun]]) -> Figure:
    """Luca's Figure 3: the simulated minima of every second run against their fitted Gumbel."""
    figure, panels = _panels(list(runs))
    for axes, patients_runs in zip(panels, runs.values(), strict=True):
        for number in (2, 4, 6, 8):
            run = patients_runs[number - 1]
            count = len(run.simulated_z)
            expected = run.gumbel.quantile((np.arange(count) + 0.5) / count)
            axes.plot(expected, np.sort(run.simulated_z), ".", markersize=3, label=f"run {number}")
        axes.axline(
            (run.gumbel.location,) * 2, slope=1, color="black", linewidth=0.8, label="y = x"
        )
        axes.set(xlabel="Gumbel quantile", ylabel="Simulated −log least density")
    _legend(figure)
    return figure


def heat_map(cells: Sequence[Cell], chosen: Cell, seizures: int) -> Figure:
    """The thesis's Figure 5.1, and beside it the seizures that each pair misses."""
    rows = sorted({cell.coefficients for cell in cells})
    columns = sorted({cell.components for cell in cells})
    counts = np.full((2, len(rows), len(columns)), np.nan)
    for cell in cells:
        row, column = rows.index(cell.coefficients), columns.index(cell.components)
        counts[:, row, column] = cell.false_positives, seizures - cell.found
    figure = Figure(figsize=(12, 2 + 0.27 * len(rows)), layout="constrained")
    titles = ("False positives", f"Seizures missed, of {seizures}")
    for axes, title, values in zip(figure.subplots(1, 2), titles, counts, strict=True):
        # Dark is good, as in the thesis. The scale stops short of pale, which marks untried pairs.
        axes.imshow(values, cmap="bone", aspect="auto", vmin=0, vmax=1.8 * np.nanmax(values) + 1)
        for row, column in np.argwhere(np.isfinite(values)):
            axes.text(
                column,
                row,
                f"{values[row, column]:.0f}",
                color="white",
                size=8,
                ha="center",
                va="center",
            )
        at = columns.index(chosen.components), rows.index(chosen.coefficients)
        axes.plot(*at, "o", markersize=19, color="red", fillstyle="none", markeredgewidth=2)
        axes.set_xticks(range(len(columns)), list(map(str, columns)))
        axes.set_yticks(range(len(rows)), list(map(str, rows)))
        axes.set(title=title, xlabel="Principal components, C", ylabel="DCT coefficients, N")
    figure.suptitle(f"Cross-validated. Chosen: N = {chosen.coefficients}, C = {chosen.components}")
    return figure


def _panels(patients: Sequence[str]) -> tuple[Figure, list[Axes]]:
    rows, columns = math.ceil(len(patients) / COLUMNS), min(len(patients), COLUMNS)
    figure = Figure(figsize=(max(3.4 * columns, 7), 3.2 * rows + 0.5), layout="constrained")
    panels = [figure.add_subplot(rows, columns, number + 1) for number in range(len(patients))]
    for axes, patient in zip(panels, patients, strict=True):
        axes.set_title(patient, parse_math=False)
    return figure, panels


def _legend(figure: Figure, *more: Line2D) -> None:
    handles, _ = figure.axes[0].get_legend_handles_labels()
    figure.legend(handles=[*handles, *more], loc="outside lower center", ncols=5, frameon=False)
