"""Each way for a chip or a bus to fail, through the real drivers and the real pipeline."""

import dataclasses
import errno
import threading
from contextlib import closing
from itertools import islice

import numpy as np
import pytest
from hypothesis import given, settings, strategies as st

from nightbell.config import I2cConfig
from nightbell.core import RATE_HZ, SystemClock
from nightbell.simulation.i2c import Failure, emulate
from nightbell.sources.i2c import WiredSource
from tests.sources.i2c.bench import FAMILIES, STARTED, Bench, lag_s, still, waves
from tests.support.nights import alarm_times, recording_of, samples_of, seizure_night

WORDS = {
    Failure.OVERFLOW: ("lost before they are read", "400 kHz"),
    Failure.BROWN_OUT: ("losing power", "power supply"),
    Failure.FREEZE: ("frozen", "Unplug it"),
    Failure.STALL: ("frozen", "Unplug it"),
    Failure.REFUSE: ("does not answer", "plugged in"),
    Failure.TIME_OUT: ("stuck", "crushed"),
    Failure.SHORT: ("stuck", "crushed"),
    Failure.SDA_LOW: ("stuck", "crushed"),
    Failure.SCL_LOW: ("stuck", "crushed"),
    Failure.LOST_ARBITRATION: ("stuck", "crushed"),
    Failure.ZEROS: ("empty readings", "plugs"),
    Failure.ONES: ("empty readings", "plugs"),
    Failure.FLIP_BITS: ("damaged", "shielded"),
    Failure.DRIFT: ("wrong rate", "replace"),
    Failure.UNPLUG: ("does not answer", "plugged in"),
}


@pytest.fixture(scope="module")
def convulsion_g():
    """Two limbs, convulsing from the first second."""
    return samples_of(seizure_night(60, onset_s=0))[:2, :, 20 * RATE_HZ : 45 * RATE_HZ]


def source_on(bench, **changes):
    """The drivers on a board that differs from the rig's. It runs for as long as it is read."""
    board = dataclasses.replace(bench.rig.board, **changes)
    return WiredSource(bench.rig.sensors, I2cConfig(), board)


def first(source, clock, seconds):
    with closing(source.batches(clock)) as batches:
        return list(islice(batches, 2 * seconds))


@pytest.mark.parametrize("kind", ["LSM6DSOX", "MPU-6050", "MPU-6500"])
@pytest.mark.parametrize("failure", Failure)
def test_the_carer_is_told_no_alarm_sounds_and_the_sensor_returns(failure, kind, starter):
    bench = Bench(still(38, limbs=2), [kind])
    bench.chips[1].contrary = kind == "MPU-6500"
    bench.chips[1].inject(failure, at_s=3.3, for_s=16)
    raised, cleared = bench.run().events(starter)
    assert (raised.kind, cleared.kind) == ("fault_raised", "fault_cleared")
    assert raised.at_s < 3.3 + 10
    assert raised.fault.sensor == "right wrist"
    cause, remedy = WORDS[failure]
    assert "right wrist" in raised.fault.cause
    assert cause in raised.fault.cause
    assert remedy in raised.fault.remedy
    assert not bench.missing[0, STARTED:].any()
    assert not bench.missing[1, 23 * RATE_HZ :].any()
    # Nothing false came through: what was not marked as missing is the still limb.
    assert np.nanstd(bench.accel_g[1], axis=-1).max() < 0.008


@pytest.mark.parametrize("failure", Failure)
def test_a_neighbour_on_the_same_bus_goes_on_detecting(failure, convulsion_g, starter):
    accel_g = convulsion_g.copy()
    accel_g[1] = samples_of(still(25, limbs=1))[0]
    bench = Bench(recording_of(accel_g), ["MPU-6500", "LSM6DSOX"])
    bench.chips[1].inject(failure, at_s=1.1)
    alarms = [event.alarm for event in bench.run().events(starter) if event.kind == "alarm_raised"]
    assert [alarm.sensor for alarm in alarms] == ["left wrist"]
    assert not bench.missing[0, STARTED:].any()


@pytest.mark.parametrize("kind", FAMILIES)
@pytest.mark.parametrize("failure", [Failure.FLIP_BITS, Failure.DRIFT])
def test_a_faulty_sensor_whose_samples_still_come_detects(failure, kind, convulsion_g, starter):
    recording = recording_of(convulsion_g[:1])
    sound = Bench(recording, [kind]).run()
    faulty = Bench(recording, [kind])
    faulty.chips[0].inject(failure)
    assert faulty.run().faults
    (sound_s,) = alarm_times(sound.events(starter))
    assert alarm_times(faulty.events(starter)) == [pytest.approx(sound_s, abs=1)]
    peaks_g = [np.nanpercentile(np.abs(bench.accel_g), 99) for bench in (sound, faulty)]
    assert peaks_g[1] == pytest.approx(peaks_g[0], rel=0.03)


@pytest.mark.parametrize("kind", FAMILIES)
@pytest.mark.parametrize("flips_per_byte", [0.003, 0.03, 0.06, 0.1, 0.3])
def test_no_rate_of_flipped_bits_sounds_the_alarm(flips_per_byte, kind, starter):
    bench = Bench(still(40, limbs=1), [kind])
    bench.chips[0].flips_per_byte = flips_per_byte
    bench.chips[0].inject(Failure.FLIP_BITS, at_s=2)
    assert alarm_times(bench.run().events(starter)) == []
    assert bench.faults


@settings(max_examples=25)
@given(
    kind=st.sampled_from(["LSM6DSOX", "MPU-6050", "MPU-9250"]),
    contrary=st.booleans(),
    spells=st.lists(
        st.tuples(
            st.sampled_from(sorted(set(Failure) - {Failure.FLIP_BITS, Failure.FREEZE})),
            st.floats(0, 6),
            st.floats(0.001, 2),
        ),
        max_size=5,
    ),
)
def test_after_any_failures_what_comes_is_true_and_on_time(kind, contrary, spells):
    bench = Bench(waves(12, hz=2), [kind])
    bench.rig.buses[1].speed_hz = 400_000  # So that a failure can begin in the middle of a poll.
    bench.chips[0].contrary = contrary
    for spell in spells:
        bench.chips[0].inject(*spell)
    bench.run()
    assert not bench.missing[0, -RATE_HZ:].any()
    assert np.nanmax(np.abs(bench.accel_g[0, 2] - 1)) < 0.03
    assert np.nanmax(np.abs(lag_s(bench.accel_g, hz=2))) < 0.06


@pytest.mark.parametrize(("kind", "lost"), [("LSM6DSOX", False), ("MPU-6050", True)])
def test_a_host_that_stalls_loses_only_what_the_fifo_cannot_hold(kind, lost):
    bench = Bench(waves(10, hz=2), [kind])
    bench.run(each=lambda batch: bench.clock.sleep(1.5 * (batch.start == 3 * RATE_HZ)))
    assert bench.missing[0, STARTED:].any() == lost
    assert not bench.missing[0, 6 * RATE_HZ :].any()
    assert np.nanmax(np.abs(bench.accel_g[0, 2] - 1)) < 0.03
    assert np.nanmax(np.abs(lag_s(bench.accel_g, hz=2))) < 0.008


@pytest.mark.parametrize("kind", FAMILIES)
def test_one_hiccup_is_a_short_gap_and_no_fault(kind):
    bench = Bench(still(8, limbs=1), [kind])
    bench.chips[0].inject(Failure.REFUSE, at_s=3, for_s=0.1)
    bench.run()
    assert 0 < bench.missing[0, STARTED:].sum() < 0.8 * RATE_HZ
    assert not bench.faults


def test_a_loose_plug_is_one_fault(starter):
    bench = Bench(still(50, limbs=2))
    for at_s in range(2, 50, 4):
        bench.chips[0].inject(Failure.UNPLUG, at_s, for_s=0.5)
    assert [event.kind for event in bench.run().events(starter)] == ["fault_raised"]


def test_losing_the_only_sensor_is_not_monitoring_with_its_cause(starter):
    bench = Bench(still(16, limbs=1))
    bench.chips[0].inject(Failure.FREEZE, at_s=3)
    lost = bench.run().events(starter)[-1]
    assert lost.kind == "monitoring_lost"
    assert "left wrist sensor is frozen" in lost.fault.cause


def test_without_the_reset_pin_a_short_takes_the_whole_bus_until_it_ends():
    bench = Bench(still(20, limbs=2))
    bench.chips[1].inject(Failure.SHORT, at_s=2, for_s=5)
    batches = first(source_on(bench, reset_multiplexer=None), bench.clock, 11)
    assert {fault.sensor for fault in batches[13].faults} == {"left wrist", "right wrist"}
    assert not np.isnan(batches[-1].accel_g).any()


def test_a_multiplexer_that_loses_its_selection_costs_nothing():
    bench = Bench(still(5))
    bench.run(each=lambda _: bench.rig.buses[1].reset_multiplexer())
    assert not bench.missing[:, STARTED:].any()


def test_a_missing_multiplexer_is_named():
    bench = Bench(still(5, limbs=1))
    bench.rig.buses[1].multiplexer = None
    (fault,) = bench.run().faults
    assert "multiplexer does not answer" in fault.cause


@pytest.mark.parametrize(
    ("number", "words"), [(errno.ENOENT, "installer"), (errno.EACCES, "group")]
)
def test_a_bus_that_will_not_open_is_a_fault_until_it_does(number, words):
    bench = Bench(still(10, limbs=1))

    def open_bus(bus):
        if bench.clock.now_s() < 4:
            raise OSError(number, "no")
        return bench.rig.board.open_bus(bus)

    batches = first(source_on(bench, open_bus=open_bus), bench.clock, 8)
    assert words in batches[7].faults[0].remedy
    assert not np.isnan(batches[-1].accel_g).any()


class QuickClock(SystemClock):
    """Live, so that each bus gets its thread."""

    def now_s(self):
        return 4 * super().now_s()

    def sleep(self, duration_s):
        super().sleep(duration_s / 4)


def test_a_bus_that_hangs_holds_up_no_other_and_returns():
    clock, released = QuickClock(), threading.Event()
    rig = emulate(still(600, limbs=2), clock, layout="buses")
    rig.buses[2].read_i2c_block_data = hanging(rig.buses[2].read_i2c_block_data, released)
    with closing(rig.source.batches(clock)) as batches:
        hung = next(b for b in batches if b.faults and not np.isnan(b.accel_g[0]).any())
        released.set()
        assert np.isnan(hung.accel_g[1]).all()
        assert "The right wrist sensor's line is stuck." in [fault.cause for fault in hung.faults]
        assert any(not np.isnan(batch.accel_g).any() for batch in batches)


def hanging(call, released):
    def wait_and_call(*arguments):
        released.wait()
        return call(*arguments)

    return wait_and_call


def test_a_bug_on_the_thread_of_a_bus_reaches_the_daemon():
    clock = QuickClock()
    rig = emulate(still(600, limbs=1), clock)
    rig.buses[1].read_i2c_block_data = None
    with pytest.raises(TypeError):
        list(rig.source.batches(clock))


def test_an_lsm6dso32_that_was_swapped_in_is_one_fault_that_outlasts_movement():
    accel_g = samples_of(still(30, limbs=2))
    accel_g[..., 8 * RATE_HZ :] = samples_of(waves(22, hz=0.3, limbs=2))
    bench = Bench(recording_of(accel_g), ["LSM6DSOX", "LSM6DSO32"]).run()
    [fault] = bench.faults
    assert fault.sensor == "right wrist"
    assert "LSM6DSO32" in fault.cause
    assert bench.batches[-1].faults == (fault,)
