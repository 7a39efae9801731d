"""An emulated LSM6DSOX, ISM330DHCX or LSM6DSO32.

Its registers are written as numbers, apart from the driver's names for them, so that a wrong
constant in one shows up against the other.
"""

import numpy as np

from nightbell.core import Floats
from nightbell.simulation.i2c._chip import Chip, Part, to_counts

WORD = 7
PARTS = {
    "LSM6DSOX": Part(0x6C, 80e-6, 512 * WORD, 0.035),
    "ISM330DHCX": Part(0x6B, 60e-6, 512 * WORD, 0.035),
    "LSM6DSO32": Part(0x6C, 160e-6, 512 * WORD, 0.035, range_factor=2),
}
MG_PER_COUNT = (0.061, 0.488, 0.122, 0.244)


class Lsm6Chip(Chip):
    frame_bytes = WORD

    def _reset_values(self) -> bytearray:
        registers = bytearray(256)
        registers[0x0F], registers[0x12], registers[0x18] = self.part.identity, 0x04, 0xE0
        return registers

    def _read(self, register: int, count: int) -> bytes:
        if register == 0x78:
            return self._read_fifo(count)
        registers, asked = self._registers, range(register, register + count)
        if 0x3A in asked or 0x3B in asked:
            self._show_fifo_status()
        if 0x28 in asked and registers[0x10] >> 4:
            registers[0x28:0x2E] = self._measure(np.array([self._now_s]))[1:]
        if 0x63 in asked:
            registers[0x63] = round(self._clock_error / 0.0015) & 0xFF
        steps_on = registers[0x12] & 0x04
        reply = bytes(
            registers[register : asked.stop] if steps_on else [registers[register]] * count
        )
        if 0x3B in asked:
            registers[0x3B] &= ~0x08
        return reply

    def _show_fifo_status(self) -> None:
        words = len(self._fifo) // WORD
        flags = self._registers[0x3B] & 0x48 | 0x20 * (words >= 511)
        words = min(words, 511) if self.contrary else words
        self._registers[0x3A:0x3C] = words & 0xFF, flags | words >> 8

    def _read_fifo(self, count: int) -> bytes:
        self._registers[0x3B] &= ~0x40
        if not self.contrary:
            return self._pop(count, 0x00)
        # No burst beyond four words, and the rest of a half-read word is lost.
        reply = self._pop(min(count, 4 * WORD), 0xFF).ljust(count, b"\xff")
        del self._fifo[: len(self._fifo) % WORD]
        return reply

    def _write(self, register: int, value: int) -> None:
        if register == 0x12 and value & 0x01:
            self._reset(0)
        elif register != 0x0F:
            self._registers[register] = value & 0x7F if register == 0x12 else value
        if not self._registers[0x0A] & 0x07:
            self._fifo.clear()
            self._registers[0x3B] = 0

    def _fifo_rate_hz(self) -> float:
        code = min(self._registers[0x10] >> 4, self._registers[0x09] & 0x0F)
        return 6667 / 2.0 ** (10 - code) if code and self._registers[0x0A] & 0x07 else 0

    def _encode(self, accel_g: Floats) -> bytes:
        mg_per_count = MG_PER_COUNT[self._registers[0x10] >> 2 & 3] * self.part.range_factor
        counts = to_counts(accel_g, 1000 / mg_per_count)
        words = np.empty(len(counts), [("tag", "u1"), ("counts", "<i2", 3)])
        # The low bits are a slot counter and a parity, on which no driver may rely.
        words["tag"] = 0x10 | np.arange(len(counts)) % 4 << 1 | self.contrary
        words["counts"] = counts
        return words.tobytes()

    def _overflow(self) -> None:
        if self._registers[0x0A] & 0x07 == 1:
            del self._fifo[self.part.fifo_bytes :]
        else:
            del self._fifo[: -self.part.fifo_bytes]
        self._registers[0x3B] |= 0x48
