"""A shorted cable, in each way that some Pi shows one."""

import errno

import numpy as np
import pytest

from nightbell.config import load_config
from nightbell.simulation.i2c import Failure
from nightbell.sources.i2c import Board, _bus
from tests.sources.i2c.bench import Bench, still
from tests.sources.i2c.terminal import RESET_PIN, Terminal, on_the_table
from tests.sources.i2c.test_failures import first, source_on
from tests.sources.i2c.test_setup import set_up

SHORTS = [Failure.SHORT, Failure.SDA_LOW, Failure.SCL_LOW, Failure.LOST_ARBITRATION]
each_short = pytest.mark.parametrize("short", SHORTS)


def causes(batch):
    return {fault.sensor: fault.cause for fault in batch.faults}


def connected(short):
    bench = Bench(still(10, limbs=2))
    bench.chips[1].inject(short)
    bench.rig.buses[1].write_byte(0x70, 0b10)
    return bench


def test_a_low_data_line_answers_for_every_address_and_lets_no_command_through():
    bus = connected(Failure.SDA_LOW).rig.buses[1]
    bus.write_byte(0x70, 0b01)
    assert [bus.read_byte_data(address, 0x0F) for address in (0x6A, 0x11)] == [0, 0]


@pytest.mark.parametrize(
    ("short", "number"), [(Failure.SCL_LOW, errno.EIO), (Failure.LOST_ARBITRATION, errno.EAGAIN)]
)
def test_the_other_shorts_fail_every_transfer(short, number):
    with pytest.raises(OSError, match=f"Errno {number}"):
        connected(short).rig.buses[1].write_byte(0x70, 0)


@each_short
@pytest.mark.parametrize("row", [0, 1, 2])
def test_without_the_reset_pin_every_fault_names_the_shorted_cable(short, row):
    bench = Bench(still(20, limbs=3), ["LSM6DSOX", "MPU-6050"])
    bench.rig.buses[1].speed_hz = 400_000
    bench.chips[row].inject(short, at_s=2, for_s=6)
    batches = first(source_on(bench, reset_multiplexer=None), bench.clock, 12)
    limb, told = bench.rig.sensors[row].limb, causes(batches[14])
    assert told.pop(limb) == f"The {limb} sensor's line is stuck."
    assert [f"short in the {limb} sensor's cable" in cause for cause in told.values()] == [True] * 2
    assert not np.isnan(batches[-1].accel_g).any()


@each_short
def test_a_bus_that_was_held_before_the_start_is_laid_to_no_cable(short):
    bench = connected(short)
    told = causes(first(source_on(bench, reset_multiplexer=None), bench.clock, 5)[-1])
    assert ["short on its I2C bus" in cause for cause in told.values()] == [True, True]


@each_short
def test_with_the_reset_pin_two_shorts_cost_the_other_limbs_nothing(short):
    bench = Bench(still(8), ["MPU-6500"])
    for row in (1, 2):
        bench.chips[row].inject(short, at_s=2)
    bench.run()
    assert {fault.sensor for fault in bench.faults} == {"right wrist", "left ankle"}
    assert not bench.missing[[0, 3], 250:].any()


@each_short
def test_a_short_on_a_bus_of_its_own_is_stuck_and_not_empty(short):
    bench = Bench(still(7, limbs=2), layout="buses")
    bench.chips[1].inject(short, at_s=2)
    assert causes(bench.run().batches[-1]) == {
        "right wrist": "The right wrist sensor's line is stuck."
    }


@pytest.mark.parametrize("layout", ["multiplexer", "buses"])
def test_a_chip_that_answers_at_the_reserved_address_costs_no_limb(layout):
    bench = Bench(still(8, limbs=1), layout=layout)
    bench.rig.buses[1].plug(Bench(still(8, limbs=1)).chips[0], _bus.UNUSED_ADDRESS)
    bench.chips[0].inject(Failure.REFUSE, at_s=2, for_s=0.5)
    assert not bench.run().missing[0, 5 * 250 :].any()


def test_the_hdmi_buses_are_not_searched(tmp_path, monkeypatch):
    controllers = {1: "snps,designware-i2c", 13: "brcm,brcmstb-i2c", 20: "brcm,bcm2711-hdmi-i2c"}
    for number, controller in controllers.items():
        (node := tmp_path / f"i2c-{number}/of_node").mkdir(parents=True)
        (node / "compatible").write_text(f"{controller}\0")
    (tmp_path / "i2c-3").mkdir()
    monkeypatch.setattr(_bus, "DEVICES", tmp_path)
    monkeypatch.setattr(_bus, "ADAPTERS", tmp_path)
    assert Board().bus_numbers() == [1, 3]


def with_a_short_on(channel, short):
    """Two sound sensors, on channels 1 and 2."""
    terminal = Terminal(on_the_table(3, shaken=[1, 2]))
    terminal.chips[0].inject(Failure.UNPLUG)
    shorted = Bench(still(1, limbs=1)).chips[0]
    shorted.inject(short)
    terminal.rig.buses[1].plug(shorted, 0x6A, channel)
    return terminal


@each_short
@pytest.mark.parametrize("channel", [0, 3, 7])
def test_set_up_names_the_channel_that_holds_the_bus(short, channel, path):
    result = set_up(with_a_short_on(channel, short), path)
    assert result.refused(f"a short at bus 1, channel {channel} holds")
    assert result.out.count("stuck") == 1
    assert "empty" not in result.out


@each_short
@pytest.mark.parametrize("channel", [0, 7])
def test_with_the_reset_pin_set_up_names_it_and_goes_on(short, channel, path):
    path.write_text(f"{path.read_text()}[i2c]\nreset_pin = {RESET_PIN}\n")
    result = set_up(with_a_short_on(channel, short), path)
    assert f"(bus 1, channel {channel}) sensor's line is stuck" in result.out
    assert result.out.count("stuck") == 1
    assert [sensor.channel for sensor in load_config(path).sensors] == [1, 2]


@each_short
def test_set_up_blames_no_channel_for_a_short_in_front_of_the_multiplexer(short, path):
    result = set_up(with_a_short_on(None, short), path)
    assert result.refused("no usable sensor")
    assert "(bus 1) sensor's line is stuck" in result.out
    assert "channel" not in result.out
