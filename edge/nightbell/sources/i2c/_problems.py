"""All that can go wrong with a wired sensor, in words for the carer."""

import errno
from enum import Enum

from nightbell.core import Fault

# A held clock line gives EIO on a Pi 3 or 4, and a time-out elsewhere. On a Pi 5 a held data line
# counts as lost arbitration. A mere refusal is EREMOTEIO, or ENXIO on a software bus.
HELD_LINE_ERRORS = (errno.EIO, errno.ETIMEDOUT, errno.EAGAIN)
HALF_SCALE_PART = "LSM6DSO32"


class ChipProblem(Enum):
    NO_BUS = (
        "The {limb} sensor's I2C bus is not switched on.",
        "Run the installer again, then restart the device.",
    )
    FORBIDDEN = (
        "Nightbell is not allowed to use the {limb} sensor's I2C bus.",
        "Add its user to the i2c group, or run it with sudo.",
    )
    NO_MULTIPLEXER = (
        "The {limb} sensor's multiplexer does not answer.",
        "Check the multiplexer's wires to the Pi.",
    )
    SILENT = (
        "The {limb} sensor does not answer.",
        "Check that its cable is plugged in and whole.",
    )
    STUCK = (
        "The {limb} sensor's line is stuck.",
        "Unplug its cable, look for a crushed or wet spot, and plug it in again.",
    )
    CUT_OFF = (
        "The {limb} sensor is cut off by a short in the {shorted} sensor's cable.",
        "Unplug the {shorted} sensor's cable, and look for a crushed or wet spot.",
    )
    BUS_HELD = (
        "The {limb} sensor is cut off by a short on its I2C bus.",
        "Unplug the cables one at a time, until the other sensors answer.",
    )
    BLANK = (
        "The {limb} sensor sends empty readings.",
        "Press its plugs home, and replace the cable if that does not help.",
    )
    UNKNOWN_CHIP = (
        "The {limb} sensor is not a chip that Nightbell knows.",
        "Use an LSM6DSOX, or an MPU-6050, 6500 or 9250.",
    )
    POWER = (
        "The {limb} sensor keeps losing power.",
        "Check its plugs, and use the Pi's official power supply.",
    )
    FROZEN = (
        "The {limb} sensor is frozen.",
        "Unplug it for five seconds, and replace it if it freezes again.",
    )
    OVERFLOW = (
        "Samples from the {limb} sensor are lost before they are read.",
        "Stop other programs on the device, and check that I2C is set to 400 kHz.",
    )
    GARBLED = (
        "Readings from the {limb} sensor arrive damaged.",
        "Move its cable away from mains leads, or fit a shorter, shielded one.",
    )
    WRONG_RATE = (
        "The {limb} sensor runs at the wrong rate.",
        "Unplug it for five seconds, and replace it if that does not help.",
    )
    HALF_SCALE = (
        "The {limb} sensor reads gravity as {gravity_g:.2f} g, as an " + HALF_SCALE_PART + " does.",
        "That chip halves every movement. Replace it with an LSM6DSOX.",
    )

    def fault(self, limb: str, **details: object) -> Fault:
        cause, remedy = (words.format(limb=limb, **details) for words in self.value)
        return Fault.of_sensor(limb, cause, remedy)


class ChipError(Exception):
    def __init__(self, problem: ChipProblem) -> None:
        super().__init__(problem.name)
        self.problem = problem


def problem_of(error: ChipError | OSError) -> ChipProblem:
    if isinstance(error, ChipError):
        return error.problem
    return ChipProblem.STUCK if error.errno in HELD_LINE_ERRORS else ChipProblem.SILENT
