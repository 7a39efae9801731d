"""One sensor's stamped samples: kept aside as they are read, then laid on an even grid."""

import math
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path

import numpy as np

from nightbell.core import Flags, Floats, Integers, mark_invalid
from nightbell.formats._bytes import Spool
from nightbell.formats._gaps import gap_samples
from nightbell.formats._timing import Piece, Retimer

PIECE_SAMPLES = 16_384
# A sample this close to a grid point, in periods, is taken as it is.
ON_THE_POINT = 0.002
# Beyond this, a value is damage in any unit, and arithmetic on it would overflow.
HUGE = 1e12


class Stream:
    """Long ones go to a temporary file, so that text is parsed once and memory stays bounded."""

    def __init__(self, path: Path, site: str, axes: int, unit: str | None = None) -> None:
        self.site = site
        self.axes = axes
        self.unit = unit
        self.tick_s = 1.0
        """The unit of the stamps."""
        self.slack_s = 0.0
        """A step that is known to be no gap."""
        self.samples = 0
        self.first: tuple[float, ...] = ()
        self.is_linear = False
        """The file says that gravity was taken out."""
        self.sleeps = False
        self.padding = 0
        """Rows at the end that are zero on every axis. `samples` leaves them out."""
        self._kept = 0
        self._row = np.dtype([("stamp", np.float64), ("values", np.float32, (axes,))])
        self._spool = Spool(path)

    def add(self, stamps: Floats, values: Floats) -> None:
        """Values are (axis, time). A row that lacks a number is no sample."""
        whole = np.isfinite(stamps) & (np.abs(values) < HUGE).all(axis=0)
        if whole.any() and not self.first:
            self.first = tuple(values[:, whole.argmax()].tolist())
        # Zero on every axis is padding, or a sensor that has yet to wake.
        kept = whole & values.any(axis=0)
        if kept.any():
            end = len(kept) - int(kept[::-1].argmax())
            self.samples += self.padding + int(whole[:end].sum())
            self.padding = int(whole[end:].sum())
        else:
            self.padding += int(whole.sum())
        rows = np.empty(int(kept.sum()), self._row)
        rows["stamp"], rows["values"] = stamps[kept], values[:, kept].T
        self._spool.append(rows.tobytes())
        self._kept += len(rows)

    def raw(self) -> Iterator[tuple[Floats, Floats]]:
        """Stamps and values, in parts of one size: a short last part would show no cadence."""
        bounds = np.linspace(0, self._kept, math.ceil(self._kept / PIECE_SAMPLES) + 1, dtype=int)
        for first, last in pairwise(bounds.tolist()):
            size = self._row.itemsize
            rows = np.frombuffer(self._spool.read(first * size, (last - first) * size), self._row)
            yield rows["stamp"], np.ascontiguousarray(rows["values"].T)

    def pieces(self, retimer: Retimer) -> Iterator[Piece]:
        for stamps, values in self.raw():
            if piece := retimer.push(stamps * self.tick_s, values):
                yield piece


class Grid:
    """Gives a stream's values at even times, in g, in order. Gaps are NaN."""

    def __init__(self, stream: Stream, rate_hz: float, origin_s: float, g_per_unit: float) -> None:
        self._axes = stream.axes
        self._pieces = (
            ((p.times_s - origin_s) * rate_hz, mark_invalid(p.values * g_per_unit), p.gaps)
            for p in stream.pieces(Retimer(stream.slack_s))
        )
        self._piece = next(self._pieces, None)
        self._reach = 0.5

    def take(self, slots: range) -> Floats:
        if self._is_gap(slots):
            return gap_samples(self._axes, len(slots))
        accel_g = np.full((self._axes, len(slots)), np.nan, np.float32)
        while self._piece:
            places, values, gaps = self._piece
            low = max(math.ceil(places[0] - self._reach), slots.start)
            high = min(math.floor(places[-1] + 0.5) + 1, slots.stop)
            if low < high:
                wanted = np.arange(low, high)
                accel_g[:, wanted - slots.start] = _interpolated(places, values, gaps, wanted)
            if places[-1] >= slots.stop - 0.5:
                break
            # What lies before the next piece's first sample has been filled from this one.
            self._piece, self._reach = next(self._pieces, None), 0.0
        return accel_g

    def _is_gap(self, slots: range) -> bool:
        if self._piece is None:
            return True
        places, _, gaps = self._piece
        after = int(places.searchsorted(slots.start - 1))
        is_between = after < len(places) and places[after] > slots.stop
        return is_between and (after == 0 or bool(gaps[after - 1]))


def _interpolated(places: Floats, values: Floats, gaps: Flags, wanted: Integers) -> Floats:
    """Cubic: at a watch's rate, straight lines would take a fifth off a seizure's shaking."""
    left = np.clip(np.searchsorted(places, wanted, "right") - 1, 0, len(gaps) - 1)
    widths = places[left + 1] - places[left]
    shares = np.clip((wanted - places[left]) / widths, 0, 1).astype(np.float32)
    nearest = left + (shares > 0.5)
    distances = np.abs(wanted - places[nearest])
    result: Floats = np.take(values, nearest, axis=1)
    result[:, gaps[left] & (distances > 0.5)] = np.nan
    between = ~gaps[left] & (distances > ON_THE_POINT)
    if not between.any():
        return result
    slopes = _slopes(places, values, gaps)
    first, last = np.take(values, left, axis=1), np.take(values, left + 1, axis=1)
    bends = [np.take(slopes, at, axis=1) * widths - (last - first) for at in (left, left + 1)]
    curve = shares * (last - first + (1 - shares) * ((1 - shares) * bends[0] - shares * bends[1]))
    return np.where(between, first + curve, result)


def _slopes(places: Floats, values: Floats, gaps: Flags) -> Floats:
    """At each sample, from its neighbours on this side of any gap."""
    own = np.arange(len(places))
    before, after = own - np.append(False, ~gaps), own + np.append(~gaps, False)
    rises = np.take(values, after, axis=1) - np.take(values, before, axis=1)
    slopes: Floats = rises / np.maximum(places[after] - places[before], 1e-6)
    return slopes
