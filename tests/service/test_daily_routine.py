"""Off in the morning, and on again at bedtime."""

from datetime import datetime, timedelta
from types import SimpleNamespace

import numpy as np
import pytest

from nightbell.alarm import AlarmMachine, Verdict
from nightbell.config import StandbyConfig
from nightbell.core import Fault, SimulatedClock
from nightbell.daemon.parts import KeptStandby, StandbyUntilWorn
from tests.page.rig import Rig, movement
from tests.service.rig import Hands

MORNING = datetime(2025, 3, 5, 7, 30)


class Device(Hands):
    def __init__(self, folder, start, trusted=True):
        self.trusted = trusted
        path, clock = folder / "standby-until.json", SimulatedClock(start)
        super().__init__(
            AlarmMachine(), lambda own: KeptStandby(path, own, clock, lambda: own.trusted)
        )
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


def handled(rig, duration_s):
    rig.play(np.tile(movement("turn", 5)[..., :1250], duration_s // 5))


def test_off_until_bedtime_ends_early_once_the_bands_are_back_on(tmp_path):
    with Rig(tmp_path, start=MORNING, standby={"bedtime": "19:30"}) as rig:
        rig.daemon.outputs.insert(0, StandbyUntilWorn(rig.daemon))
        rig.rest()
        assert rig.post("/api/standby-until-bedtime").status == 202
        rig.reaches("standby")
        assert rig.get("/api/now").json["standby"]["until"] == "19:30"
        handled(rig, 30)  # They are being taken off.
        rig.rest(40, without=range(4))
        handled(rig, 5)  # They are moved to another shelf.
        rig.rest(70)
        assert rig.settled() == "standby"
        handled(rig, 25)  # They are carried to the charger.
        rig.rest(25)
        rig.rest(70, without=range(4))
        assert rig.settled() == "standby"
        handled(rig, 25)
        rig.rest(60)
        assert rig.settled() != "standby"


@pytest.mark.parametrize(
    ("by", "still_minutes", "ends"),
    [("page", 20, True), ("schedule", 20, False), ("schedule", 60, True)],
)
def test_getting_up_late_does_not_end_the_scheduled_standby(by, still_minutes, ends):
    ended = []
    put_back_on = StandbyUntilWorn(SimpleNamespace(resume=ended.append))
    moved_g = np.repeat([[0, 0.3]], [60 * still_minutes, 120], axis=1)
    signal = SimpleNamespace(movement_g=moved_g, usable=np.ones(moved_g.shape, bool))
    machine = AlarmMachine()
    events = machine.standby(12 * 3600, by)
    put_back_on.handle(SimpleNamespace(events=events, status=machine.status, signal=signal))
    assert bool(ended) == ends


def test_just_after_bedtime_it_is_not_offered(tmp_path):
    with Rig(tmp_path, start=MORNING.replace(hour=21, minute=5)) as rig:
        rig.rest()
        assert not rig.get("/api/now").json["offers_until_bedtime"]
        assert rig.post("/api/standby-until-bedtime").status == 409


def test_at_bedtime_the_carer_is_told_what_is_not_ready(tmp_path):
    def problems():
        return {check["name"]: check["problem"] for check in rig.get("/api/now").json["checks"]}

    with Rig(
        tmp_path, start=MORNING.replace(hour=19, minute=34), standby={"bedtime": "19:30"}
    ) as rig:
        rig.rest()
        assert "loud enough" in problems()["Sound"]
        rig.owner.post("/api/settings/sound/try", device="buzzer")
        rig.owner.post("/api/settings/sound/heard", device="buzzer", heard=True)
        rig.rest()
        assert problems() == {"Sensors": "", "Sound": ""}
        assert len(rig.get("/api/now").json["not_set_up"]) == 3
        rig.daemon.report(Fault("buzzer", "The buzzer does not work.", "Mend it."))
        rig.rest(30, without=[1])
        assert "right wrist" in problems()["Sensors"]
        assert "bedtime" not in [fault.key for fault in rig.status.faults]
        rig.rest(35, without=[1])
        assert (
            rig.status.faults[-1].cause
            == "Not ready for the night: check the sensors and the sound."
        )
        rig.daemon.clear("buzzer")
        rig.rest(20)
        assert rig.status.faults == ()


def test_the_report_counts_bedtime_hours_from_the_bedtime_that_was_set(tmp_path):
    with Rig(tmp_path, standby={"bedtime": "19:30"}) as rig:
        rig.rest()
        assert "19:30 to 08:00" in rig.get("/report").text
