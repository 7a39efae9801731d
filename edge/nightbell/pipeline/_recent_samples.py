"""The last minutes of samples, from which a new detector learns what the old one had seen."""

from collections import deque
from collections.abc import Sequence

import numpy as np

from nightbell.core import RATE_HZ, Floats, rows_by_name

# The default detector looks back two minutes, and its filters need a moment before that.
KEPT_S = 150
PIECE_S = 30


class RecentSamples:
    def __init__(self) -> None:
        self._seconds: deque[tuple[Sequence[str], Floats]] = deque(maxlen=KEPT_S)

    def add(self, names: Sequence[str], accel_g: Floats) -> None:
        for start in range(0, accel_g.shape[-1], RATE_HZ):
            self._seconds.append((names, accel_g[..., start : start + RATE_HZ].copy()))

    def of(self, wanted: Sequence[str]) -> list[Floats]:
        seconds_g = [rows_by_name(second_g, names, wanted) for names, second_g in self._seconds]
        starts = range(0, len(seconds_g), PIECE_S)
        return [np.concatenate(seconds_g[start : start + PIECE_S], axis=-1) for start in starts]
