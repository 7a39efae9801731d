"""A node's side: from its batches to its messages, with no I/O."""

import secrets
from collections.abc import Iterator, Sequence

from nightbell.config import NodeMode
from nightbell.core import Batch, Sensor, mark_invalid, to_stored_steps
from nightbell.signals.papers import ForecastSettings, VarianceForecast
from nightbell.sources.wireless._messages import (
    MAX_MESSAGE_SAMPLES,
    REPEAT_MS,
    SAMPLE_MS,
    SLOT_MS,
    NodeMessage,
    NodeMessageKind,
    encode,
    pack_fault,
    pack_samples,
    topic_of,
)

Packet = tuple[str, bytes]
"""A topic and a payload."""


class NodeEncoder:
    """Give it consecutive batches of all its sensors."""

    def __init__(
        self, node: str, sensors: Sequence[Sensor], mode: NodeMode, *, queued: bool = False
    ) -> None:
        self._topics = {sensor.name: topic_of(node, sensor.name) for sensor in sensors}
        self._meter = VarianceForecast(len(sensors), ForecastSettings())
        self._measure = self._samples if mode == "samples" else self._reports
        self._queued = queued
        self._boot = secrets.randbits(32)
        self._sequence = 0
        self._slot_ms: int | None = None
        self._heartbeat_due_ms = dict.fromkeys(self._topics, 0)
        self._fault_due_ms = dict.fromkeys(self._topics, 0)

    def packets(self, batch: Batch) -> list[Packet]:
        return [*self._measure(batch), *self._faults(batch)]

    def _samples(self, batch: Batch) -> Iterator[Packet]:
        for offset in range(0, batch.accel_g.shape[-1], MAX_MESSAGE_SAMPLES):
            for limb, accel_g in zip(batch.sensors, batch.accel_g, strict=True):
                body = pack_samples(accel_g[:, offset : offset + MAX_MESSAGE_SAMPLES])
                yield self._packet(
                    limb, NodeMessageKind.SAMPLES, (batch.start + offset) * SAMPLE_MS, body
                )

    def _reports(self, batch: Batch) -> Iterator[Packet]:
        if self._slot_ms is None:
            self._slot_ms = batch.start * SAMPLE_MS
        slots = self._meter.push(to_stored_steps(mark_invalid(batch.accel_g)))
        for measured, surprised in zip(slots.measured.T, slots.surprised.T, strict=True):
            for row, limb in enumerate(batch.sensors):
                # A report shows life as well as a heartbeat does. A dead sensor sends neither.
                heartbeat_due = measured[row] and self._slot_ms >= self._heartbeat_due_ms[limb]
                if surprised[row] or heartbeat_due:
                    self._heartbeat_due_ms[limb] = self._slot_ms + REPEAT_MS
                    kind = NodeMessageKind.REPORT if surprised[row] else NodeMessageKind.HEARTBEAT
                    yield self._packet(limb, kind, self._slot_ms)
            self._slot_ms += SLOT_MS

    def _faults(self, batch: Batch) -> Iterator[Packet]:
        end_ms = (batch.start + batch.accel_g.shape[-1]) * SAMPLE_MS
        for fault in batch.faults:
            if fault.sensor and end_ms >= self._fault_due_ms[fault.sensor]:
                self._fault_due_ms[fault.sensor] = end_ms + REPEAT_MS
                yield self._packet(fault.sensor, NodeMessageKind.FAULT, end_ms, pack_fault(fault))

    def _packet(self, limb: str, kind: NodeMessageKind, time_ms: int, body: bytes = b"") -> Packet:
        self._sequence = (self._sequence + 1) % 2**32
        message = NodeMessage(kind, self._boot, self._sequence, time_ms, body, self._queued)
        return self._topics[limb], encode(message)
