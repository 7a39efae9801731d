"""Emulated chips on a simulated clock, and what the real drivers make of them."""

import numpy as np

from nightbell.core import RATE_HZ, Sensor, SimulatedClock
from nightbell.detectors import build_detector
from nightbell.pipeline import Monitor
from nightbell.signals import grid_blocks
from nightbell.simulation import render_night
from nightbell.simulation.i2c import emulate
from tests.support.nights import recording_of

FAMILIES = ["LSM6DSOX", "MPU-6500"]
# The drivers reset and settle each chip before they read it.
STARTED = RATE_HZ


def still(duration_s, limbs=4):
    return recording_of(
        next(grid_blocks(render_night([], 20, 0)))[
            :limbs, :, np.arange(duration_s * RATE_HZ) % 5000
        ]
    )


def waves(duration_s, hz, limbs=1, amplitude_g=0.5):
    """Gravity on z, and a circle in x and y, whose angle tells the time."""
    angle = 2 * np.pi * hz * np.arange(duration_s * RATE_HZ) / RATE_HZ
    one = np.array([amplitude_g * np.cos(angle), amplitude_g * np.sin(angle), angle * 0 + 1])
    return recording_of(np.array([one] * limbs, np.float32))


def lag_s(accel_g, hz, start=0):
    """How late each sample of `waves` is."""
    angle = 2 * np.pi * hz * (start + np.arange(accel_g.shape[-1])) / RATE_HZ
    turned = (accel_g[:, 0] + 1j * accel_g[:, 1]) * np.exp(-1j * angle)
    return -np.angle(turned) / (2 * np.pi * hz)


def in_three_forms(recording):
    """Its one sensor as three: as it is, as a length, and as the sum of its axes."""

    def forms(block_g):
        three_g = np.zeros((3, *block_g.shape[1:]), np.float32)
        three_g[0] = block_g[0]
        three_g[1:, 0] = np.linalg.norm(block_g[0], axis=0), np.abs(block_g[0]).sum(axis=0)
        return three_g

    return [Sensor("axes"), Sensor("length", 1), Sensor("sum", 1)], map(
        forms, grid_blocks(recording)
    )


class Bench:
    def __init__(self, recording, *arguments, **options):
        self.clock = SimulatedClock()
        self.rig = emulate(recording, self.clock, *arguments, **options)
        self.chips = list(self.rig.chips.values())

    def run(self, source=None, each=lambda batch: None):
        self.batches = []
        for batch in (source or self.rig.source).batches(self.clock):
            assert batch.start == len(self.batches) * batch.accel_g.shape[-1]
            self.batches.append(batch)
            each(batch)
        self.accel_g = np.concatenate([batch.accel_g for batch in self.batches], axis=-1)
        self.missing = np.isnan(self.accel_g[:, 0])
        self.faults = {fault for batch in self.batches for fault in batch.faults}
        return self

    def events(self, bundle):
        """The samples and the source's faults through the pipeline, as the daemon gives them."""
        sensors = self.rig.source.sensors
        monitor = Monitor(sensors, build_detector(bundle, sensors))
        events, start = [], 0
        faults = [batch.faults for batch in self.batches[1::2]]
        for end in range(1, len(faults) + 1):
            if end == len(faults) or faults[end] != faults[start]:
                seconds_g = self.accel_g[..., start * RATE_HZ : end * RATE_HZ]
                events += monitor.push(seconds_g, faults[start]).events
                start = end
        return events
