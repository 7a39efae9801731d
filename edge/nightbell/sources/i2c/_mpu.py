"""The MPU-6050, and the MPU-6500 with its relatives."""

from collections.abc import Iterator
from types import MappingProxyType

from nightbell.sources.i2c._driver import FRAME_BYTES, Driver, refuse_blanks
from nightbell.sources.i2c._problems import ChipError, ChipProblem

SMPLRT_DIV = 0x19
CONFIG = 0x1A
GYRO_CONFIG = 0x1B
ACCEL_CONFIG = 0x1C
ACCEL_CONFIG2 = 0x1D
FIFO_EN = 0x23
INT_ENABLE = 0x38
INT_STATUS = 0x3A
USER_CTRL = 0x6A
PWR_MGMT_1 = 0x6B
PWR_MGMT_2 = 0x6C
FIFO_COUNT = 0x72
FIFO_R_W = 0x74
WHO_AM_I = 0x75

DEVICE_RESET = 0x80
FIFO_ON = 0x40
FIFO_RESET = 0x04
ACCELEROMETER = 0x08
OVERFLOW = 0x10
FILTER_94_HZ = 0x02
# The gyro runs only for its clock, which is five times as true as the chip's other one.
WAKE = {PWR_MGMT_1: 0x01, PWR_MGMT_2: 0x00}
# Neighbours, so that one reading checks them all: 1 kHz / 4, and ±8 g.
SAMPLING = {SMPLRT_DIV: 0x03, CONFIG: FILTER_94_HZ, GYRO_CONFIG: 0x00, ACCEL_CONFIG: 0x10}

MPU_6050 = 0x68
# Short enough to end within the bus's time-out, even on a 100 kHz bus at half speed.
BURST_BYTES = 32 * FRAME_BYTES
PROVEN = {0x68: "MPU-6050", 0x70: "MPU-6500", 0x71: "MPU-9250", 0x73: "MPU-9255", 0x74: "MPU-6515"}
LOOKALIKES = {0x78: "MPU-6880", 0x98: "ICM-20689"} | dict.fromkeys((0x69, 0x72, 0x75), "MPU clone")


class Mpu(Driver):
    rate_hz = 250.0
    g_per_count = 1 / 4096
    count_type = ">i2"
    identity_register = WHO_AM_I
    parts = MappingProxyType(PROVEN | LOOKALIKES)

    _fifo_bytes = 512

    def start(self) -> Iterator[float]:
        is_6050 = self.identify() == MPU_6050
        self._fifo_bytes = 1024 if is_6050 else 512
        self._port.write(PWR_MGMT_1, DEVICE_RESET)
        yield 0.1
        self._set(WAKE)
        yield 0.1
        self._set(SAMPLING | {INT_ENABLE: OVERFLOW})
        if not is_6050:
            self._set({ACCEL_CONFIG2: FILTER_94_HZ})

    def reset_fifo(self) -> None:
        self._port.write(FIFO_EN, 0)
        # The 6050 promises a reset only while its FIFO is off.
        for value in (0, FIFO_RESET, FIFO_ON):
            self._port.write(USER_CTRL, value)
        self._port.read(INT_STATUS)
        self._port.write(FIFO_EN, ACCELEROMETER)

    def check_settings(self) -> None:
        self._expect(SMPLRT_DIV, bytes(SAMPLING.values()))

    def _count(self) -> int:
        return (int.from_bytes(self._port.read(FIFO_COUNT, 2), "big") & 0x1FFF) // FRAME_BYTES

    def _fetch(self, count: int) -> bytes:
        # An overflow drops bytes, not frames. The axes then change places, and still show 1 g.
        if count >= (self._fifo_bytes - 18) // FRAME_BYTES:
            raise ChipError(ChipProblem.OVERFLOW)
        size = count * FRAME_BYTES
        bursts = (min(BURST_BYTES, size - at) for at in range(0, size, BURST_BYTES))
        frames = refuse_blanks(b"".join([self._port.read_burst(FIFO_R_W, n) for n in bursts]))
        if self._port.read(INT_STATUS)[0] & OVERFLOW:
            raise ChipError(ChipProblem.OVERFLOW)
        return frames
