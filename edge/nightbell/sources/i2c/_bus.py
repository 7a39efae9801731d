"""One I2C bus, its multiplexer, and the way to one chip on it."""

import fcntl
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Protocol

from smbus2 import SMBus, i2c_msg

from nightbell.config import MULTIPLEXER_ADDRESSES, I2cLocation
from nightbell.core import Fault
from nightbell.sources.i2c._problems import ChipError, ChipProblem, problem_of

# Linux waits 1 s by default, in which every MPU on the same bus would overflow.
BUS_TIMEOUT_S = 0.05
I2C_TIMEOUT = 0x0702
# The I2C standard reserves this address, so no chip answers at it.
UNUSED_ADDRESS = 0x03
DEVICES = Path("/dev")
ADAPTERS = Path("/sys/bus/i2c/devices")
HDMI_CONTROLLERS = (b"brcm,bcm2711-hdmi-i2c", b"brcm,brcmstb-i2c")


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
    names = [path.name for path in DEVICES.glob("i2c-[0-9]*")]
    return sorted(int(name.removeprefix("i2c-")) for name in names if not _is_hdmi(name))


def _is_hdmi(name: str) -> bool:
    """On a Pi 4 or 5 these buses answer at every address, and would pass for a short."""
    with suppress(OSError):
        compatible = (ADAPTERS / name / "of_node/compatible").read_bytes()
        return any(controller in compatible for controller in HDMI_CONTROLLERS)
    return False


@dataclass(frozen=True)
class Board:
    """The Pi, as far as the sensors need it. An emulated one takes its place in tests."""

    open_bus: Callable[[int], Smbus] = open_smbus
    bus_numbers: Callable[[], list[int]] = bus_numbers
    reset_multiplexer: Callable[[], None] | None = None
    reset_fault: Callable[[], Fault | None] = lambda: None
    """Why the last reset could not be given."""


class Bus:
    """Opens itself when first used, and again after a failure to open. For one thread."""

    def __init__(
        self, board: Board, number: int, multiplexer: int = MULTIPLEXER_ADDRESSES[0]
    ) -> None:
        self.multiplexer = multiplexer
        self.held = False
        """A short holds the whole bus, and could not be disconnected."""
        self.shorted_channel: int | None = None
        """The channel that was connected when that last began, if one was."""
        self._board = board
        self._number = number
        self._smbus: Smbus | None = None
        self._channel: int | None = None
        self._wanted: int | None = None

    def reach(self, channel: int | None) -> Smbus:
        """The bus, with this channel of its multiplexer connected."""
        smbus = self._smbus or self._open()
        # A short can be laid to a channel only if the bus was free before that was connected.
        if self._channel is None and (self.held or channel is not None):
            self._look_for_short()
        self._wanted = channel
        if channel is not None and channel != self._channel:
            try:
                # A call of its own, because a selection takes effect only at the STOP.
                smbus.write_byte(self.multiplexer, 1 << channel)
            except OSError as error:
                if problem_of(error) is ChipProblem.STUCK:
                    raise
                self._reset_multiplexer()
                raise ChipError(ChipProblem.NO_MULTIPLEXER) from error
            self._channel = channel
        return smbus

    def recover(self, problem: ChipProblem) -> ChipProblem:
        """After any failure: frees the bus if it can. Names a short, if one was behind it."""
        if self.held:
            self.release()
            if self._wanted == self.shorted_channel:
                return ChipProblem.STUCK
            return ChipProblem.BUS_HELD if self.shorted_channel is None else ChipProblem.CUT_OFF
        if problem is not ChipProblem.STUCK and self._line_is_low():
            problem = ChipProblem.STUCK
        channel = self._channel
        if channel is not None:
            # No command gets past a cable that has shorted. Only the reset pin helps then.
            self._reset_multiplexer()
        self.release()
        if problem is ChipProblem.STUCK and self._line_is_low():
            self.held, self.shorted_channel = True, channel
        return problem

    def release(self) -> None:
        """Disconnect every channel, so that a cable that shorts cannot hold the bus."""
        channel, self._channel = self._channel, None
        if channel is not None and self._smbus:
            with suppress(OSError):
                self._smbus.write_byte(self.multiplexer, 0)

    def close(self) -> None:
        self.release()
        if self._smbus:
            self._smbus.close()
        self._smbus = None

    def _look_for_short(self) -> None:
        """It only explains failures. Chips are tried even so, in case it is mistaken."""
        low = self._line_is_low()
        if low and self._board.reset_multiplexer:
            self._reset_multiplexer()
            low = self._line_is_low()
        if low and not self.held:
            self.shorted_channel = None
        self.held = low

    def _line_is_low(self) -> bool:
        """On a Pi 3 or 4 a low data line gives no error: every address seems to answer."""
        if self._smbus is None:
            return False
        try:
            self._smbus.read_byte(UNUSED_ADDRESS)
        except OSError as error:
            return problem_of(error) is ChipProblem.STUCK
        return True

    def _reset_multiplexer(self) -> None:
        if self._board.reset_multiplexer:
            self._board.reset_multiplexer()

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
