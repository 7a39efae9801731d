"""The form that all samples take: g, on one 250 Hz grid, shaped (sensor, axis, time).

A missing sample is NaN on every axis. A sensor that gives only a magnitude has it on the first
axis, and zero on the other two.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum, auto
from typing import Any

import numpy as np
from numpy.typing import NDArray

from nightbell.core._fault import Fault

RATE_HZ = 250
MAX_SENSORS = 5
# What a night's recording can hold. The pipeline rounds to it first, so a replay is exact.
STEPS_PER_G = 2048
MAX_G = 15.625
# No worn accelerometer reads more: such a value is damage, not a strong movement.
IMPOSSIBLE_G = 64.0

Floats = NDArray[np.floating[Any]]
Flags = NDArray[np.bool_]
Integers = NDArray[np.integer[Any]]

LIMBS = ("left wrist", "right wrist", "left ankle", "right ankle")


@dataclass(frozen=True)
class Sensor:
    name: str
    """Where it is worn, such as `left wrist`, `wrist` or `chest`."""
    axes: int = 3
    """3, or 1 for a magnitude, or 0 for a node that judges its own samples and sends none."""
    sleeps: bool = False
    """It stops measuring while it lies still, as ActiGraph's watches can, and repeats a sample."""

    @property
    def on_leg(self) -> bool:
        return any(word in self.name for word in ("ankle", "leg", "knee", "foot"))


class Touch(Enum):
    """What a band's own pulse or contact sensor says of its wearer, in one second."""

    UNKNOWN = auto()
    PULSE = auto()
    DOUBTED = auto()
    """It has lost the skin, or the pulse that it had."""


@dataclass(frozen=True)
class Batch:
    """Consecutive samples of some sensors, with all that their source now finds wrong with them."""

    sensors: tuple[str, ...]
    start: int
    """The grid index of the first sample. Indexes that no batch covers are a gap."""
    accel_g: Floats
    faults: tuple[Fault, ...] = ()


def rows_by_name(accel_g: Floats, names: Sequence[str], wanted: Sequence[str]) -> Floats:
    """The samples of the wanted sensors, in their order. One that has no row is all gap."""
    chosen_g = np.full((len(wanted), *accel_g.shape[1:]), np.nan, np.float32)
    for row, name in enumerate(wanted):
        if name in names:
            chosen_g[row] = accel_g[names.index(name)]
    return chosen_g


def mark_invalid(accel_g: Floats) -> Floats:
    """Samples shaped (..., axis, time), with NaN in place of those that measure nothing.

    Zero on every axis counts as missing: gravity never goes away, but dead chips and padded files
    read so, and the step from 1 g to nothing would look like a violent jerk.
    """
    in_range = accel_g.size and -IMPOSSIBLE_G < accel_g.min() <= accel_g.max() < IMPOSSIBLE_G
    if in_range and (accel_g != 0).any(axis=-2).all():
        return accel_g
    largest_g = np.abs(accel_g).max(axis=-2, keepdims=True)
    valid = (largest_g > 0) & (largest_g < IMPOSSIBLE_G)
    return np.where(valid, accel_g, np.float32(np.nan))


def to_stored_steps(accel_g: Floats) -> Floats:
    rounded: Floats = np.clip(accel_g, -MAX_G, MAX_G).astype(np.float32, copy=False)
    rounded *= STEPS_PER_G
    np.rint(rounded, out=rounded)
    rounded /= STEPS_PER_G
    return rounded
