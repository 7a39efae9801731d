"""An emulated I2C bus with an optional TCA9548A, as smbus2's `SMBus` shows it."""

import ctypes
import errno
import os
from functools import reduce

from smbus2 import i2c_msg

from nightbell.core import Clock
from nightbell.simulation.i2c._chip import Chip, Failure
from nightbell.sources.i2c import BUS_TIMEOUT_S

READ = 1
# What a transfer fails with while each kind of short is connected, and after how many seconds.
SHORT_ERRORS = {
    Failure.SHORT: (errno.ETIMEDOUT, BUS_TIMEOUT_S),
    Failure.SCL_LOW: (errno.EIO, 0.035),
    Failure.LOST_ARBITRATION: (errno.EAGAIN, 0.0),
}


class EmulatedBus:
    """It refuses every call that some model of Pi would refuse."""

    def __init__(self, clock: Clock, multiplexer: int | None = None) -> None:
        self.multiplexer = multiplexer
        self.speed_hz: float | None = None
        """If set, each transfer takes its time on the clock."""
        self._clock = clock
        self._chips: list[tuple[int | None, int, Chip]] = []
        self._selection = 0
        self._connected: list[tuple[int, Chip]] = []

    def plug(self, chip: Chip, address: int, channel: int | None = None) -> None:
        self._chips.append((channel, address, chip))
        self._select(self._selection)

    def reset_multiplexer(self) -> None:
        """What a pulse on its reset pin does, or a dip in its supply."""
        self._select(0)

    def read_byte(self, i2c_addr: int) -> int:
        return self._read(i2c_addr, None, 1)[0]

    def write_byte(self, i2c_addr: int, value: int) -> None:
        self._write(i2c_addr, bytes([value]))

    def read_byte_data(self, i2c_addr: int, register: int) -> int:
        return self._read(i2c_addr, register, 1)[0]

    def write_byte_data(self, i2c_addr: int, register: int, value: int) -> None:
        self._write(i2c_addr, bytes([register, value]))

    def read_i2c_block_data(self, i2c_addr: int, register: int, length: int) -> list[int]:
        if length > 32:
            raise ValueError("Desired block length over 32 bytes")
        return list(self._read(i2c_addr, register, length))

    def i2c_rdwr(self, *i2c_msgs: i2c_msg) -> None:
        first, last = i2c_msgs[0], i2c_msgs[-1]
        if first.addr != last.addr or last.len > 8192:
            raise _error(errno.EINVAL)
        reads = [message.flags & READ for message in i2c_msgs]
        if reads == [0]:
            self._write(first.addr, bytes(first))
        elif reads in ([READ], [0, READ]):
            register = None if first is last else bytes(first)[-1]
            ctypes.memmove(last.buf, self._read(last.addr, register, last.len), last.len)
        else:
            raise _error(errno.EOPNOTSUPP)

    def close(self) -> None:
        """The chips run on, as real ones do."""

    def _read(self, address: int, register: int | None, count: int) -> bytes:
        chips = self._address(address, count)
        if chips is None:
            return bytes(count)
        if address == self.multiplexer:
            # It has no registers, and takes a register's number for a selection.
            self._select(self._selection if register is None else register)
            return bytes([self._selection]) * count
        return reduce(_both, [chip.read(register or 0, count) for chip in chips])

    def _write(self, address: int, message: bytes) -> None:
        chips = self._address(address, len(message))
        if chips is None:
            return
        if address == self.multiplexer:
            self._select(message[-1])
        for chip in chips:
            for register, value in enumerate(message[1:], message[0]):
                chip.write(register, value)

    def _address(self, address: int, count: int) -> list[Chip] | None:
        """The chips that acknowledge. None if a low data line does, and no chip hears a thing."""
        if self.speed_hz:
            self._clock.sleep((30 + 9 * count) / self.speed_hz)
        answering = []
        for own_address, chip in self._connected:
            chip.catch_up()
            if Failure.SDA_LOW in chip.failures:
                return None
            if chip.failures:
                self._fail_if_held(chip, addressed=own_address == address)
            if own_address == address and chip.answers:
                answering.append(chip)
        if not answering and address != self.multiplexer:
            raise _error(errno.EREMOTEIO)
        return answering

    def _fail_if_held(self, chip: Chip, *, addressed: bool) -> None:
        stalls = addressed and Failure.TIME_OUT in chip.failures
        for short, (number, after_s) in SHORT_ERRORS.items():
            if short in chip.failures or (stalls and short is Failure.SHORT):
                self._clock.sleep(after_s)
                raise _error(number)

    def _select(self, selection: int) -> None:
        self._selection = selection
        self._connected = [
            (address, chip)
            for channel, address, chip in self._chips
            if channel is None or selection >> channel & 1
        ]


def _both(one: bytes, other: bytes) -> bytes:
    """Two chips at one address answer at once, and a low bit from either wins."""
    return (int.from_bytes(one) & int.from_bytes(other)).to_bytes(len(one))


def _error(number: int) -> OSError:
    return OSError(number, os.strerror(number))
