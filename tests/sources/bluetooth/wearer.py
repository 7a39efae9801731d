"""Emulated bands on a wearer, in simulated time."""

from contextlib import closing
from datetime import datetime

import numpy as np

from nightbell.config import load_config
from nightbell.core import RATE_HZ, SimulatedClock
from nightbell.daemon import Sources, assemble
from nightbell.simulation.bluetooth import (
    Bangle,
    DirectBands,
    MagnitudeBangle,
    OldBangle,
    PineTime,
    PolarH10,
    PolarOH1,
    VeritySense,
    lying_still,
)
from nightbell.sources.i2c import interpolate
from tests.storage.nights import Script

ADDRESSES = [f"F0:00:00:00:00:0{number}" for number in range(1, 8)]
THREE_AXES = (VeritySense, PolarOH1, PolarH10, PineTime, Bangle)
KINDS = (*THREE_AXES, MagnitudeBangle, OldBangle)
EVENING = datetime(2030, 3, 6, 22)


def shaking(times_s):
    """A convulsion's strength and pace."""
    return lying_still(times_s) + np.sin(2 * np.pi * 4 * times_s)[:, None] * [0, 0.6, 0.8]


def ramp(times_s):
    """Each sample tells when it was taken: 50 mg a second on the first axis, for 150 s."""
    return np.column_stack([times_s / 20 - 3.75, 0 * times_s, 0 * times_s + 1])


def taken_s(accel_g):
    """When the samples of a `ramp` were taken."""
    return (accel_g[0] + 3.75) * 20


def motion_of(accel_g, rate_hz=RATE_HZ, start_s=0.0):
    """From (axis, time). Before and after, it lies as it does at its ends."""
    samples_g = np.ascontiguousarray(accel_g.T)
    return lambda times_s: interpolate(samples_g, (times_s - start_s).clip(0) * rate_hz)


class Wearer:
    """One band on the left wrist."""

    def __init__(self, kind, motion=lying_still, start=EVENING, seed=0, **settings):
        self.band = kind(ADDRESSES[0], motion, seed)
        vars(self.band).update(settings)
        self.source = DirectBands({"left wrist": self.band})
        self.clock = SimulatedClock(start)
        self.batches = []
        self._stream = self.source.batches(self.clock)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self._stream.close()

    def run(self, seconds):
        """(axis, time) of these seconds."""
        new = [next(self._stream) for _ in range(seconds)]
        self.batches += new
        return np.concatenate([batch.accel_g[0] for batch in new], axis=-1)

    @property
    def causes(self):
        return [fault.cause for fault in self.batches[-1].faults]

    @property
    def status(self):
        return self.source.statuses()[0]


def write_config(folder, bands, more=""):
    """`bands` gives each limb's emulated band."""
    entries = "".join(
        f'[[bands]]\nlimb = "{limb}"\naddress = "{band.address}"\n' for limb, band in bands.items()
    )
    path = folder / "nightbell.toml"
    path.write_text(f'data_dir = "data"\n{entries}[bedside]\npins = "mock"\n{more}')
    return path


def watch_night(folder, bands, duration_s, steps=(), more="", start=EVENING):
    """The whole daemon on these bands, for this long. Gives what its parts were told."""
    config = load_config(write_config(folder, bands, f"[page]\nenabled = false\n{more}"))
    source = Scripted(bands, duration_s, dict(steps), config.standby)
    daemon = assemble(config, Sources(SimulatedClock(start), bands=source)).daemon
    daemon.start(script := Script(daemon, {}))
    daemon.run()
    return script


class Scripted(DirectBands):
    """Calls each function of `steps` at its second, and ends after `duration_s`."""

    def __init__(self, bands, duration_s, steps, standby=None):
        super().__init__(bands, standby)
        self._duration_s, self._steps = duration_s, steps

    def batches(self, clock):
        with closing(super().batches(clock)) as batches:
            for second in range(self._duration_s):
                self._steps.get(second, lambda: None)()
                yield next(batches)


def setting(band, **settings):
    return lambda: vars(band).update(settings)
