import time
from datetime import datetime, timedelta

import pytest
from hypothesis import given, strategies as st

from nightbell.alarm import AlarmMachine, EventKind, Verdict
from nightbell.config import StandbyConfig
from nightbell.core import SimulatedClock, SystemClock
from nightbell.daemon.parts import Schedule
from nightbell.system import VoltageWatch, _voltage
from nightbell.system._voltage import find_voltage_alarm
from tests.daemon.stand_ins import Hands, wired_home, write_config
from tests.support.commands import nightbell
from tests.support.nights import Listener

DAYTIME = [{"start": "08:00", "end": "19:00"}]


@pytest.fixture(autouse=True)
def london():
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("TZ", "GMT0BST,M3.5.0/1,M10.5.0")
        time.tzset()
        yield
    time.tzset()


class Device(Hands):
    """A device whose wall clock can jump."""

    live = True

    def __init__(self, folder, start, schedule=DAYTIME, **settings):
        self.synchronised = True
        self.now_s = 0
        self.set_clock(start)
        config = StandbyConfig(schedule=schedule, **settings)
        super().__init__(AlarmMachine(), lambda hands: Schedule(config, hands, self, folder))

    def is_set(self):
        return self.synchronised

    def set_clock(self, shows):
        origin = datetime.fromisoformat(shows).astimezone() - timedelta(seconds=self.now_s)
        self.wall_time = SimulatedClock(origin).wall_time

    def wait(self, minutes, **second):
        for _ in range(minutes):
            self.now_s += 60
            self.step(self.now_s, **second)
        return self.machine.status.condition

    @property
    def changes(self):
        words = {EventKind.STANDBY_STARTED: "off", EventKind.STANDBY_ENDED: "on"}
        return [
            f"{words[event.kind]} {self.wall_time(event.at_s):%a %H:%M}"
            for event in self.events
            if event.kind in words
        ]


def test_weekdays_and_weekends(tmp_path):
    schedule = [
        {"start": "7:30", "end": "19:00", "days": ["Thu", "friday"]},
        {"start": "10:00", "end": "20:00", "days": ["sat"]},
    ]
    device = Device(tmp_path, "2026-01-09 00:00", schedule)
    device.wait(3 * 24 * 60)
    assert device.changes == ["off Fri 07:30", "on Fri 19:00", "off Sat 10:00", "on Sat 20:00"]


@pytest.mark.parametrize("saturday", ["2026-03-28", "2026-10-24"])
def test_a_standby_over_midnight_and_a_change_of_summer_time_ends_by_the_wall(tmp_path, saturday):
    schedule = [{"start": "22:00", "end": "24:00"}, {"start": "00:00", "end": "06:00"}]
    device = Device(tmp_path, f"{saturday} 20:00", schedule)
    device.wait(14 * 60)
    assert device.changes == ["off Sat 22:00", "on Sun 06:00"]


def test_standby_waits_for_an_alarm_to_be_over_and_acknowledged(tmp_path):
    device = Device(tmp_path, "2026-01-09 07:58")
    device.wait(3, verdict=Verdict(2.0))
    assert device.wait(10) == "seizure"
    device.acknowledge("button")
    assert device.wait(1) == "standby"


def test_a_carers_resume_holds_for_that_day_even_across_a_restart(tmp_path):
    device = Device(tmp_path, "2026-01-09 13:00")
    assert device.wait(1) == "standby"
    device.resume("button")
    assert device.wait(60) == "watching"
    device.output.close()

    restarted = Device(tmp_path, "2026-01-09 14:05")
    restarted.wait(20 * 60)
    assert restarted.changes == ["off Sat 08:00"]


def test_a_carers_own_standby_at_night_is_left_alone(tmp_path):
    device = Device(tmp_path, "2026-01-09 23:00")
    device.standby(1800, "button")
    device.wait(60)
    assert device.changes == ["off Fri 23:01", "on Fri 23:31"]


def test_a_clock_that_is_wrong_after_a_power_cut_does_not_leave_the_night_unwatched(tmp_path):
    device = Device(tmp_path, "2026-01-09 15:00")
    device.synchronised = False
    assert device.wait(4) == "watching"
    assert device.wait(4) == "degraded"
    assert "clock" in device.faults
    device.set_clock("2026-01-10 02:00")
    device.synchronised = True
    assert device.wait(2) == "watching"
    assert device.changes == []


def test_a_clock_with_a_battery_can_be_trusted(tmp_path):
    device = Device(tmp_path, "2026-01-09 15:00", trust_clock=True)
    device.synchronised = False
    assert device.wait(1) == "standby"


@pytest.mark.parametrize(
    ("jump_to", "minutes_left"), [("09 23:00", 0), ("12 18:00", 60), ("02 09:00", 600)]
)
def test_after_a_jump_standby_ends_by_the_new_time(tmp_path, jump_to, minutes_left):
    device = Device(tmp_path, "2026-01-09 15:00")
    device.wait(1)
    device.set_clock(f"2026-01-{jump_to}")
    conditions = [device.wait(1) for _ in range(minutes_left + 5)]
    assert conditions.count("standby") == max(minutes_left - 1, 0)
    assert conditions[-1] == "watching"


@pytest.mark.parametrize("stored", ["", "[]", '{"version": 1}', '{"version": 2}', "\0\0\0"])
def test_a_damaged_memory_is_passed_over(tmp_path, stored):
    (tmp_path / "standby.json").write_text(stored)
    assert Device(tmp_path, "2026-01-09 15:00").wait(1) == "standby"


@given(
    st.lists(st.tuples(st.sets(st.integers(0, 24), min_size=2, max_size=2), st.integers(0, 6))),
    st.integers(0, 7 * 24 - 1),
)
def test_standby_ends_at_the_first_hour_that_no_period_covers(periods, hour):
    days = ["mon", "tue", "wed", "thu", "fri", "sat", "sun"]
    schedule = [
        {"start": f"{min(hours)}:00", "end": f"{max(hours)}:00", "days": [days[day]]}
        for hours, day in periods
    ]
    covered = {24 * day + h for hours, day in periods for h in range(min(hours), max(hours))}
    free = next(h for h in range(hour, hour + 168) if h % 168 not in covered)
    monday = datetime(2026, 1, 5)
    end = StandbyConfig(schedule=schedule).end_after(monday + timedelta(hours=hour, minutes=30))
    assert end == (monday + timedelta(hours=free) if free > hour else None)


@pytest.mark.parametrize(
    ("period", "words"),
    [
        ('start = "19:00"\nend = "07:00"', "NOT watched"),
        ('start = "7am"\nend = "19:00"', "24-hour clock"),
        ('start = 7\nend = "19:00"', "24-hour clock"),
        ('start = "07:00"\nend = "24:30"', "24-hour clock"),
        ('start = "07:00"\nend = "19:00"\ndays = ["t"]', "give a day"),
        ('start = "07:00"\nend = "19:00"\ndays = []', "days"),
    ],
)
def test_a_doubtful_period_is_refused(tmp_path, period, words):
    config = write_config(tmp_path, f"[[standby.schedule]]\n{period}")
    assert nightbell("run", "--config", config).refused("standby.schedule.1", words)


def test_the_daemon_follows_the_configured_schedule(tmp_path):
    all_day = '[[standby.schedule]]\nstart = 00:00:00\nend = "24:00"\n'
    with wired_home(tmp_path, file_text=all_day) as home:
        home.device.daemon.start(heard := Listener())
        home.seize()
        home.run(30)
    assert [(event.kind, event.by) for event in heard.events] == [
        (EventKind.STANDBY_STARTED, "schedule")
    ]


def test_a_supply_that_keeps_dipping_is_one_fault(tmp_path, monkeypatch):
    assert find_voltage_alarm(tmp_path) is None
    for folder, name in (("hwmon0", "cpu_thermal"), ("hwmon1", "rpi_volt")):
        (tmp_path / folder).mkdir()
        (tmp_path / folder / "name").write_text(f"{name}\n")
    monkeypatch.setattr(_voltage, "HWMON", tmp_path)
    hands = Hands(AlarmMachine(), lambda hands: VoltageWatch(hands, SystemClock()))
    for at_s in range(10, 2000, 10):
        (tmp_path / "hwmon1/in0_lcrit_alarm").write_text(f"{int(at_s in (100, 400, 700))}\n")
        hands.step(at_s)
    assert [(event.kind, event.at_s, event.fault.key) for event in hands.events] == [
        (EventKind.FAULT_RAISED, 110, "voltage"),
        (EventKind.FAULT_CLEARED, 1310, "voltage"),
    ]
