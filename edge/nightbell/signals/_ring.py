"""The fixed-size buffer between the reader threads and the pipeline."""

import threading
from collections import deque
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from nightbell.core import RATE_HZ, Batch, Fault, Floats

# How far the others may run ahead before a late sensor's samples are given up as a gap.
PATIENCE = RATE_HZ * 8 // 10


class Taken(NamedTuple):
    accel_g: Floats
    faults: tuple[Fault, ...]


class RingBuffer:
    """Takes batches of any size from any thread, and gives whole seconds of all sensors.

    When it is full, a live writer overwrites the oldest samples, which come out as a gap. Any
    other writer waits.
    """

    def __init__(self, sensors: Sequence[str], capacity_s: int, *, live: bool) -> None:
        self._rows = {name: row for row, name in enumerate(sensors)}
        self._capacity = capacity_s * RATE_HZ
        self._live = live
        self._accel_g = np.full((len(sensors), 3, self._capacity), np.nan, np.float32)
        self._written = [0] * len(sensors)
        self._taken = 0
        self._oldest = 0
        self._reported: dict[tuple[str, ...], tuple[Fault, ...]] = {}
        self._fault_changes: deque[tuple[int, tuple[Fault, ...]]] = deque()
        self._faults: tuple[Fault, ...] = ()
        self._changed = threading.Condition()
        self._woken = False
        self._closed = False

    def write(self, batch: Batch) -> None:
        rows = [self._rows[name] for name in batch.sensors]
        piece = self._capacity // 2
        with self._changed:
            self._note_faults(batch)
            for offset in range(0, batch.accel_g.shape[-1], piece):
                self._put(rows, batch.start + offset, batch.accel_g[..., offset : offset + piece])

    def take(self, most_s: int, timeout_s: float) -> Taken | None:
        """The next whole seconds, or None after the time-out, `wake` or `close`."""
        with self._changed:
            self._changed.wait_for(
                lambda: self._ready_s() or self._woken or self._closed, timeout_s
            )
            self._woken = False
            seconds = min(self._ready_s(), most_s, self._capacity // RATE_HZ)
            if not seconds:
                return None
            seconds = self._until_faults_change(seconds)
            accel_g = self._pop(seconds * RATE_HZ)
            self._changed.notify_all()
            return Taken(accel_g, self._faults)

    def wake(self) -> None:
        with self._changed:
            self._woken = True
            self._changed.notify_all()

    def close(self) -> None:
        """No more is coming: stop waiting for late sensors, and release any waiting writer."""
        with self._changed:
            self._closed = True
            self._changed.notify_all()

    @property
    def finished(self) -> bool:
        with self._changed:
            return self._closed and not self._ready_s()

    def _ready_s(self) -> int:
        newest = max(self._written)
        ready = newest if self._closed else max(min(self._written), newest - PATIENCE)
        return max(ready - self._taken, 0) // RATE_HZ

    def _put(self, rows: list[int], start: int, accel_g: Floats) -> None:
        end = start + accel_g.shape[-1]
        self._advance(rows, start)
        if not self._live:
            self._changed.wait_for(lambda: end <= self._taken + self._capacity or self._closed)
        if self._closed:
            return
        self._forget_before(end - self._capacity)
        first = max(start, self._oldest)
        for in_ring, in_span in self._slices(first, end):
            self._accel_g[rows, :, in_ring] = accel_g[..., first - start :][..., in_span]
        self._advance(rows, end)

    def _advance(self, rows: list[int], index: int) -> None:
        for row in rows:
            self._written[row] = max(self._written[row], index)
        if self._ready_s():
            self._changed.notify_all()

    def _pop(self, count: int) -> Floats:
        start, end = self._taken, self._taken + count
        accel_g = np.full((*self._accel_g.shape[:2], count), np.nan, np.float32)
        first = max(start, self._oldest)
        for in_ring, in_span in self._slices(first, end):
            accel_g[..., first - start :][..., in_span] = self._accel_g[..., in_ring]
        self._forget_before(end)
        self._taken = end
        return accel_g

    def _forget_before(self, index: int) -> None:
        for in_ring, _ in self._slices(self._oldest, min(index, self._oldest + self._capacity)):
            self._accel_g[..., in_ring] = np.nan
        self._oldest = max(self._oldest, index)

    def _slices(self, start: int, end: int) -> list[tuple[slice, slice]]:
        """Where a span of the grid lies in the ring, before and after the wrap."""
        count = max(end - start, 0)
        at = start % self._capacity
        first = min(count, self._capacity - at)
        return [
            (slice(at, at + first), slice(0, first)),
            (slice(0, count - first), slice(first, count)),
        ]

    def _note_faults(self, batch: Batch) -> None:
        if self._reported.get(batch.sensors, ()) != batch.faults:
            self._reported[batch.sensors] = batch.faults
            faults = tuple(fault for faults in self._reported.values() for fault in faults)
            self._fault_changes.append((batch.start // RATE_HZ, faults))

    def _until_faults_change(self, seconds: int) -> int:
        now_s = self._taken // RATE_HZ
        while self._fault_changes and self._fault_changes[0][0] <= now_s:
            _, self._faults = self._fault_changes.popleft()
        return min(seconds, self._fault_changes[0][0] - now_s) if self._fault_changes else seconds
