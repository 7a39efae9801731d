"""One I2C bus, its multiplexer, and the way to one chip on it."""

import fcntl
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Protocol

from smbus2 import SMBus, i2c_msg

from nightbell.config import MULTIPLEXER_ADDRESSES, I2cLocation
from nightbell.sources.i2c._problems import ChipError, ChipProblem

# Linux waits 1 s by default, in which every MPU on the same bus would overflow.
BUS_TIMEOUT_S = 0.05
I2C_TIMEOUT = 0x0702


class Smbus(Protocol):
    """What the drivers use of smbus2's `SMBus`."""

    def read_byte(self, i2c_addr: int) -> int: ...

    def write_byte(self, i2c_addr: int, value: int) -> None: ...

    def write_byte_data(self, i2c_addr: int, register: int, value: int) -> None: ...

    def read_i2c_block_data(self, i2c_addr: int, register: int, length: int) -> list[int]: ...

    def i2c_rdwr(self, *i2c_msgs: i2c_msg) -> None: ...

    def close(self) -> None: ...


def open_smbus(number: int) -> Smbus:
    bus = SMBus()
    try:
        bus.open(number)
        assert bus.fd is not None
        fcntl.ioctl(bus.fd, I2C_TIMEOUT, round(BUS_TIMEOUT_S * 100))
    except OSError:
        bus.close()
        raise
    return bus


def bus_numbers() -> list[int]:
    return sorted(int(path.name.removeprefix("i2c-")) for path in Path("/dev").glob("i2c-[0-9]*"))


@dataclass(frozen=True)
class Board:
    """The Pi, as far as the sensors need it. An emulated one takes its place in tests."""

    open_bus: Callable[[int], Smbus] = open_smbus
    bus_numbers: Callable[[], list[int]] = bus_numbers
    reset_multiplexer: Callable[[], None] | None = None


class Bus:
    """Opens itself when first used, and again after a failure to open. For one thread."""

    def __init__(
        self, board: Board, number: int, multiplexer: int = MULTIPLEXER_ADDRESSES[0]
    ) -> None:
        self._board = board
        self._number = number
        self._multiplexer = multiplexer
        self._smbus: Smbus | None = None
        self._channel: int | None = None

    def reach(self, channel: int | None) -> Smbus:
        """The bus, with this channel of its multiplexer connected."""
        smbus = self._smbus or self._open()
        if channel is not None and channel != self._channel:
            self._channel = channel
            try:
                # A call of its own, because a selection takes effect only at the STOP.
                smbus.write_byte(self._multiplexer, 1 << channel)
            except OSError as error:
                self.release(by_force=True)
                stuck = isinstance(error, TimeoutError)
                raise ChipError(
                    ChipProblem.STUCK if stuck else ChipProblem.NO_MULTIPLEXER
                ) from error
        return smbus

    def release(self, *, by_force: bool = False) -> None:
        """Disconnect every channel, so that a cable that shorts cannot hold the bus.

        No command gets past one that has shorted already. Only the reset pin helps then.
        """
        channel, self._channel = self._channel, None
        if channel is None or self._smbus is None:
            return
        if by_force and self._board.reset_multiplexer:
            self._board.reset_multiplexer()
        with suppress(OSError):
            self._smbus.write_byte(self._multiplexer, 0)

    def close(self) -> None:
        self.release()
        if self._smbus:
            self._smbus.close()
        self._smbus = None

    def _open(self) -> Smbus:
        try:
            self._smbus = self._board.open_bus(self._number)
        except OSError as error:
            denied = isinstance(error, PermissionError)
            raise ChipError(ChipProblem.FORBIDDEN if denied else ChipProblem.NO_BUS) from error
        return self._smbus


class Port:
    """The registers of one chip."""

    def __init__(self, bus: Bus, socket: I2cLocation) -> None:
        self.bus = bus
        self.address = socket.address
        self._channel = socket.channel

    def read(self, register: int, count: int = 1) -> bytes:
        """At most 32 bytes."""
        smbus = self.bus.reach(self._channel)
        return bytes(smbus.read_i2c_block_data(self.address, register, count))

    def read_burst(self, register: int, count: int) -> bytes:
        reply = i2c_msg.read(self.address, count)
        self.bus.reach(self._channel).i2c_rdwr(i2c_msg.write(self.address, [register]), reply)
        return bytes(reply)

    def write(self, register: int, value: int) -> None:
        self.bus.reach(self._channel).write_byte_data(self.address, register, value)
