"""The buses, pins and clock that `setup` and `check` work with."""

from collections.abc import Callable
from contextlib import chdir
from dataclasses import dataclass
from tempfile import TemporaryDirectory

from gpiozero.pins import Factory
from gpiozero.pins.mock import MockFactory

from nightbell.config import Config
from nightbell.core import Clock, InputError, SystemClock
from nightbell.daemon import board_of
from nightbell.outputs import open_pins
from nightbell.sources.i2c import Board


@dataclass(frozen=True)
class Hardware:
    clock: Clock
    board: Callable[[Config], Board]
    pins: Callable[[Config], Factory]


def this_device() -> Hardware:
    return Hardware(SystemClock(), _board, _real_pins)


def _board(config: Config) -> Board:
    # lgpio leaves a pipe in the folder where it is first imported, and fails if it cannot.
    with TemporaryDirectory() as scratch, chdir(scratch):
        return board_of(config)


def _real_pins(config: Config) -> Factory:
    with TemporaryDirectory() as scratch, chdir(scratch):
        pins = open_pins(config.bedside)
    if isinstance(pins, MockFactory):
        remedy = "Run it on a Raspberry Pi, with bedside.pins left at 'auto'."
        raise InputError("GPIO", "the pins are mock ones, so no alarm can sound", remedy)
    return pins
