"""Standby, the hours and the clock."""

from datetime import datetime

import pytest

from nightbell.simulation.bluetooth import PineTime
from tests.home.home import WRIST

HOURS = {"standby.bedtime": "21:00", "standby.getting_up": "07:00"}
DAILY = HOURS | {"standby.schedule": [{"start": "07:00", "end": "21:00"}]}
HOUR_S = 3600


def at(hour, minute=0):
    return datetime(2030, 3, 6, hour, minute)


def hours_left(home):
    home.run(2)
    standby = home.carer.now["standby"]
    return standby and round(standby["left_s"] / HOUR_S, 1)


@pytest.mark.parametrize(
    ("true_time", "error_h", "left_h"),
    [(at(18, 30), -10.5, 2.5), (at(8), 10.5, 13), (at(22), -14, None), (at(18), -77, 3)],
)
def test_off_until_bedtime_follows_a_clock_that_is_corrected(home_with, true_time, error_h, left_h):
    home = home_with(start=true_time, clock_error_s=error_h * HOUR_S, settings=HOURS)
    home.carer.do("/api/standby-until-bedtime")
    home.run(5)
    home.set_clock(0)
    assert hours_left(home) == left_h
    home.kill()
    home.switch_on()
    assert hours_left(home) == left_h


def test_a_length_of_standby_stays_whatever_the_clock_does(home_with):
    home = home_with(start=at(18, 30), clock_error_s=-10.5 * HOUR_S, settings=HOURS)
    home.carer.do("/api/standby", minutes=30)
    home.run(5)
    home.set_clock(0)
    assert hours_left(home) == 0.5
    home.kill()
    home.switch_on()
    assert hours_left(home) == 0.5


@pytest.mark.parametrize(("true_time", "left_h"), [(at(18, 30), 2.5), (at(23), None)])
def test_until_its_clock_is_set_it_takes_the_phones_time(home_with, true_time, left_h):
    error_s = (at(8) - true_time).total_seconds()
    home = home_with(start=true_time, clock_error_s=error_s, settings=HOURS)
    home.carer.post("/api/standby-until-bedtime", phone_clock=true_time.astimezone().isoformat())
    assert hours_left(home) == left_h


@pytest.mark.parametrize(("time", "offered"), [(at(4, 34), False), (at(6, 10), True)])
def test_off_until_bedtime_waits_for_the_morning(home_with, time, offered):
    phone = home_with(start=time, settings=HOURS).carer
    assert phone.now["offers_until_bedtime"] == offered
    assert (phone.post("/api/standby-until-bedtime").status == 202) == offered


def test_a_nap_stays_watched_when_bedtime_is_changed(home_with):
    home = home_with(start=at(14), settings=DAILY)
    home.carer.do("/api/resume")
    home.run(5)
    home.owner.do("hours", bedtime="20:00")
    assert hours_left(home) is None
    home.kill()
    home.switch_on()
    assert hours_left(home) is None


def test_a_later_bedtime_does_not_end_the_watch_over_someone_in_bed(home_with):
    home = home_with(start=at(21, 10), settings=DAILY)
    home.owner.do("hours", bedtime="22:00")
    assert (hours_left(home), home.carer.now["watching"]) == (None, True)


def test_standby_that_ends_with_no_band_in_range_never_says_watching(home):
    home.carer.do("/api/standby", minutes=0.5)
    for band in home.sensors.values():
        band.in_range = False
    for _ in range(90):
        home.run(1)
        assert not home.carer.now["watching"]
    assert home.hears() == {"not monitoring"}
    assert not any("still watching" in message.body for message in home.told())


def test_the_only_band_goes_flat_and_the_sound_is_paused_at_once(home_with):
    home = home_with({WRIST: PineTime})
    home.sensors[WRIST].battery_percent = 3
    home.run(40)
    before = len(home.told())
    home.sensors[WRIST].in_range = False
    while not home.hears(2):
        now = home.carer.now
        assert not (now["watching"] and "flat" in str(now["faults"]))
    home.carer.do("/api/pause-sound")
    home.run(60)
    assert home.carer.now["paused_s"] == 60
    news = home.told()[before:]
    assert not any("still watching" in message.body for message in news)
    assert "not monitoring" in (news[-1].title + news[-1].body).lower()


def test_a_speaker_that_is_pulled_out_in_standby_is_shown(home):
    home.carer.do("/api/standby", minutes=30)
    home.speaker.plugged_in = False
    home.run(5)
    assert [fault["cause"] for fault in home.carer.now["faults"]] == ["The speaker is unplugged."]
    home.speaker.plugged_in = True
    home.run(6)
    assert home.carer.now["faults"] == []


def test_a_start_is_no_news_for_the_phones(home_with):
    home = home_with(switched_on=False)
    home.sensors[WRIST].in_range = False
    home.switch_on()
    home.run(20)
    home.sensors[WRIST].in_range = True
    home.run(8)
    assert home.carer.now["headline"] == "Watching"
    assert (home.hears(100), home.told()) == (set(), [])


def test_the_daily_standby_waits_after_a_carer_says_that_it_has_stopped(home_with):
    home = home_with(start=at(6, 59), settings=DAILY)
    home.seize()
    home.run(25)
    home.acknowledge()
    home.sensors[WRIST].in_range = False
    home.run(25)
    home.carer.do("/api/stopped", alarm_id=home.carer.now["alarm"]["id"], just_now=True)
    home.run(80)
    assert hours_left(home) is None
    home.run(10)
    assert hours_left(home) == 14
