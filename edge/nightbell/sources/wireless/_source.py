"""All wireless limbs as one source. Only the bedside's own clock moves it on."""

import logging
import threading
from collections.abc import Generator, Sequence
from contextlib import closing
from itertools import count

import numpy as np

from nightbell.config import NodeEntry, WirelessConfig
from nightbell.core import Batch, Clock
from nightbell.signals.papers import SLOTS_A_SECOND, Slots
from nightbell.sources.wireless._connection import Connection
from nightbell.sources.wireless._link import LOG_EVERY_MS, Link, LinkProblem
from nightbell.sources.wireless._messages import TOPIC_ROOT
from nightbell.sources.wireless._tracks import BLOCK, BLOCK_MS, ReportTrack

log = logging.getLogger(__name__)

# How long a block waits for its messages: just under what the ring buffer allows a late limb.
WAIT_S = 0.7


class Receiver:
    """From messages to batches, with no I/O. Any thread may call it."""

    def __init__(self, nodes: Sequence[NodeEntry]) -> None:
        self._links = {node.name: Link(node) for node in nodes}
        self._limbs = [
            (limb, link) for link in self._links.values() for limb in link.limbs.values()
        ]
        self.sensors = tuple(limb.sensor for limb, _ in self._limbs)
        self._lock = threading.Lock()
        self._log_ms = 0

    def receive(self, topic: str, payload: bytes, now_s: float) -> None:
        node, now_ms = topic.removeprefix(f"{TOPIC_ROOT}/").partition("/")[0], round(now_s * 1000)
        with self._lock:
            if link := self._links.get(node):
                link.receive(topic, payload, now_ms)
            elif now_ms >= self._log_ms:
                self._log_ms = now_ms + LOG_EVERY_MS
                log.warning(
                    "The node %a is ignored: it is not under [[wireless.nodes]].", node[:32]
                )

    def play(self, block: int, broker_problem: LinkProblem | None = None) -> Batch:
        """Blocks are played in order, and each once."""
        with self._lock:
            accel_g = [
                limb.play(block, broker_problem or link.problem(limb, block * BLOCK_MS))
                for limb, link in self._limbs
            ]
            faults = tuple(limb.fault for limb, _ in self._limbs if limb.fault)
        names = tuple(sensor.name for sensor in self.sensors)
        return Batch(names, block * BLOCK, np.array(accel_g), faults)

    def slots(self, start_s: int, seconds: int) -> Slots:
        """What the limbs in `notifications` mode said of seconds that have been played."""
        span = range(start_s * SLOTS_A_SECOND, (start_s + seconds) * SLOTS_A_SECOND)
        with self._lock:
            said = [
                [limb.track.slots.get(slot) for slot in span]
                for limb, _ in self._limbs
                if isinstance(limb.track, ReportTrack)
            ]
        return Slots(np.array([[s is not None for s in row] for row in said]), np.array(said, bool))


class WirelessSource:
    def __init__(self, config: WirelessConfig) -> None:
        self.config = config
        self.receiver = Receiver(config.nodes)
        self.sensors = self.receiver.sensors
        self._password = config.read_password()

    def batches(self, clock: Clock) -> Generator[Batch, None, None]:
        def hear(topic: str, payload: bytes) -> None:
            self.receiver.receive(topic, payload, clock.now_s())

        connection = Connection(self.config.broker, self.config.username, self._password, hear)
        with closing(connection):
            for block in count(int(clock.now_s() * 1000) // BLOCK_MS):
                clock.sleep((block + 1) * BLOCK_MS / 1000 + WAIT_S - clock.now_s())
                yield self.receiver.play(block, connection.problem)
