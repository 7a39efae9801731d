"""The geometry of the plots, in percent of their width and height. The templates make it SVG."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime, timedelta

import numpy as np

from nightbell.core import RATE_HZ, Floats
from nightbell.page._heart_plot import HeartPlot
from nightbell.signals import MOVING_G
from nightbell.storage import local_time
from nightbell.storage.diary import Bedtime, Entry, PeriodKind, Timeline
from nightbell.storage.recordings import Excerpt

VIOLENT_G = 2.0
COLUMNS = 400
MAX_TICKS = 5
TICK_STEPS_S = (1, 2, 5, 10, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 10800, 21600)
SCALES_G = (0.1, 0.2, 0.5, 1, 2, 4, 8, 16, 32)
CLOSE_UP_S = 5
SHORTEST_TIMELINE = timedelta(minutes=10)


@dataclass(frozen=True)
class Axis:
    start: datetime
    end: datetime

    @property
    def duration_s(self) -> float:
        return (self.end - self.start).total_seconds()

    def x(self, moment: datetime) -> float:
        share = (moment - self.start).total_seconds() / self.duration_s
        return round(100 * min(max(share, 0), 1), 2)

    def width(self, start: datetime, end: datetime) -> float:
        """A short gap in a long night stays wide enough to see."""
        return round(max(self.x(end) - self.x(start), 0.5), 2)

    def ticks(self, origin: datetime) -> Iterator[tuple[float, int, datetime]]:
        """At round times from `origin`: the place, the seconds from the origin, and the moment."""
        step_s = next(step for step in TICK_STEPS_S if self.duration_s / step <= MAX_TICKS)
        first, last = ((edge - origin).total_seconds() / step_s for edge in (self.start, self.end))
        for at_s in range(math.ceil(first) * step_s, math.floor(last) * step_s + 1, step_s):
            moment = local_time(origin.timestamp() + at_s)
            yield self.x(moment), at_s, moment


@dataclass(frozen=True)
class Plot:
    axis: Axis
    paths: dict[str, str]
    """An SVG path for each sensor."""
    scale_g: float = 0.0
    """Of a signal: from the middle of a row to its edge."""
    heart: HeartPlot | None = None


def movement_level(movement_g: Floats) -> Floats:
    """0 for stillness to 1 for a convulsion, on a log scale so that a turn in bed shows too."""
    level: Floats = np.log(np.clip(movement_g, MOVING_G, VIOLENT_G) / MOVING_G)
    return level / math.log(VIOLENT_G / MOVING_G)


def night_plot(timeline: Timeline) -> Plot:
    axis, step = _night_axis(timeline), timedelta(seconds=timeline.step_s)

    def bars(movement_g: Floats) -> Iterator[str]:
        for index, level in enumerate(movement_level(movement_g).tolist()):
            start = timeline.start + index * step
            if not math.isnan(level) and start + step > axis.start and start < axis.end:
                left, right = axis.x(start), axis.x(start + step)
                yield f"M{left} 100V{96 * (1 - level):.0f}H{right}V100z"

    return Plot(axis, {name: "".join(bars(g)) for name, g in timeline.movement_g.items()})


def _night_axis(timeline: Timeline) -> Axis:
    """The night without the day's standby, which would take half of the width."""
    moments = [edge for entry in timeline.summary.entries for edge in (entry.onset, entry.until)]
    # Time not watched within bedtime hours is never cropped.
    bedtime, morning = next(Bedtime().within(timeline.summary.date))
    for period in timeline.periods:
        if period.state in (PeriodKind.WATCHED, PeriodKind.NOT_MONITORING):
            moments += [period.start, period.end]
        elif period.start < morning and period.end > bedtime:
            moments += [max(period.start, bedtime), min(period.end, morning)]
    start, end = min(moments, default=timeline.start), max(moments, default=timeline.end)
    return Axis(start, max(min(end, timeline.end), start + SHORTEST_TIMELINE))


def signal_plots(excerpt: Excerpt, entry: Entry) -> tuple[Plot, Plot] | None:
    """All limbs through the event, and the liveliest seconds of one, in which a rhythm shows."""
    traces_g = {
        name: _shaking_g(accel_g)
        for name, accel_g in excerpt.accel_g.items()
        if not np.isnan(accel_g).all()
    }
    if not traces_g:
        return None
    power = {name: _power_by_second(trace_g) for name, trace_g in traces_g.items()}
    limb = entry.sensor if entry.sensor in power else max(power, key=lambda name: power[name].sum())
    first_s = int(np.convolve(power[limb], np.ones(CLOSE_UP_S), "valid").argmax())
    close_g = traces_g[limb][first_s * RATE_HZ : (first_s + CLOSE_UP_S) * RATE_HZ]
    close_up = _signal_plot(excerpt.start + timedelta(seconds=first_s), {limb: close_g})
    return _signal_plot(excerpt.start, traces_g), close_up


def _shaking_g(accel_g: Floats) -> Floats:
    """The axis that moves most, less gravity, which is taken as the mean of the second around."""
    second = np.ones(RATE_HZ, np.float32)
    present = np.convolve(~np.isnan(accel_g[0]), second, "same").clip(min=1)
    axes_g = [g - np.convolve(np.nan_to_num(g), second, "same") / present for g in accel_g]
    liveliest_g: Floats = max(axes_g, key=lambda axis_g: np.nansum(axis_g**2))
    return liveliest_g


def _power_by_second(trace_g: Floats) -> Floats:
    power: Floats = np.nansum(trace_g.reshape(-1, RATE_HZ) ** 2, axis=1)
    return power


def _signal_plot(start: datetime, traces_g: dict[str, Floats]) -> Plot:
    peak_g = max(np.nan_to_num(np.abs(trace_g)).max() for trace_g in traces_g.values())
    scale_g = next(scale for scale in SCALES_G if scale >= peak_g)
    duration = timedelta(seconds=max(map(len, traces_g.values())) / RATE_HZ)
    paths = {name: "".join(_envelope(trace_g / scale_g)) for name, trace_g in traces_g.items()}
    return Plot(Axis(start, start + duration), paths, scale_g)


def _envelope(trace: Floats) -> Iterator[str]:
    """The least and the most of each column, so that no jerk falls between two. Gaps stay empty."""
    edges = np.linspace(0, len(trace), COLUMNS, endpoint=False).astype(int)
    y = 50 - 50 * trace
    pen = "M"
    columns = zip(np.fmin.reduceat(y, edges), np.fmax.reduceat(y, edges), strict=True)
    for column, (top, bottom) in enumerate(columns):
        if not np.isnan(top):
            yield f"{pen}{100 * column / COLUMNS:g} {top:.0f}V{bottom:.0f}"
        pen = "M" if np.isnan(top) else "L"
