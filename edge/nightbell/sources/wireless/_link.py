"""The bedside's state for one node: what it may send, and what is wrong when nothing comes."""

import logging
from collections import deque
from typing import NamedTuple

from nightbell.config import NodeEntry
from nightbell.core import RATE_HZ, Fault, Floats, Hysteresis, Sensor
from nightbell.signals import LOSS_RECOVERY_S, LOST_AFTER_S, USABLE_SHARE
from nightbell.sources.wireless._messages import (
    STANDS_MS,
    MessageError,
    NodeMessage,
    NodeMessageKind,
    decode,
    topic_of,
    unpack_fault,
)
from nightbell.sources.wireless._node_clock import NodeClock
from nightbell.sources.wireless._tracks import BLOCK, BLOCK_MS, ReportTrack, SampleTrack

log = logging.getLogger(__name__)

# Sooner than the samples themselves show a lost sensor, so that the true cause is told first.
FAULT_AFTER_S = LOST_AFTER_S - 1
LOG_EVERY_MS = 60_000
REMEMBERED_MESSAGES = 256


class LinkProblem(NamedTuple):
    cause: str
    remedy: str


class NodeLimb:
    def __init__(self, name: str, node: NodeEntry) -> None:
        self.sensor = Sensor(name, 3 if node.mode == "samples" else 0)
        self.track = SampleTrack() if self.sensor.axes else ReportTrack()
        self.heard_ms = -2 * STANDS_MS
        self._node = node.name
        self._own_fault: Fault | None = None
        self._own_fault_until_ms = 0
        self._lost: Fault | None = None
        self._blamed: deque[Fault] = deque(maxlen=FAULT_AFTER_S)
        self._watched = 0
        self._loss = Hysteresis(LOST_AFTER_S, LOSS_RECOVERY_S, trip_at=FAULT_AFTER_S)

    @property
    def fault(self) -> Fault | None:
        return self._own_fault or self._lost

    def put(self, message: NodeMessage, at_ms: int, now_ms: int) -> None:
        if message.kind is not NodeMessageKind.FAULT:
            self.track.put(message, at_ms)
            return
        cause, remedy = unpack_fault(message.body)
        cause = f"The node '{self._node}' reports: {cause}"
        self._own_fault = Fault.of_sensor(self.sensor.name, cause, remedy)
        self._own_fault_until_ms = now_ms + STANDS_MS

    def play(self, block: int, problem: LinkProblem) -> Floats:
        """`problem` is what to blame if too little has come."""
        accel_g, watched = self.track.play(block)
        self._watched += watched
        if block * BLOCK_MS >= self._own_fault_until_ms:
            self._own_fault = None
        if (block + 1) * BLOCK % RATE_HZ == 0:
            self._end_second(problem)
        return accel_g

    def _end_second(self, problem: LinkProblem) -> None:
        good, self._watched = self._watched >= RATE_HZ * USABLE_SHARE, 0
        if not self._loss.step(good):
            self._lost = None
        if good:
            return
        cause = f"The {self.sensor.name} is not watched: {problem.cause}."
        blamed = self._own_fault or Fault.of_sensor(self.sensor.name, cause, problem.remedy)
        self._blamed.append(blamed)
        # A link passes through other troubles as it recovers. Only one that lasts is a new cause.
        lasting = self._blamed.count(blamed) == FAULT_AFTER_S
        if self._loss.high and (lasting or not self._lost):
            self._lost = blamed


class Link:
    def __init__(self, node: NodeEntry) -> None:
        self.limbs = {topic_of(node.name, limb): NodeLimb(limb, node) for limb in node.limbs}
        self._node = node
        self._clock = NodeClock()
        self._seen: deque[tuple[int, int, int]] = deque(maxlen=REMEMBERED_MESSAGES)
        self._queued = False
        self._refusal: LinkProblem | None = None
        self._refused_ms = 0
        self._log_ms = 0

    def receive(self, topic: str, payload: bytes, now_ms: int) -> None:
        try:
            self._accept(topic, decode(payload), now_ms)
        except MessageError as error:
            cause = f"the node '{self._node.name}' sends {error.what}"
            self._refusal, self._refused_ms = LinkProblem(cause, error.remedy), now_ms
            if now_ms >= self._log_ms:
                self._log_ms = now_ms + LOG_EVERY_MS
                log.warning("Messages are ignored: %s. %s", *self._refusal)

    def problem(self, limb: NodeLimb, now_ms: int) -> LinkProblem:
        node = f"the node '{self._node.name}'"
        if self._refusal and now_ms - self._refused_ms < STANDS_MS:
            return self._refusal
        if now_ms - limb.heard_ms < STANDS_MS:
            return LinkProblem(
                f"too little comes in time from {node}", "Move it nearer to the Wi-Fi."
            )
        if any(now_ms - other.heard_ms < STANDS_MS for other in self.limbs.values()):
            return LinkProblem(f"{node} sends only its other limbs", "Check its [[sensors]].")
        return LinkProblem(f"{node} is silent", "Check its battery, and that it is on the Wi-Fi.")

    def _accept(self, topic: str, message: NodeMessage, now_ms: int) -> None:
        limb = self._limb_for(topic, message)
        identity = (message.boot, message.sequence, message.time_ms)
        if identity in self._seen:
            return
        limb.heard_ms = now_ms
        if (at_ms := self._clock.place(message, now_ms)) is None:
            return
        self._seen.append(identity)
        if self._queued and not message.queued:
            # Live samples replace what is left of a recording.
            for each in self.limbs.values():
                each.track.clear()
        self._queued = message.queued
        limb.put(message, at_ms, now_ms)

    def _limb_for(self, topic: str, message: NodeMessage) -> NodeLimb:
        if (limb := self.limbs.get(topic)) is None:
            what = f"the limb {topic.rpartition('/')[2][:32]!a}, which is not one of its own"
            raise MessageError(what, "Give it the same limbs as under [[wireless.nodes]].")
        if message.kind not in (*limb.track.kinds, NodeMessageKind.FAULT):
            what = f"in another mode than '{self._node.mode}'"
            raise MessageError(what, "Give it the same mode as under [[wireless.nodes]].")
        return limb
