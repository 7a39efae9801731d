"""Listening to wired sensors for some seconds, through the daemon's own drivers and filters."""

from collections.abc import Generator
from contextlib import closing
from dataclasses import dataclass
from itertools import islice

import numpy as np

from nightbell.core import RATE_HZ, Clock, Fault, Floats
from nightbell.signals import MOVING_G, Conditioner, Signal
from nightbell.sources import Source

# Long enough for the drivers to name any trouble.
LISTEN_S = 6
STARTING_S = 2
NOISY_G = 0.75 * MOVING_G
# The chips' stated errors of scale and offset add up to about this much.
GRAVITY_TOLERANCE_G = 0.2
MISSING_SHARE = 0.02


@dataclass(frozen=True)
class SensorReading:
    sensor: str
    noise_g: float
    """What the pipeline takes for movement, in the stillest second."""
    gravity_g: float
    fault: Fault | None

    def __str__(self) -> str:
        if self.fault:
            return str(self.fault)
        return f"noise {self.noise_g * 1000:.1f} mg, gravity {self.gravity_g:.2f} g"


def seconds_of(
    source: Source, clock: Clock
) -> Generator[tuple[Signal, tuple[Fault, ...]], None, None]:
    conditioner = Conditioner()
    held_g: Floats = np.empty((len(source.sensors), 3, 0), np.float32)
    with closing(source.batches(clock)) as batches:
        for batch in batches:
            held_g = np.concatenate([held_g, batch.accel_g], axis=-1)
            if held_g.shape[-1] >= RATE_HZ:
                yield conditioner.push(held_g[..., :RATE_HZ]), batch.faults
                held_g = held_g[..., RATE_HZ:]


def measure(source: Source, clock: Clock) -> list[SensorReading]:
    with closing(seconds_of(source, clock)) as seconds:
        heard = list(islice(seconds, STARTING_S, LISTEN_S))
    told = {fault.sensor: fault for _, faults in heard for fault in faults}
    accel_g = np.stack([signal.accel_g for signal, _ in heard], axis=1)
    movement_g = np.concatenate([signal.movement_g for signal, _ in heard], axis=1)
    return [
        _reading(sensor.name, accel_g[row], movement_g[row], told.get(sensor.name))
        for row, sensor in enumerate(source.sensors)
    ]


def _reading(name: str, accel_g: Floats, movement_g: Floats, told: Fault | None) -> SensorReading:
    """`accel_g` is (second, axis, time)."""
    if told or np.isnan(accel_g).mean() > MISSING_SHARE:
        cause = f"The {name} sensor drops samples."
        fault = Fault.of_sensor(name, cause, "Press its plugs home, or try another cable.")
        return SensorReading(name, np.nan, np.nan, told or fault)
    stillest = int(movement_g.argmin())
    noise_g = float(movement_g[stillest])
    gravity_g = float(np.linalg.norm(np.nanmean(accel_g[stillest], axis=-1)))
    return SensorReading(name, noise_g, gravity_g, _fault_at_rest(name, noise_g, gravity_g))


def _fault_at_rest(name: str, noise_g: float, gravity_g: float) -> Fault | None:
    if noise_g > NOISY_G:
        cause = f"The {name} sensor is moving, or noisy ({noise_g * 1000:.0f} mg)."
        remedy = "Lay it on a firm table and try again. If that does not help, replace it."
        return Fault.of_sensor(name, cause, remedy)
    if abs(gravity_g - 1) > GRAVITY_TOLERANCE_G:
        cause = f"The {name} sensor reads gravity as {gravity_g:.2f} g."
        return Fault.of_sensor(name, cause, "Replace it.")
    return None
