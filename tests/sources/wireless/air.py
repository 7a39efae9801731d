"""A node and a bedside with no broker between them, so that each message's fate can be set."""

from typing import NamedTuple

import numpy as np

from nightbell.config import NodeEntry
from nightbell.core import LIMBS
from nightbell.daemon._node import batches_of
from nightbell.daemon._wireless import ReportsDetector
from nightbell.detectors import build_detector
from nightbell.pipeline import Monitor
from nightbell.sources.wireless import NodeEncoder, Receiver
from nightbell.sources.wireless._source import WAIT_S
from tests.support.nights import recording_of

# A live limb lies this many samples later on the grid than a wired one.
SLACK = 50


class Arrival(NamedTuple):
    at_s: float
    topic: str
    payload: bytes


def sent(accel_g, mode="samples", from_s=0.0, pace=1.0, node="arm", queued=False):
    """What a node sends of (sensor, axis, time), arriving with no delay."""
    recording = recording_of(accel_g)
    sender = NodeEncoder(node, recording.sensors, mode, queued=queued)
    return [
        Arrival(from_s + (batch.start + 125) / 250 * pace, *packet)
        for batch in batches_of(recording)
        for packet in sender.packets(batch)
    ]


def delayed(arrivals, delays_s):
    delays_s = np.broadcast_to(delays_s, len(arrivals))
    return [
        a._replace(at_s=a.at_s + delay_s) for a, delay_s in zip(arrivals, delays_s, strict=True)
    ]


class Bedside:
    def __init__(self, arrivals, seconds, mode="samples", limbs=1, nodes=None, bundle=None):
        self.receiver = Receiver(nodes or [NodeEntry(name="arm", limbs=LIMBS[:limbs], mode=mode)])
        waiting = sorted(arrivals, key=lambda arrival: arrival.at_s)[::-1]
        monitor = bundle and self._monitor(bundle)
        self.batches, self.events, self.verdicts = [], [], []
        for block in range(5 * seconds):
            while waiting and waiting[-1].at_s <= (block + 1) / 5 + WAIT_S:
                at_s, topic, payload = waiting.pop()
                self.receiver.receive(topic, payload, at_s)
            self.batches.append(self.receiver.play(block))
            if monitor and block % 5 == 4:
                second_g = np.concatenate([b.accel_g for b in self.batches[-5:]], axis=-1)
                update = monitor.push(second_g, self.batches[-1].faults)
                self.events += update.events
                self.verdicts += update.verdicts
        self.accel_g = np.concatenate([batch.accel_g for batch in self.batches], axis=-1)
        self.causes = list(dict.fromkeys(f.cause for batch in self.batches for f in batch.faults))

    def _monitor(self, bundle):
        sensors = self.receiver.sensors
        has_reports = not all(sensor.axes for sensor in sensors)
        companions = [ReportsDetector(self.receiver, 0.1)] if has_reports else []
        detector = build_detector(bundle, sensors)
        return Monitor(sensors, detector, unattended=True, companions=companions)

    def missing(self, from_s, to_s):
        """The share of the first limb's samples."""
        return np.isnan(self.accel_g[0, 0, int(from_s * 250) : int(to_s * 250)]).mean()
