"""The battery warning, by the family's hours."""

from datetime import datetime, timedelta

import pytest
from hypothesis import given, strategies as st

from nightbell.config import StandbyConfig, load_config
from nightbell.daemon.parts import band_source
from nightbell.simulation.bluetooth import VeritySense
from nightbell.sources.bluetooth._needed_charge import needed_h
from tests.sources.bluetooth.wearer import ADDRESSES, Wearer, watch_night, write_config

WEDNESDAY = datetime(2030, 1, 9)
SCHOOL_DAYS = [{"start": "06:30", "end": "19:30", "days": ["wed", "thu"]}]


def at(hour):
    return WEDNESDAY + timedelta(hours=hour)


@pytest.mark.parametrize(
    ("settings", "hour", "hours"),
    [
        ({}, 18.9, 1),
        ({}, 19, 13),
        ({}, 5, 3),
        ({}, 9, 1),
        ({"bedtime": "19:00"}, 17, 15),
        ({"bedtime": "17:30"}, 17.5, 13),
        ({"bedtime": "24:00"}, 21, 1),
        ({"bedtime": "01:00"}, 23, 10),
        ({"bedtime": "04:00"}, 9, 3),
        ({"schedule": SCHOOL_DAYS}, 17.5, 13),
        ({"schedule": SCHOOL_DAYS}, 24 + 17.5, 14.5),
        ({"schedule": [{"start": "23:00", "end": "23:30"}], "bedtime": "21:00"}, 21, 11),
    ],
)
def test_the_hours_that_a_battery_must_last(settings, hour, hours):
    assert needed_h(StandbyConfig(**settings), at(hour).astimezone()) == pytest.approx(hours)


@given(st.integers(0, 24 * 60), st.integers(0, 120))
def test_a_band_that_passes_before_bedtime_passes_at_bedtime(minute, early_min):
    standby = StandbyConfig(bedtime=f"{minute // 60}:{minute % 60:02}")
    bedtime = at(0) + timedelta(minutes=minute)
    before_h = needed_h(standby, bedtime - timedelta(minutes=early_min))
    assert 8 <= needed_h(standby, bedtime) <= 13
    assert before_h - early_min / 60 == pytest.approx(needed_h(standby, bedtime))


@pytest.mark.parametrize(("bedtime", "warned"), [("18:30", True), ("23:00", False)])
def test_the_configured_bedtime_reaches_the_bands(bedtime, warned, tmp_path):
    with Wearer(VeritySense, battery_percent=40) as wearer:
        wearer.run(10)
    more = f'[standby]\nbedtime = "{bedtime}"'
    source = band_source(load_config(write_config(tmp_path, {"left wrist": wearer.band}, more)))
    source.bands = wearer.source.bands
    assert [f.key for f in source.play(10, at(17)).faults] == ["battery:left wrist"] * warned


@pytest.mark.parametrize(("percent", "ready"), [(60, False), (80, True)])
def test_the_check_at_an_early_bedtime_agrees_with_the_warning(percent, ready, tmp_path):
    band, more = VeritySense(ADDRESSES[0]), '[standby]\nbedtime = "17:30"'
    band.battery_percent = percent
    script = watch_night(tmp_path, {"left wrist": band}, 45, more=more, start=at(17.6))
    causes = {fault.key: fault.cause for fault in script.updates[-1].status.faults}
    assert ("battery:left wrist" not in causes) == ready
    # The mock buzzer is never ready, so there is always a message.
    assert ("batteries" not in causes["bedtime"]) == ready
