"""All that can go wrong with a wired sensor, in words for the carer."""

from enum import Enum

from nightbell.core import Fault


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

    def fault(self, limb: str) -> Fault:
        cause, remedy = self.value
        return Fault.of_sensor(limb, cause.format(limb=limb), remedy)


class ChipError(Exception):
    def __init__(self, problem: ChipProblem) -> None:
        super().__init__(problem.name)
        self.problem = problem


def problem_of(error: ChipError | OSError) -> ChipProblem:
    if isinstance(error, ChipError):
        return error.problem
    # A refusal has a different number on each kind of Pi, so only the time-out is told apart.
    return ChipProblem.STUCK if isinstance(error, TimeoutError) else ChipProblem.SILENT
