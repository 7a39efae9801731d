"""The report's plots, as SVG."""

import base64
import io

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter

from nightbell.core import Floats
from nightbell_trainer.evaluation._figures import Figures
from nightbell_trainer.evaluation._trial import EXCERPT_HZ, MistakeTrace
from nightbell_trainer.models import NIGHT_H

MARKERS = "osD^vP*X"
TRACE_WIDTH, TRACE_HEIGHT = 480, 100


def trade_off(contenders: Figures) -> str:
    figure = Figure(figsize=(8, 4), layout="constrained")
    axes = figure.subplots()
    for number, (name, contender) in enumerate(contenders.items()):
        total = contender["total"]
        nights = max(total["hours"] - total["hours_not_monitored"], 1e-9) / NIGHT_H
        # The last point is the detector's own threshold.
        points = [*contender["curve"], total]
        rates = [point["false_alarms"] / nights for point in points]
        found = [100 * point["found"] / max(total["seizures"], 1) for point in points]
        (line,) = axes.plot(rates[:-1], found[:-1], ".-", alpha=0.6, clip_on=False)
        marker = MARKERS[number % len(MARKERS)]
        color, label = line.get_color(), _plain(name)
        axes.plot(rates[-1], found[-1], marker, ms=10, color=color, label=label, clip_on=False)
    axes.set_xscale("symlog", linthresh=0.1, linscale=0.5)
    axes.xaxis.set_major_formatter(FuncFormatter(lambda rate, _: f"{rate:g}"))
    axes.set(
        xlabel="False alarms in 8 h, asleep and awake together",
        ylabel="Seizures found, %",
        ylim=(0, 100),
    )
    axes.set_xlim(0, max(axes.get_xlim()[1], 1))
    axes.grid(alpha=0.3)
    figure.legend(loc="outside right upper")
    return _data_url(figure)


def delays(contenders: Figures) -> str:
    figure = Figure(figsize=(8, 1 + 0.5 * len(contenders)), layout="constrained")
    axes = figure.subplots()
    for row, contender in enumerate(contenders.values()):
        first_form = next(iter(contender["forms"]))
        delays_s = [
            seizure["delay_s"]
            for recording in contender["recordings"]
            for seizure in recording["seizures"]
            if recording["form"] == first_form and seizure["delay_s"] is not None
        ]
        axes.plot(delays_s, row + np.linspace(-0.2, 0.2, len(delays_s)), "o", alpha=0.6)
        if delays_s:
            axes.vlines(np.median(delays_s), row - 0.35, row + 0.35, color="black")
    axes.set_yticks(range(len(contenders)), map(_plain, contenders))
    axes.set(
        xlabel="Seconds from the labelled onset to the buzzer", ylim=(len(contenders) - 0.5, -0.5)
    )
    axes.grid(axis="x", alpha=0.3)
    return _data_url(figure)


def trace(excerpt: MistakeTrace) -> Figures:
    """What the template needs to draw an excerpt. matplotlib would take minutes for hundreds."""
    accel_g = excerpt.accel_g.astype(np.float64)
    present_g = accel_g[np.isfinite(accel_g)]
    low_g, high_g = (present_g.min() - 0.1, present_g.max() + 0.1) if present_g.size else (-1, 1)
    duration_s = max(accel_g.shape[-1] / EXCERPT_HZ, 1)
    return {
        "paths": [_path((high_g - axis_g) / (high_g - low_g) * TRACE_HEIGHT) for axis_g in accel_g],
        "mark_x": round((excerpt.span.onset_s - excerpt.start_s) / duration_s * TRACE_WIDTH),
        "mark_width": max(round(excerpt.span.duration_s / duration_s * TRACE_WIDTH), 2),
        "scale": f"{duration_s:.0f} s across, {low_g:.1f} to {high_g:.1f} g",
    }


def _path(y: Floats) -> str:
    """Each column's lowest and highest point, so that fast shaking keeps its size."""
    if not len(y):
        return ""
    starts = np.arange(TRACE_WIDTH) * len(y) // TRACE_WIDTH
    columns = zip(np.minimum.reduceat(y, starts), np.maximum.reduceat(y, starts), strict=True)
    commands, pen = [], "M"
    for x, (top, bottom) in enumerate(columns):
        if not np.isnan(top):
            commands.append(f"{pen}{x} {top:.0f}V{bottom:.0f}")
        pen = "M" if np.isnan(top) else "L"
    return "".join(commands)


def _plain(name: str) -> str:
    """matplotlib reads dollar signs as mathematics."""
    return name.replace("$", r"\$")


def _data_url(figure: Figure) -> str:
    image = io.BytesIO()
    figure.savefig(image, format="svg", metadata={"Date": None, "Creator": None})
    return "data:image/svg+xml;base64," + base64.b64encode(image.getvalue()).decode()
