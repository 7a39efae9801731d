"""The fixed-size buffer between the reader threads and the pipeline."""

import threading
from collections import deque
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from nightbell.core import RATE_HZ, Batch, Fault, Floats, rows_by_name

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
        self._newest = 0
        self._taken = 0
        self._oldest = 0
        self._reported: dict[tuple[str, ...], tuple[Fault, ...]] = {}
        self._fault_changes: deque[tuple[int, tuple[Fault, ...]]] = deque()
        self._faults: tuple[Fault, ...] = ()
        self._changed = threading.Condition()
        self._woken = False
        self._closed = False

    def write(self, batch: Batch) -> None:
        """A batch of no sensors only moves time on, and only while there are none at all."""
        piece = self._capacity // 2
        with self._changed:
            self._note_faults(batch)
            for offset in range(0, batch.accel_g.shape[-1], piece):
                accel_g = batch.accel_g[..., offset : offset + piece]
                self._put(batch.sensors, batch.start + offset, accel_g)

    def set_sensors(self, sensors: Sequence[str]) -> None:
        """Those that stay keep the samples that are waiting."""
        with self._changed:
            written = dict(zip(self._rows, self._written, strict=True))
            self._accel_g = rows_by_name(self._accel_g, list(self._rows), sensors)
            self._written = [written.get(name, self._taken) for name in sensors]
            self._rows = {name: row for row, name in enumerate(sensors)}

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
        written = self._written or [self._newest]
        ready = max(written) if self._closed else max(min(written), max(written) - PATIENCE)
        return max(ready - self._taken, 0) // RATE_HZ

    def _put(self, sensors: Sequence[str], start: int, accel_g: Floats) -> None:
        end = start + accel_g.shape[-1]
        self._advance(sensors, start)
        if not self._live:
            self._changed.wait_for(lambda: end <= self._taken + self._capacity or self._closed)
        if self._closed:
            return
        rows = self._rows_of(sensors)
        if len(rows) < len(sensors):  # It was on its way when a sensor was taken away.
            accel_g = accel_g[[name in self._rows for name in sensors]]
        self._forget_before(end - self._capacity)
        first = max(start, self._oldest)
        for in_ring, in_span in self._slices(first, end):
            self._accel_g[rows, :, in_ring] = accel_g[..., first - start :][..., in_span]
        self._advance(sensors, end)

    def _rows_of(self, sensors: Sequence[str]) -> list[int]:
        return [self._rows[name] for name in sensors if name in self._rows]

    def _advance(self, sensors: Sequence[str], index: int) -> None:
        self._newest = max(self._newest, index)
        for row in self._rows_of(sensors):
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
        # A source whose sensors have changed no longer stands by what it said of the old ones.
        others = self._rows.keys() - batch.sensors
        old = [each for each in self._reported if each != batch.sensors and set(each) - others]
        if old or self._reported.get(batch.sensors, ()) != batch.faults:
            self._reported = {key: said for key, said in self._reported.items() if key not in old}
            self._reported[batch.sensors] = batch.faults
            faults = tuple(fault for faults in self._reported.values() for fault in faults)
            self._fault_changes.append((batch.start // RATE_HZ, faults))

    def _until_faults_change(self, seconds: int) -> int:
        now_s = self._taken // RATE_HZ
        while self._fault_changes and self._fault_changes[0][0] <= now_s:
            _, self._faults = self._fault_changes.popleft()
        return min(seconds, self._fault_changes[0][0] - now_s) if self._fault_changes else seconds
