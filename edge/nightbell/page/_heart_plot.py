"""The geometry of a heart rate's line, in percent of its row's width and height."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime, timedelta

import numpy as np

from nightbell.storage.recordings import HeartRates

# Or the ordinary wavering of a resting heart would fill the row, and look like an event.
LEAST_SPAN_BPM = 40


@dataclass(frozen=True)
class HeartPlot:
    path: str
    lowest_bpm: int
    highest_bpm: int


def heart_plot(rates: HeartRates, x_of: Callable[[datetime], float]) -> HeartPlot | None:
    """None if there is no reading. Gaps stay empty, and a lone reading is a dot."""
    known = np.flatnonzero(~np.isnan(rates.bpm)).tolist()
    if not known:
        return None
    lowest, highest = int(np.nanmin(rates.bpm)), int(np.nanmax(rates.bpm))
    span = max(highest - lowest, LEAST_SPAN_BPM)
    steps = []
    for before, index in zip([None, *known], known, strict=False):
        x = x_of(rates.start + timedelta(seconds=index * rates.step_s))
        point = f"{x:g} {100 - 100 * (rates.bpm[index] - lowest) / span:.0f}"
        steps.append(f"L{point}" if before == index - 1 else f"M{point}h0")
    return HeartPlot("".join(steps), lowest, highest)
