"""From streams of stamped samples to a recording: each one's rate, unit and name."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime
from fractions import Fraction
from pathlib import Path

import numpy as np

from nightbell.core import (
    Floats,
    InputError,
    Recording,
    Sensor,
    Track,
    block_slots,
    check_duration,
    check_rate,
    check_sensor_count,
)
from nightbell.formats._bytes import COPY_AGAIN
from nightbell.formats._gravity import GravityMeter, settle_scales
from nightbell.formats._options import ReadOptions, name_sensors
from nightbell.formats._stream import Grid, Stream
from nightbell.formats._timing import Retimer

# A device's clock may be a few percent off the rate that it was set to.
RATE_TOLERANCE = 0.05


@dataclass(frozen=True)
class Measured:
    stream: Stream
    rate_hz: float
    first_s: float
    last_s: float
    gravity: GravityMeter
    notes: list[str]


def stamped_recording(
    path: Path,
    streams: Sequence[Stream],
    options: ReadOptions,
    *,
    start: datetime | None = None,
    stated_hz: float | None = None,
    notes: Sequence[str] = (),
) -> Recording:
    """The streams share one clock, on which `start` is zero."""
    live = [stream for stream in streams if next(stream.raw(), None)]
    if not live:
        raise InputError(path, "holds no samples with a time and a number on each axis", COPY_AGAIN)
    check_sensor_count(path, len(live))
    measured = [_measure(path, stream, options, options.rate_hz or stated_hz) for stream in live]
    scales, scale_notes = settle_scales(path, [each.gravity for each in measured], options)
    origin_s = min(each.first_s for each in measured)
    if origin_s > 0.5 / max(each.rate_hz for each in measured):
        origin_s = 0.0
    duration_s = max((round((m.last_s - origin_s) * m.rate_hz) + 1) / m.rate_hz for m in measured)
    names, name_notes = name_sensors(path, [stream.site for stream in live], options)
    tracks = tuple(
        Track(
            Sensor(name, each.stream.axes, sleeps=each.stream.sleeps),
            each.rate_hz,
            each.stream.samples,
            tuple(value * scale for value in each.stream.first),
        )
        for name, each, scale in zip(names, measured, scales, strict=True)
    )

    def chunks() -> Iterator[list[Floats]]:
        grids = [
            Grid(each.stream, each.rate_hz, origin_s, scale)
            for each, scale in zip(measured, scales, strict=True)
        ]
        for slots in block_slots(duration_s, [each.rate_hz for each in measured]):
            yield [grid.take(wanted) for grid, wanted in zip(grids, slots, strict=True)]

    said = [*notes, *(note for each in measured for note in each.notes), *scale_notes, *name_notes]
    said += [
        f"Passed over {s.site or 'a sensor'}: it has no samples." for s in streams if s not in live
    ]
    return Recording(path, start, duration_s, tracks, chunks, notes=tuple(dict.fromkeys(said)))


def _measure(path: Path, stream: Stream, options: ReadOptions, stated_hz: float | None) -> Measured:
    retimer = Retimer(stream.slack_s)
    bounds_s, periods_s = [], []
    gravity = GravityMeter(stream.axes, stream.unit, stream.is_linear)
    for piece in stream.pieces(retimer):
        bounds_s += [float(piece.times_s[0]), float(piece.times_s[-1])]
        check_duration(path, bounds_s[-1] - min(bounds_s[0], 0))
        periods_s.append(piece.period_s)
        gravity.add(piece.values, 1 / piece.period_s)
    if not periods_s or retimer.steps_back > stream.samples / 4:
        cause = "its times do not advance from one sample to the next"
        raise InputError(path, cause, "Export a longer stretch, with the oldest sample first.")
    rate_hz, notes = _grid_rate(1 / float(np.median(periods_s)), stated_hz)
    check_rate(path, rate_hz)
    if stream.padding:
        notes.append(f"Rows at its end that are zero on every axis, a gap: {stream.padding:,}.")
    if retimer.repeats:
        notes.append(f"Repeated samples, passed over: {retimer.repeats:,}.")
    if retimer.steps_back:
        notes.append(
            f"Steps back of its clock: {retimer.steps_back:,}. The samples were taken as following "
            "on, so later clock times are off by the step."
        )
    last_s = bounds_s[-1] + stream.padding / rate_hz
    return Measured(stream, rate_hz, bounds_s[0], last_s, gravity, notes)


def _grid_rate(measured_hz: float, stated_hz: float | None) -> tuple[float, list[str]]:
    """A simple fraction near the true rate, which keeps the resampler's filter bank small."""
    if stated_hz and abs(measured_hz / stated_hz - 1) < RATE_TOLERANCE:
        return stated_hz, []
    near_hz = [float(Fraction(measured_hz).limit_denominator(most)) for most in (1, 5, 10)]
    rate_hz = next((hz for hz in near_hz if abs(hz / measured_hz - 1) < 0.0015), near_hz[-1])
    notes = [f"Its times show {rate_hz:g} Hz, which was used in place of {stated_hz or 0:g} Hz."]
    return rate_hz or measured_hz, notes if stated_hz else []
