"""A recording played through emulated chips, and the real drivers reading them."""

import errno
from collections.abc import Generator, Sequence
from contextlib import closing
from dataclasses import dataclass
from functools import partial
from itertools import cycle
from typing import Literal

from nightbell.config import LSM6_ADDRESSES, MPU_ADDRESSES, I2cConfig, I2cLocation, SensorConfig
from nightbell.core import RATE_HZ, Batch, Clock, Recording
from nightbell.simulation.i2c import _lsm6, _mpu
from nightbell.simulation.i2c._bus import EmulatedBus
from nightbell.simulation.i2c._chip import Chip
from nightbell.simulation.i2c._motion import Motion
from nightbell.sources import Source
from nightbell.sources.i2c import Board, WiredSource

Layout = Literal["multiplexer", "pairs", "buses"]
"""A channel for each chip, two addresses on each bus, or a bus for each chip."""

PARTS = _lsm6.PARTS | _mpu.PARTS
CLOCK_ERRORS = (0.01, -0.01, 0.004, -0.006, 0.0)


@dataclass(frozen=True)
class EmulatedSensors:
    source: Source
    """The real drivers. It ends with the recording."""
    chips: dict[str, Chip]
    """By limb."""
    buses: dict[int, EmulatedBus]
    board: Board
    sensors: tuple[SensorConfig, ...]


def emulate(
    recording: Recording,
    clock: Clock,
    kinds: Sequence[str] = ("LSM6DSOX",),
    clock_errors: Sequence[float] = CLOCK_ERRORS,
    layout: Layout = "multiplexer",
) -> EmulatedSensors:
    """A chip for each of the recording's sensors. Kinds and errors repeat if there are too few."""
    motion, i2c = Motion(recording), I2cConfig()
    multiplexer = i2c.multiplexer_address if layout == "multiplexer" else None
    chips: dict[str, Chip] = {}
    buses: dict[int, EmulatedBus] = {}
    sensors = []
    for row, (sensor, kind, error) in enumerate(
        zip(recording.sensors, cycle(kinds), cycle(clock_errors))
    ):
        family = _lsm6.Lsm6Chip if kind in _lsm6.PARTS else _mpu.MpuChip
        chip = chips[sensor.name] = family(PARTS[kind], partial(motion.at, row), clock, seed=row)
        chip.set_clock_error(error)
        wired = _socket(row, kind, layout).named(sensor.name)
        bus = buses.setdefault(wired.bus, EmulatedBus(clock, multiplexer))
        bus.plug(chip, wired.address, wired.channel)
        sensors.append(wired)
    board = Board(partial(_open, buses), lambda: sorted(buses), buses[1].reset_multiplexer)
    source = _Ending(WiredSource(sensors, i2c, board), recording.duration_s)
    return EmulatedSensors(source, chips, buses, board, tuple(sensors))


def _socket(row: int, kind: str, layout: Layout) -> I2cLocation:
    addresses = LSM6_ADDRESSES if kind in _lsm6.PARTS else MPU_ADDRESSES
    return I2cLocation(
        bus=1 + {"multiplexer": 0, "pairs": row // 2, "buses": row}[layout],
        channel=row if layout == "multiplexer" else None,
        address=addresses[row % 2 if layout == "pairs" else 0],
    )


def _open(buses: dict[int, EmulatedBus], number: int) -> EmulatedBus:
    if number not in buses:
        raise OSError(errno.ENOENT, "No such file or directory", f"/dev/i2c-{number}")
    return buses[number]


class _Ending:
    def __init__(self, source: Source, duration_s: float) -> None:
        self.sensors = source.sensors
        self._source = source
        self._end = int(duration_s) * RATE_HZ

    def batches(self, clock: Clock) -> Generator[Batch, None, None]:
        with closing(self._source.batches(clock)) as batches:
            for batch in batches:
                yield batch
                if batch.start + batch.accel_g.shape[-1] >= self._end:
                    return
