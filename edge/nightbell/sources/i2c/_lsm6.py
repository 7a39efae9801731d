"""The LSM6DSOX, LSM6DSO and ISM330DHCX."""

from collections.abc import Iterator
from types import MappingProxyType

from nightbell.sources.i2c._driver import FRAME_BYTES, Driver, refuse_blanks
from nightbell.sources.i2c._problems import ChipError, ChipProblem

FIFO_CTRL3 = 0x09
FIFO_CTRL4 = 0x0A
WHO_AM_I = 0x0F
CTRL1_XL = 0x10
CTRL3_C = 0x12
CTRL9_XL = 0x18
FIFO_STATUS = 0x3A
FIFO_DATA = 0x78

SOFT_RESET = 0x01
BYPASS = 0x00
CONTINUOUS = 0x06
OVERRUN = 0x4000
SETTINGS = {
    CTRL9_XL: 0xE2,  # I3C off
    CTRL3_C: 0x44,  # whole samples only, and bursts
    FIFO_CTRL3: 0x05,  # every sample into the FIFO
    CTRL1_XL: 0x5C,  # 208 Hz, ±8 g
}

FIFO_WORDS = 512
WORD_BYTES = 1 + FRAME_BYTES
# The longest burst that Linux's own driver relies on.
BURST_BYTES = 4 * WORD_BYTES
ACCELEROMETER_TAGS = bytes(range(0x10, 0x18))


class Lsm6(Driver):
    rate_hz = 6667 / 32
    g_per_count = 0.244e-3
    count_type = "<i2"
    identity_register = WHO_AM_I
    parts = MappingProxyType({0x6C: "LSM6DSOX", 0x6B: "ISM330DHCX"})

    def start(self) -> Iterator[float]:
        self.identify()
        self._port.write(FIFO_CTRL4, BYPASS)
        self._port.write(CTRL3_C, SOFT_RESET)
        yield 0.05
        self._set(SETTINGS)
        yield 0.1

    def reset_fifo(self) -> None:
        self._port.write(FIFO_CTRL4, BYPASS)
        self._port.write(FIFO_CTRL4, CONTINUOUS)

    def check_settings(self) -> None:
        self._expect(CTRL1_XL, bytes([SETTINGS[CTRL1_XL]]))

    def _count(self) -> int:
        status = int.from_bytes(self._port.read(FIFO_STATUS, 2), "little")
        return FIFO_WORDS if status & OVERRUN else status & 0x3FF

    def _fetch(self, count: int) -> bytes:
        # Near the brim, samples would be pushed out while the others are being read.
        if count > FIFO_WORDS - 16:
            raise ChipError(ChipProblem.OVERFLOW)
        size = count * WORD_BYTES
        bursts = (min(BURST_BYTES, size - at) for at in range(0, size, BURST_BYTES))
        words = refuse_blanks(b"".join([self._port.read(FIFO_DATA, burst) for burst in bursts]))
        frames, tags = bytearray(words), words[::WORD_BYTES]
        del frames[::WORD_BYTES]
        if tags.translate(None, ACCELEROMETER_TAGS):
            _blank_foreign(frames, tags)
        return bytes(frames)


def _blank_foreign(frames: bytearray, tags: bytes) -> None:
    foreign = [index for index, tag in enumerate(tags) if tag not in ACCELEROMETER_TAGS]
    if len(foreign) > len(tags) / 2:
        raise ChipError(ChipProblem.GARBLED)
    for index in foreign:
        frames[index * FRAME_BYTES : (index + 1) * FRAME_BYTES] = bytes(FRAME_BYTES)
