"""The emulators against the chips' documents, through smbus2's calls alone."""

import errno
import inspect

import numpy as np
import pytest
from smbus2 import SMBus, i2c_msg

from nightbell.core import RATE_HZ
from nightbell.simulation.i2c import Failure
from nightbell.simulation.i2c._bus import EmulatedBus
from nightbell.sources.i2c._bus import Smbus
from tests.sources.i2c.bench import Bench
from tests.support.nights import recording_of

XYZ_G = [0.25, 0.5, 1.0]
MPU_START = [
    (0x6B, 0x01),
    (0x1A, 2),
    (0x19, 3),
    (0x1C, 0x10),
    (0x38, 0x10),
    (0x6A, 0x40),
    (0x23, 8),
]
LSM6_START = [(0x09, 0x05), (0x10, 0x5C), (0x0A, 0x06)]


class Probe(Bench):
    def __init__(self, kind, writes=(), layout="buses", limbs=1):
        accel_g = np.tile(np.float32(XYZ_G)[:, None], (limbs, 1, RATE_HZ))
        super().__init__(recording_of(accel_g), kind.split(), [0], layout)
        self.bus, self.address = self.rig.buses[1], self.rig.sensors[0].address
        for register, value in writes:
            self.bus.write_byte_data(self.address, register, value)

    def read(self, register, count=1):
        reply = i2c_msg.read(self.address, count)
        self.bus.i2c_rdwr(i2c_msg.write(self.address, [register]), reply)
        return bytes(reply)

    def mpu_count(self):
        return int.from_bytes(self.read(0x72, 2), "big")


def errno_of(call, *arguments):
    with pytest.raises(OSError, match="Errno") as raised:
        call(*arguments)
    return raised.value.errno


def test_every_call_has_the_parameters_of_smbus2():
    for name in (name for name in vars(Smbus) if not name.startswith("_")):
        real = [p for p in inspect.signature(getattr(SMBus, name)).parameters if p != "force"]
        assert list(inspect.signature(getattr(EmulatedBus, name)).parameters) == real


@pytest.mark.parametrize(
    ("kind", "values"),
    [
        ("MPU-6050", {0x75: 0x68, 0x6B: 0x40, 0x19: 0}),
        ("MPU-9250", {0x75: 0x71, 0x6B: 0x01, 0x6A: 0}),
        ("LSM6DSOX", {0x0F: 0x6C, 0x12: 0x04, 0x18: 0xE0, 0x10: 0, 0x0A: 0}),
    ],
)
def test_a_dip_in_power_leaves_the_reset_values(kind, values):
    probe = Probe(kind, LSM6_START if kind == "LSM6DSOX" else MPU_START)
    probe.chips[0].inject(Failure.BROWN_OUT, for_s=0.01)
    assert errno_of(probe.read, 0x75) == errno.EREMOTEIO
    probe.clock.sleep(0.11)
    assert {at: probe.bus.read_byte_data(probe.address, at) for at in values} == values


@pytest.mark.parametrize(
    ("kind", "size", "axes"), [("MPU-6050", 1024, [1, 2, 0]), ("MPU-6500", 512, [2, 0, 1])]
)
def test_an_mpu_that_overflows_swaps_its_axes(kind, size, axes):
    probe = Probe(kind, MPU_START)
    probe.clock.sleep(0.301)
    assert (probe.mpu_count(), probe.read(0x3A)) == (75 * 6, b"\0")
    probe.clock.sleep(10)
    assert (probe.mpu_count(), probe.read(0x3A), probe.read(0x3A)) == (size, b"\x10", b"\0")
    read_g = np.frombuffer(probe.read(0x74, 6), ">i2") / 4096
    assert read_g == pytest.approx(np.array(XYZ_G)[axes], abs=0.02)


@pytest.mark.parametrize(("kind", "rate_hz"), [("MPU-6050", 2000), ("MPU-6500", 8000)])
def test_an_mpu_without_its_filter_runs_far_too_fast(kind, rate_hz):
    probe = Probe(kind, [(0x6B, 1), (0x19, 3), (0x6A, 0x40), (0x23, 8)])
    probe.clock.sleep(0.01001)
    assert probe.mpu_count() == 6 * rate_hz // 100


def test_a_6050_resets_its_fifo_only_while_that_is_off_and_repeats_its_last_byte():
    probe = Probe("MPU-6050", MPU_START)
    probe.clock.sleep(0.0041)
    probe.bus.write_byte_data(probe.address, 0x6A, 0x44)
    assert probe.mpu_count() == 6
    frame = probe.read(0x74, 6)
    assert probe.read(0x74, 3) == frame[-1:] * 3


@pytest.mark.parametrize(
    ("kind", "writes", "register", "count_type", "counts_per_g"),
    [
        ("MPU-6050", [(0x6B, 1)], 0x3B, ">i2", 16384),
        ("MPU-6050", [(0x6B, 1), (0x1C, 0x18)], 0x3B, ">i2", 2048),
        ("LSM6DSOX", [(0x10, 0x54)], 0x28, "<i2", 1 / 0.488e-3),
        ("LSM6DSOX", [(0x10, 0x58)], 0x28, "<i2", 1 / 0.122e-3),
    ],
)
def test_the_latest_sample_follows_the_range(kind, writes, register, count_type, counts_per_g):
    counts = np.frombuffer(Probe(kind, writes).read(register, 6), count_type)
    assert counts / counts_per_g == pytest.approx(XYZ_G, abs=0.02)


def test_an_lsm6_that_overflows_keeps_whole_tagged_words():
    probe = Probe("LSM6DSOX", LSM6_START)
    probe.clock.sleep(1)
    assert list(probe.read(0x3A, 2)) == [208, 0]
    probe.clock.sleep(2)
    assert [list(probe.read(0x3A, 2)) for _ in range(2)] == [[0, 0x6A], [0, 0x62]]
    word = probe.read(0x78, 28)[21:]
    assert word[0] >> 3 == 2
    assert np.frombuffer(word[1:], "<i2") * 0.244e-3 == pytest.approx(XYZ_G, abs=0.01)


def test_the_multiplexer_connects_what_was_last_written():
    probe = Probe("MPU-6500 MPU-6050", layout="multiplexer", limbs=2)
    assert errno_of(probe.read, 0x75) == errno.EREMOTEIO
    probe.bus.write_byte(0x70, 0b01)
    assert probe.read(0x75) == b"\x70"
    probe.bus.read_byte_data(0x70, 0b11)
    assert (probe.bus.read_byte(0x70), probe.read(0x75)[0]) == (0b11, 0x70 & 0x68)
    probe.chips[1].inject(Failure.SHORT)
    assert errno_of(probe.bus.write_byte, 0x70, 0) == errno.ETIMEDOUT
    probe.bus.reset_multiplexer()
    assert probe.bus.read_byte(0x70) == 0


def test_calls_that_some_pi_refuses_are_refused():
    bus = Probe("MPU-6050").bus
    write, read = i2c_msg.write(0x68, [0x75]), i2c_msg.read(0x68, 1)
    assert errno_of(bus.i2c_rdwr, read, write) == errno.EOPNOTSUPP
    assert errno_of(bus.i2c_rdwr, i2c_msg.write(0x70, [1]), write, read) == errno.EINVAL
    with pytest.raises(ValueError, match="32"):
        bus.read_i2c_block_data(0x68, 0x74, 33)
