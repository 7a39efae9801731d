"""An emulated MPU-6050, 6500 or 9250. As for the LSM6, its registers are written as numbers."""

import numpy as np

from nightbell.core import Floats
from nightbell.simulation.i2c._chip import Chip, Part, to_counts

PARTS = {
    "MPU-6050": Part(0x68, 400e-6, 1024, 0.1),
    "MPU-6500": Part(0x70, 300e-6, 512, 0.1),
    "MPU-9250": Part(0x71, 300e-6, 512, 0.1),
    "ICM-20689": Part(0x98, 300e-6, 512, 0.1),
}
READ_ONLY = (*range(0x3A, 0x43), 0x72, 0x73, 0x75)


class MpuChip(Chip):
    frame_bytes = 6

    @property
    def _is_6050(self) -> bool:
        return self.part.identity == 0x68

    @property
    def _measuring(self) -> bool:
        power = self._registers[0x6B]
        return not (power & 0x40 or power & 0x07 == 7 or self._registers[0x6C] & 0x38)

    def _reset_values(self) -> bytearray:
        registers = bytearray(256)
        # Only the 6050 starts asleep.
        registers[0x6B], registers[0x75] = 0x40 if self._is_6050 else 0x01, self.part.identity
        return registers

    def _read(self, register: int, count: int) -> bytes:
        registers, asked = self._registers, range(register, register + count)
        if register == 0x74:
            last = self._fifo[-1] if self._fifo else registers[0x74]
            reply = self._pop(count, last if self._is_6050 else 0xFF * self.contrary)
            registers[0x74] = reply[-1]
            return reply
        if 0x72 in asked:
            registers[0x72:0x74] = len(self._fifo).to_bytes(2, "big")
        if 0x3B in asked and self._measuring:
            registers[0x3B:0x41] = self._measure(np.array([self._now_s]))
        reply = bytes(registers[register : asked.stop])
        if 0x3A in asked:
            registers[0x3A] = 0
        return reply

    def _write(self, register: int, value: int) -> None:
        if register == 0x6B and value & 0x80:
            self._reset(self.part.boot_s)
        elif register == 0x6A:
            if value & 0x04 and not (self._is_6050 and (value | self._registers[0x6A]) & 0x40):
                self._fifo.clear()
            self._registers[0x6A] = value & ~0x04
        elif register not in READ_ONLY:
            self._registers[register] = value

    def _fifo_rate_hz(self) -> float:
        registers = self._registers
        if not (self._measuring and registers[0x6A] & 0x40 and registers[0x23] & 0x08):
            return 0
        if registers[0x1A] & 0x07 not in (0, 7):
            return 1000 / (1 + registers[0x19])
        return 8000 / (1 + registers[0x19]) if self._is_6050 else 8000

    def _encode(self, accel_g: Floats) -> bytes:
        counts = to_counts(accel_g, 16384 >> (self._registers[0x1C] >> 3 & 3))
        return counts.astype(">i2").tobytes()

    def _overflow(self) -> None:
        if self._registers[0x1A] & 0x40 and not self._is_6050:
            del self._fifo[self.part.fifo_bytes :]
        else:
            del self._fifo[: -self.part.fifo_bytes]
        if self._registers[0x38] & 0x10 or not self.contrary:
            self._registers[0x3A] |= 0x10
