"""Holding a band's samples for a while, so that they can be put on the grid in time.

They lie `delay_s` later on the grid than they were taken. So no frame is waited for, and no other
limb's alarm is held up. A frame that is later still lengthens the delay instead of being lost.
"""

from collections import deque
from dataclasses import dataclass

import numpy as np

from nightbell.core import RATE_HZ, Floats
from nightbell.sources.i2c import REACH, interpolate

# Drift, and a delay that has grown, are made up by playing this much faster or slower at most.
MAX_SLEW = 0.01
SLEW_GAIN = 0.1
# Samples that are older than the delay by more than this are no news of the wearer.
MAX_EXTRA_DELAY_S = 6.0

_SECOND_S = np.arange(RATE_HZ) / RATE_HZ


@dataclass
class _Stretch:
    """Samples with none lost between them, and their times on the band's side."""

    times_s: Floats
    accel_g: Floats
    end_s: float


class Playout:
    def __init__(self, delay_s: float) -> None:
        self._delay_s = delay_s
        self.offset_s = 0.0
        """Added to a time on the band's side, it gives the bedside's."""
        self._stretches: deque[_Stretch] = deque()
        self._next_s: float | None = None
        self._due_s = -np.inf

    @property
    def empty(self) -> bool:
        return not self._stretches or self._stretches[-1].end_s <= (self._next_s or -np.inf)

    def put(self, start_s: float, period_s: float, accel_g: Floats, *, joined: bool) -> bool:
        """`joined` says that no sample was lost before these. False if they are too old to use."""
        if start_s < self._due_s - MAX_EXTRA_DELAY_S:
            return False
        times_s = start_s + period_s * np.arange(len(accel_g))
        end_s = start_s + period_s * len(accel_g)
        if joined and self._stretches and self._stretches[-1].end_s > start_s - period_s:
            last = self._stretches[-1]
            last.times_s = np.concatenate([last.times_s, times_s])
            last.accel_g, last.end_s = np.concatenate([last.accel_g, accel_g]), end_s
        else:
            self._stretches.append(_Stretch(times_s, accel_g, end_s))
        if self._next_s is not None:
            self._next_s = min(self._next_s, start_s)
        return True

    def play(self, second: int) -> Floats:
        """(axis, time) of this second of the grid, with NaN in gaps. Seconds come in order."""
        due_s = second - self._delay_s - self.offset_s
        start_s = self._start_s(due_s)
        speed = 1 + min(max(SLEW_GAIN * (due_s - start_s), -MAX_SLEW), MAX_SLEW)
        wanted_s = start_s + speed * _SECOND_S
        accel_g = np.full((RATE_HZ, 3), np.nan, np.float32)
        for stretch in self._stretches:
            first, stop = wanted_s.searchsorted([stretch.times_s[0], stretch.end_s])
            if first < stop:
                indexes = np.arange(len(stretch.times_s))
                positions = np.interp(wanted_s[first:stop], stretch.times_s, indexes)
                accel_g[first:stop] = interpolate(stretch.accel_g, positions)
        self._next_s, self._due_s = start_s + speed, due_s + 1
        self._forget_before(self._next_s)
        return accel_g.T

    def _start_s(self, due_s: float) -> float:
        """Where it left off. Extra delay is given up at once only where nothing is waiting."""
        left_s = -np.inf if self._next_s is None else self._next_s
        waiting_s = next((s.times_s[0] for s in self._stretches if s.end_s > left_s), np.inf)
        if waiting_s < left_s + 1:
            return left_s
        return float(max(left_s, min(due_s, waiting_s)))

    def _forget_before(self, time_s: float) -> None:
        while len(self._stretches) > 1 and self._stretches[0].end_s <= time_s:
            self._stretches.popleft()
        if self._stretches:
            oldest = self._stretches[0]
            keep = max(int(oldest.times_s.searchsorted(time_s)) - REACH - 1, 0)
            oldest.times_s, oldest.accel_g = oldest.times_s[keep:], oldest.accel_g[keep:]
