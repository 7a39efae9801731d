"""Off in the morning, and on again at bedtime."""

from datetime import datetime, timedelta
from types import SimpleNamespace

import numpy as np
import pytest

from nightbell.alarm import AlarmMachine, Verdict
from nightbell.config import Config, StandbyConfig
from nightbell.core import Fault, FaultKind, SimulatedClock
from nightbell.daemon.parts import KeptStandby, StandbyUntilWorn
from tests.daemon.stand_ins import Hands, wired_home
from tests.home.home import ANKLE, WRIST
from tests.home.sleeper import TURN_S

MORNING = datetime(2025, 3, 5, 7, 30)
BEDTIME = {"standby.bedtime": "19:30"}


class Device(Hands):
    def __init__(self, folder, start, trusted=True):
        self.trusted = trusted
        config, wall_time = Config(data_dir=folder), SimulatedClock(start).wall_time
        clock = SimpleNamespace(wall_time=wall_time, is_set=lambda: self.trusted)
        super().__init__(AlarmMachine(), lambda own: KeptStandby(config, own, clock))
        self.step(1)

    @property
    def standby_left_h(self):
        until_s = self.machine.status.standby_until_s
        return until_s and round(until_s / 3600, 2)


@pytest.fixture
def off_for_12_h(tmp_path):
    device = Device(tmp_path, MORNING)
    device.standby(12 * 3600, "page")
    device.step(2)
    device.output.close()
    return tmp_path


@pytest.mark.parametrize(("hours", "left_h"), [(2, 10), (13, None), (-5, None)])
def test_standby_outlasts_a_restart_until_its_own_end(off_for_12_h, hours, left_h):
    assert Device(off_for_12_h, MORNING + timedelta(hours=hours)).standby_left_h == left_h


def test_it_watches_until_the_clock_can_be_trusted(off_for_12_h):
    device = Device(off_for_12_h, MORNING + timedelta(hours=2), trusted=False)
    device.step(30)
    assert device.standby_left_h is None
    device.trusted = True
    device.step(31)
    assert device.standby_left_h == 10


def test_a_clock_that_is_set_late_does_not_end_a_watch_that_is_relied_on(off_for_12_h):
    device = Device(off_for_12_h, MORNING + timedelta(hours=2), trusted=False)
    device.step(600)
    device.trusted = True
    device.step(601)
    assert device.standby_left_h is None
    device.output.close()
    assert Device(off_for_12_h, MORNING + timedelta(hours=3)).standby_left_h is None


def test_a_seizure_meanwhile_cancels_the_standby_from_before(off_for_12_h):
    device = Device(off_for_12_h, MORNING + timedelta(hours=2), trusted=False)
    device.step(5, Verdict(2))
    device.acknowledge("button")
    for at_s in range(6, 200):
        device.trusted = at_s > 150
        device.step(at_s)
    assert device.machine.status.condition == "watching"


def test_a_standby_that_was_ended_stays_ended(off_for_12_h):
    device = Device(off_for_12_h, MORNING + timedelta(hours=2))
    device.resume("page")
    device.step(2)
    device.output.close()
    assert Device(off_for_12_h, MORNING + timedelta(hours=3)).standby_left_h is None


@pytest.mark.parametrize(
    ("settings", "bedtime"),
    [
        ({}, "21:00"),
        ({"bedtime": "00:30"}, "00:30"),
        (
            {"schedule": [{"start": "08:00", "end": "12:00"}, {"start": "14:00", "end": "19:15"}]},
            "19:15",
        ),
    ],
)
def test_bedtime_is_the_key_or_the_schedules_evening_end(settings, bedtime):
    found = StandbyConfig(**settings).next_bedtime(MORNING)
    assert (f"{found:%H:%M}", timedelta(0) < found - MORNING < timedelta(days=1)) == (bedtime, True)


def handled(home, duration_s):
    home.sleeper.turns_s += range(home.now_s, home.now_s + duration_s, TURN_S)
    home.run(duration_s)


def unplugged(home, limb, duration_s):
    home.sensors[limb].set_failures(unplugged=True)
    home.run(duration_s)
    home.sensors[limb].set_failures()


def test_off_until_bedtime_ends_early_once_the_bands_are_back_on(tmp_path):
    with wired_home(tmp_path, start=MORNING, settings=BEDTIME) as home:
        home.run(2)
        assert home.carer.post("/api/standby-until-bedtime").status == 202
        assert home.status.condition == "standby"
        assert home.carer.now["standby"]["until"] == "19:30"
        handled(home, 30)  # They are being taken off.
        unplugged(home, WRIST, 40)
        handled(home, 5)  # They are moved to another shelf.
        home.run(70)
        assert home.status.condition == "standby"
        handled(home, 25)  # They are carried to the charger.
        home.run(25)
        unplugged(home, WRIST, 70)
        assert home.status.condition == "standby"
        handled(home, 25)
        home.run(60)
        assert home.status.condition != "standby"


@pytest.mark.parametrize(
    ("by", "still_minutes", "ends"),
    [("page", 20, True), ("schedule", 20, False), ("schedule", 60, True)],
)
def test_getting_up_late_does_not_end_the_scheduled_standby(by, still_minutes, ends):
    ended = []
    until_worn = StandbyUntilWorn(SimpleNamespace(resume=ended.append))
    moved_g = np.repeat([[0, 0.3]], [60 * still_minutes, 120], axis=1)
    signal = SimpleNamespace(movement_g=moved_g, usable=np.ones(moved_g.shape, bool))
    machine = AlarmMachine()
    events = machine.standby(12 * 3600, by)
    until_worn.handle(SimpleNamespace(events=events, status=machine.status, signal=signal))
    assert bool(ended) == ends


def test_just_after_bedtime_it_is_not_offered(tmp_path):
    with wired_home(tmp_path, start=MORNING.replace(hour=21, minute=5)) as home:
        home.run(2)
        assert not home.carer.now["offers_until_bedtime"]
        assert home.carer.post("/api/standby-until-bedtime").status == 409


def test_at_bedtime_the_carer_is_told_what_is_not_ready(tmp_path):
    def problems():
        return {check["name"]: check["problem"] for check in home.carer.now["checks"]}

    start = MORNING.replace(hour=19, minute=34)
    settings = BEDTIME | {"notify.ntfy": [], "bedside.buzzer_heard": None}
    with wired_home(tmp_path, [WRIST, ANKLE], start=start, settings=settings) as home:
        daemon = home.device.daemon
        home.run(2)
        assert "loud enough" in problems()["Sound"]
        home.owner.post("sound/try", device="buzzer")
        home.owner.post("sound/heard", device="buzzer", heard=True)
        home.run(2)
        assert problems() == {"Sensors": "", "Sound": ""}
        assert len(home.carer.now["not_set_up"]) == 3
        broken = Fault("buzzer", "The buzzer does not work.", "Mend it.", kind=FaultKind.SOUND)
        daemon.report(broken)
        home.sensors[ANKLE].set_failures(unplugged=True)
        home.run(30)
        assert ANKLE in problems()["Sensors"]
        assert "bedtime" not in [fault.key for fault in home.status.faults]
        unplugged(home, ANKLE, 35)
        assert (
            home.status.faults[-1].cause
            == "Not ready for the night: check the sensors and the sound."
        )
        daemon.clear("buzzer")
        home.run(20)
        assert home.status.faults == ()


def test_the_report_counts_bedtime_hours_from_the_bedtime_that_was_set(tmp_path):
    with wired_home(tmp_path, settings=BEDTIME) as home:
        home.run(2)
        assert "19:30 to 08:00" in home.carer.get("/report").text
