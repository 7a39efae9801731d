"""Whether a band is worn: on a table, on a charger, torn off, and on a sleeper who lies still."""

from datetime import datetime
from types import SimpleNamespace

import numpy as np
import pytest

from nightbell.alarm import Condition, EventKind, Sound
from nightbell.core import MAY_ALL_BE_OFF, RATE_HZ, FaultKind, Sensor, Touch
from nightbell.detectors import build_detector
from nightbell.formats import open_recording
from nightbell.outputs.notify._message import MessageKind
from nightbell.pipeline import Monitor
from nightbell.signals import UNWORN_AFTER_S, Conditioner, SensorHealth, grid_blocks
from nightbell.simulation.bluetooth import (
    Bangle,
    PineTime,
    PolarH10,
    PolarOH1,
    VeritySense,
    lying_still,
)
from tests.outputs.notify.night import Night
from tests.sources.bluetooth.wearer import (
    ADDRESSES,
    KINDS,
    Wearer,
    motion_of,
    setting,
    shaking,
    watch_night,
)
from tests.support.needs import DATA, needs_data
from tests.support.nights import samples_of, seizure_night

LIMB = "left wrist"
CHARGER = "The left wrist band is on its charger."
NOT_WORN = "The left wrist band is not being worn."
SEIZURE_G = samples_of(seizure_night(110, onset_s=20))[0]


def unworn_at_min(accel_g, touch=Touch.UNKNOWN):
    """When a sensor that gives these (axis, time) is first said to be perhaps not worn."""
    signal = Conditioner().push(accel_g[None])
    faults = SensorHealth([Sensor(LIMB)]).push(signal, [{LIMB: touch}] * signal.seconds)
    said = [any(fault.kind is FaultKind.STILLNESS for fault in second) for second in faults]
    return round(said.index(True) / 60) if any(said) else None


def on_a_table(minutes, sensors=1):
    minute_g = lying_still(np.arange(60 * RATE_HZ)).T.astype(np.float32)
    return np.tile(minute_g, (sensors, 1, minutes))


@pytest.mark.parametrize(("kind", "loss"), [(PineTime, 0.05), *((kind, 0.1) for kind in KINDS)])
def test_a_band_on_a_table_is_told_after_55_minutes_on_a_poor_link(kind, loss):
    with Wearer(kind, loss=loss) as wearer:
        accel_g = wearer.run(125)[:, 5 * RATE_HZ :]
    assert np.isnan(accel_g).any()
    assert unworn_at_min(np.tile(accel_g, 29)) == 55


def test_a_sleeper_who_only_breathes_is_seen_to_on_a_poor_link():
    def breathing(times_s):
        return lying_still(times_s) + np.sin(times_s * np.pi / 2)[:, None] * [0.004, 0, 0]

    with Wearer(PineTime, breathing, loss=0.2) as wearer:
        accel_g = wearer.run(65)[:, 5 * RATE_HZ :]
    assert unworn_at_min(np.tile(accel_g, 58)) is None


def test_a_pulse_speaks_for_a_wearer_but_one_in_the_air_is_not_believed_for_ever():
    assert unworn_at_min(on_a_table(122)[0], Touch.PULSE) == 120


@pytest.mark.parametrize("kind", KINDS[:-1])
def test_a_worn_band_has_a_pulse_and_one_on_a_table_has_none(kind):
    with Wearer(kind) as wearer:
        wearer.run(5)
        wearer.band.worn = False
        wearer.run(5)
    assert [wearer.source.touches(s)[LIMB] for s in (4, 9)] == [Touch.PULSE, Touch.DOUBTED]


def monitor_of_bands(sensors, bundle, touches):
    bands = SimpleNamespace(sensors=sensors, touches=touches, heart_bpm=lambda _: None)
    return Monitor(sensors, build_detector(bundle, sensors), bands=bands)


@needs_data
@pytest.mark.parametrize("touch", [Touch.PULSE, Touch.UNKNOWN])
def test_a_real_sleeper_who_lies_still_for_over_an_hour_is_left_asleep(touch, starter):
    """The stillest 35 minutes of the night with real sensor noise, and then the same backwards."""
    blocks = grid_blocks(open_recording(DATA / "nights" / "sub-home01_run-1_motion.edf.gz"))
    still_g = np.concatenate(list(blocks), axis=-1)[..., 3150 * RATE_HZ : 5250 * RATE_HZ]
    monitor = monitor_of_bands([Sensor(LIMB)], starter, lambda _: {LIMB: touch})
    update = monitor.push(np.concatenate([still_g, still_g[..., ::-1]], axis=-1))
    assert {event.kind for event in update.events} <= {EventKind.FAULT_RAISED}
    assert update.status.sound is Sound.SILENT
    assert (MAY_ALL_BE_OFF in update.status.faults) == (touch is Touch.UNKNOWN)


def test_the_first_contacts_are_told_once_no_band_is_known_to_be_worn(starter):
    sensors, night = [Sensor(LIMB), Sensor("left ankle")], Night()
    monitor = monitor_of_bands(sensors, starter, lambda s: {LIMB: Touch.PULSE} if s < 120 else {})

    def said_after(accel_g):
        for piece_g in np.split(accel_g, accel_g.shape[-1] // (10 * RATE_HZ), axis=-1):
            night.stall(10)
            night.home.handle(update := monitor.push(piece_g))
            assert update.status.sound is Sound.SILENT
        return night.home.newest("mum")

    monitor.push(on_a_table(UNWORN_AFTER_S // 60 - 1, 2))
    message = said_after(on_a_table(2, 2))
    assert "left ankle sensor may not be worn" in message.body
    assert MAY_ALL_BE_OFF not in monitor.faults
    message = said_after(on_a_table(2, 2))
    assert (message.news, message.loud) == (MessageKind.FAULT, False)
    assert MAY_ALL_BE_OFF.cause in message.body
    assert "still watching" not in message.body
    assert monitor.alarm.status.headline == "May not be watching"
    assert "left wrist sensor may not be worn" in message.body
    assert night.home.messages("neighbour") == []


def test_a_sensor_that_may_not_be_worn_still_hears_a_seizure_and_its_end(starter):
    monitor = Monitor([Sensor(LIMB)], build_detector(starter, [Sensor(LIMB)]))
    assert monitor.push(on_a_table(56)).status.condition is Condition.DEGRADED
    assert not monitor._health.unheard_s.any()
    seizure_g = shaking(np.arange(30 * RATE_HZ) / RATE_HZ).T[None]
    update = monitor.push(np.concatenate([seizure_g, on_a_table(1)], axis=-1))
    assert {EventKind.ALARM_RAISED, EventKind.SEIZURE_ENDED} <= {e.kind for e in update.events}


@pytest.mark.parametrize("kind", [PolarH10, VeritySense, PolarOH1, PineTime, Bangle])
def test_a_band_that_a_seizure_tears_off_never_shows_that_it_has_stopped(kind, tmp_path):
    band = kind(ADDRESSES[0], motion_of(SEIZURE_G))
    bands = {LIMB: band, "left ankle": PineTime(ADDRESSES[1])}
    script = watch_night(tmp_path, bands, 110, {50: setting(band, worn=False, motion=lying_still)})
    assert script.times("alarm_raised")
    assert script.times("seizure_ended") == []
    assert script.updates[-1].status.lost_limbs == (LIMB,)


@pytest.mark.parametrize(("kind", "pulse_at_s"), [(VeritySense, 52), (PineTime, None)])
def test_a_band_that_only_lacks_a_pulse_in_the_seizure_shows_its_end(kind, pulse_at_s, tmp_path):
    band = kind(ADDRESSES[0], motion_of(SEIZURE_G))
    steps = {30: setting(band, heart_bpm=0), 50: setting(band, motion=lying_still)}
    band.heart_bpm = 62 if pulse_at_s else 0
    steps[pulse_at_s] = setting(band, heart_bpm=110)
    script = watch_night(tmp_path, {LIMB: band}, 80, steps)
    assert script.times("seizure_ended")
    assert script.times("seizure_unheard") == []


@pytest.mark.parametrize(("kind", "at_s"), [(PineTime, 5), (PineTime, 590), (Bangle, 5)])
def test_a_watch_on_its_charger_is_told_within_a_quarter_of_an_hour(kind, at_s):
    with Wearer(kind, battery_percent=80) as wearer:
        wearer.run(at_s)
        wearer.band.put_on_charger()
        assert any(wearer.run(30).size and wearer.causes == [CHARGER] for _ in range(22))
        wearer.band.take_off_charger()
        wearer.run(10)
    assert wearer.causes == []


def test_a_pinetime_that_restarts_with_a_higher_level_is_not_on_its_charger():
    with Wearer(PineTime, battery_percent=80) as wearer:
        wearer.run(10)
        wearer.band.in_range = False
        wearer.run(10)
        vars(wearer.band).update(in_range=True, battery_percent=84)
        wearer.run(40)
    assert wearer.causes == []


@pytest.mark.parametrize("switches_off", [False, True])
def test_an_h10_off_the_skin_is_stopped_and_taken_up_again_when_it_is_worn(switches_off):
    with Wearer(PolarH10) as wearer:
        wearer.run(10)
        wearer.band.worn = False
        wearer.run(310)
        assert not wearer.band.measuring
        wearer.band.in_range = not switches_off
        wearer.run(30)
        assert not wearer.band.measuring
        vars(wearer.band).update(in_range=True, worn=True)
        assert not np.isnan(wearer.run(20)[:, -10 * RATE_HZ :]).any()
    assert {fault.cause for batch in wearer.batches for fault in batch.faults} == {NOT_WORN}
    assert wearer.causes == []


@pytest.mark.parametrize(
    ("hour", "words"),
    [
        (19, "may not last the night. Charge it before bedtime."),
        (0, "may not last the night. Charge it now if someone can stay with them"),
        (14, "is nearly empty. Charge it now."),
    ],
)
def test_a_low_or_flat_battery_gets_words_that_fit_the_hour(hour, words):
    with Wearer(PineTime, start=datetime(2030, 3, 6, hour, 48), battery_percent=3) as wearer:
        wearer.run(10)
        assert words in str(*wearer.batches[-1].faults)
        wearer.band.in_range = False
        wearer.run(10)
    assert {fault.remedy[:14] for fault in wearer.batches[-1].faults} == {"Charge it now,"}


def test_a_coin_cell_is_changed_and_never_charged():
    with Wearer(PolarH10, battery_percent=3) as wearer:
        wearer.run(10)
        wearer.band.in_range = False
        wearer.run(10)
    remedies = {fault.remedy for batch in wearer.batches for fault in batch.faults}
    assert len(remedies) == 2
    assert all("coin battery" in each and "Charge" not in each for each in remedies)
