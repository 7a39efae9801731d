"""Each trouble of a band gets its own name, in time, and goes when it is put right."""

from datetime import datetime

import numpy as np
import pytest

from nightbell.simulation.bluetooth import (
    Bangle,
    PineTime,
    PolarH10,
    PolarOH1,
    StockPineTime,
    VeritySense,
    lying_still,
)
from tests.sources.bluetooth.wearer import KINDS, Wearer, shaking


def told(wearer):
    """Every cause so far, in order."""
    return list(dict.fromkeys(fault.cause for batch in wearer.batches for fault in batch.faults))


@pytest.mark.parametrize("kind", KINDS)
def test_out_of_range_is_named_within_15_s_and_clears(kind):
    with Wearer(kind) as wearer:
        wearer.run(20)
        assert wearer.causes == []
        wearer.batches.clear()
        wearer.band.in_range = False
        wearer.run(9)
        assert wearer.causes == ["The left wrist band is out of range or switched off."]
        assert wearer.batches[-1].faults[0].sensor == "left wrist"
        wearer.band.in_range = True
        wearer.run(20)
    assert (wearer.causes, len(told(wearer))) == ([], 1)


@pytest.mark.parametrize("kind", [VeritySense, PineTime])
def test_a_link_that_still_seems_connected_is_judged_by_what_arrives(kind):
    with Wearer(kind) as wearer:
        wearer.run(20)
        wearer.band.loss = 1
        wearer.run(9)
        assert "out of range" in wearer.causes[0]
        wearer.run(10)
        assert "connected but sends no readings" in wearer.causes[0]


def test_a_link_that_comes_back_patchy_is_no_longer_called_out_of_range():
    with Wearer(PineTime, in_range=False, loss=0.6) as wearer:
        wearer.run(10)
        wearer.band.in_range = True
        wearer.run(40)
    assert wearer.causes == ["The left wrist band keeps losing its signal."]


def test_a_band_that_goes_with_an_empty_battery_is_flat():
    with Wearer(PineTime, battery_percent=3) as wearer:
        wearer.run(20)
        wearer.band.in_range = False
        wearer.run(9)
    assert "The left wrist band has a flat battery." in wearer.causes


def test_a_flat_watch_whose_link_lingers_is_never_called_out_of_range():
    with Wearer(PineTime, battery_percent=3) as wearer:
        wearer.run(20)
        wearer.band.loss = 1
        wearer.run(7)
    assert told(wearer)[-1] == "The left wrist band has a flat battery."
    assert not any("out of range" in cause for cause in told(wearer))


def test_a_day_on_the_charger_leaves_no_flat_battery_and_no_loss():
    with Wearer(VeritySense, battery_percent=3) as wearer:
        wearer.run(20)
        wearer.band.put_on_charger()
        wearer.run(20)
        vars(wearer.band).update(charging=False, in_range=False, battery_percent=100)
        wearer.run(70)
        assert wearer.causes == ["The left wrist band is out of range or switched off."]
        wearer.band.in_range = True
        wearer.run(20)
    assert (wearer.causes, wearer.status.loss_percent) == ([], 0)


def test_a_polar_band_says_that_it_is_on_its_charger():
    with Wearer(VeritySense) as wearer:
        wearer.run(20)
        wearer.batches.clear()
        wearer.band.put_on_charger()
        wearer.run(12)
        assert told(wearer) == ["The left wrist band is on its charger."]
        wearer.band.charging = False
        wearer.run(20)
    assert wearer.causes == []


def test_a_watch_on_its_charger_is_known_by_its_rising_level_until_it_is_picked_up():
    with Wearer(PineTime, battery_percent=60) as wearer:
        for _ in range(7):
            accel_g = wearer.run(30)
            wearer.band.battery_percent += 1
        assert wearer.causes == ["The left wrist band is on its charger."]
        assert np.isnan(accel_g).all()
        wearer.band.motion = shaking
        assert not np.isnan(wearer.run(4)[:, -250:]).any()
    assert wearer.causes == []


def test_a_level_that_only_wavers_is_no_charger():
    with Wearer(Bangle) as wearer:
        for percent in (90, 93, 89, 95, 91, 96, 92, 97):
            wearer.band.battery_percent = percent
            wearer.run(30)
    assert told(wearer) == []


@pytest.mark.parametrize(("kind", "within_s"), [(PolarH10, 12), (VeritySense, 32), (PolarOH1, 32)])
def test_a_band_that_is_taken_off_is_not_watched_but_its_movement_is_still_judged(kind, within_s):
    with Wearer(kind) as wearer:
        wearer.run(20)
        wearer.band.worn = False
        assert np.isnan(wearer.run(within_s)[:, -1]).all()
        assert wearer.causes == ["The left wrist band is not being worn."]
        assert wearer.status.heart_bpm is None
        wearer.band.motion = shaking
        assert np.std(wearer.run(12)[1, -1000:]) > 0.3
        wearer.band.motion, wearer.band.worn = lying_still, True
        wearer.run(2)
    assert wearer.causes == []


def test_a_strap_that_a_convulsion_shakes_loose_loses_nothing():
    with Wearer(PolarH10, shaking, worn=False) as wearer:
        assert not np.isnan(wearer.run(60)[:, 1000:]).any()
    assert told(wearer) == []


@pytest.mark.parametrize("kind", [PineTime, Bangle])
def test_a_watch_that_measures_no_pulse_is_still_watched(kind):
    with Wearer(kind, worn=False) as wearer:
        wearer.run(60)
    assert told(wearer) == []


@pytest.mark.parametrize(
    ("kind", "settings", "words"),
    [
        (StockPineTime, {}, "stock firmware, whose 10 samples a second are too few"),
        (Bangle, {"data_format": 1}, "data format that does not work"),
        (Bangle, {"services": {}}, "not of a kind that Nightbell can read"),
    ],
)
def test_a_band_that_cannot_work_is_refused_with_the_reason(kind, settings, words):
    with Wearer(kind, shaking, **settings) as wearer:
        assert np.isnan(wearer.run(8)).all()
    assert words in wearer.causes[0]


def test_a_polar_stream_that_was_never_stopped_is_started_afresh():
    with Wearer(PolarH10, measuring=True) as wearer:
        assert not np.isnan(wearer.run(6)[:, -1]).any()


@pytest.mark.parametrize(
    ("hour", "percent", "warned"),
    [
        (21, 50, True),
        (21, 65, False),
        (19, 60, True),
        (14, 50, False),
        (14, 4, True),
        (5, 20, False),
    ],
)
def test_a_battery_that_may_not_last_the_night_is_told_and_still_watched(hour, percent, warned):
    start = datetime(2030, 3, 6, hour)
    with Wearer(VeritySense, start=start, battery_percent=percent) as wearer:
        assert not np.isnan(wearer.run(20)[:, -1]).any()
    faults = wearer.batches[-1].faults
    assert [(f.key, f.sensor) for f in faults] == [("battery:left wrist", None)] * warned


def test_a_worn_out_battery_is_judged_by_its_own_drain():
    with Wearer(PineTime) as wearer:
        wearer.run(2)
        battery = wearer.source.bands["left wrist"].battery
        battery.read(80, 3700)
        wearer.run(1)
    assert wearer.status.battery_left_h == pytest.approx(4.1, abs=0.1)
    assert "may not last the night" in wearer.causes[0]
