"""A recording, as the movement that emulated chips feel."""

import threading

import numpy as np

from nightbell.core import RATE_HZ, Floats, Recording
from nightbell.signals import grid_blocks
from nightbell.sources.i2c import REACH, interpolate

BLOCK_S = 20
# Chips work a few seconds ahead, each at its own pace, so the recent past is kept.
KEPT = 20 * RATE_HZ


class Motion:
    """Second 0 of the recording is second 0 on the clock. After its end, all lies still."""

    def __init__(self, recording: Recording) -> None:
        self._blocks = grid_blocks(recording, BLOCK_S)
        self._accel_g: Floats = np.empty((len(recording.sensors), 0, 3), np.float32)
        self._first = 0
        self._lock = threading.Lock()

    def at(self, row: int, times_s: Floats) -> Floats:
        """(time, axis) in g, with NaN where the recording has a gap."""
        positions = times_s * RATE_HZ
        with self._lock:
            self._read_past(positions[-1] + REACH)
            return interpolate(self._accel_g[row], positions - self._first)

    def _read_past(self, position: float) -> None:
        while self._first + self._accel_g.shape[1] <= position:
            block_g = next(self._blocks, None)
            if block_g is None:
                return
            self._first += max(self._accel_g.shape[1] - KEPT, 0)
            parts_g = [self._accel_g[:, -KEPT:], block_g.swapaxes(1, 2)]
            self._accel_g = np.ascontiguousarray(np.concatenate(parts_g, axis=1))
