import socket
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

from nightbell.core import Fault, Sensor
from nightbell.page import _access, _codes, _disk, _server
from nightbell.page._token import FILE_NAME
from nightbell.page.diary import _views
from nightbell.page.now import _routes as _now
from tests.page.rig import Rig, movement
from tests.support.nights import eventually


def healths(rig):
    return [limb["health"] for limb in rig.get("/api/now").json["limbs"]]


def test_each_limb_has_its_own_health_and_movement(rig):
    rig.rest(8, without=[2])
    limbs = rig.get("/api/now").json["limbs"]
    assert [limb["health"] for limb in limbs] == ["still", "still", "fault", "still"]
    assert limbs[2]["movement"][:7] == [0, 0, None, None, None, None, None]
    rig.rest(70)
    rig.play(movement("turn", 8)[..., :1000])
    assert healths(rig) == ["moving"] * 4
    assert len(rig.get("/api/now").json["limbs"][0]["movement"]) == 60


def test_limbs_are_not_shown_as_still_once_no_samples_come_at_all(rig):
    rig.daemon.submit(lambda monitor: rig.daemon._publish(monitor.no_samples(4)))
    rig.settled()
    assert healths(rig) == ["silent"] * 4


def test_a_wireless_limb_is_judged_by_its_faults_alone(tmp_path):
    with Rig(tmp_path, sensors=(Sensor("left wrist"), Sensor("right ankle", axes=0))) as rig:
        assert healths(rig) == ["silent", "unknown"]
        rig.rest(3, without=[1])
        assert healths(rig) == ["still", "wireless"]
        rig.daemon.report(Fault.of_sensor("right ankle", "It is out of reach.", "Move it."))
        rig.settled()
        rig.rest(1, without=[1])
        assert healths(rig) == ["still", "fault"]


def test_a_tap_from_before_the_five_minute_alarm_does_not_silence_it(rig):
    alarm = rig.seize(310)
    assert rig.post("/api/acknowledge", alarm_id=alarm.id, prolonged=False).status == 409
    assert rig.settled() == "prolonged"
    assert rig.post("/api/acknowledge", alarm_id=alarm.id).status == 202
    assert rig.settled() == "acknowledged"


def test_a_stale_tap_cannot_silence_a_newer_alarm(rig):
    first, second = rig.whole_seizure(), rig.seize()
    assert rig.post("/api/acknowledge", alarm_id=first.id).status == 409
    assert rig.post("/api/acknowledge").status == 400
    assert rig.post("/api/pause-sound").status == 409
    assert rig.post("/api/standby", minutes=5).status == 409
    assert rig.post("/api/test-alarm").status == 409
    assert rig.settled() == "seizure"
    assert rig.post("/api/acknowledge", alarm_id=second.id).status == 202
    assert rig.settled() == "acknowledged"
    assert rig.heard.events[-1].by == "page"


def test_an_alarm_outlasts_its_movement_and_says_how_long_that_was(rig):
    rig.seize()
    assert rig.get("/api/now").json["alarm"]["lasted_s"] is None
    rig.rest(60)
    alarm = rig.get("/api/now").json["alarm"]
    assert alarm["lasted_s"] == pytest.approx(45, abs=10)
    assert alarm["since_onset_s"] == pytest.approx(105, abs=5)


@pytest.mark.parametrize(
    "body", ["{", "[]", '{"minutes": NaN}', '{"minutes": 0}', '{"minutes": 1441}', "[" * 20_000]
)
def test_a_bad_standby_is_refused(rig, body):
    assert rig.send("POST", "/api/standby", body, rig.headers).status == 400
    assert rig.settled() == "watching"


def test_a_stalled_pipeline_is_never_served_as_watching(rig):
    rig.real_time_s += 9
    assert rig.get("/api/now").json["condition"] == "watching"
    rig.real_time_s += 1
    assert rig.get("/api/now").json["condition"] == "stalled"
    rig.rest()
    assert rig.get("/api/now").json["condition"] == "watching"


def test_a_waiting_phone_is_told_of_an_alarm_without_asking_again(rig, monkeypatch):
    monkeypatch.setattr(_now, "HOLD_S", 3600)
    changes = rig.get("/api/now").json["changes"]
    with ThreadPoolExecutor() as pool:
        waiting = pool.submit(rig.get, f"/api/now?after={changes}")
        rig.rest()
        rig.seize()
        assert waiting.result().json["condition"] == "seizure"


def test_a_stalled_disk_stops_neither_now_nor_acknowledge(rig, monkeypatch):
    alarm, freed, stuck = rig.seize(), threading.Event(), []

    def stall(*_):
        stuck.append(1)
        freed.wait()
        return []

    monkeypatch.setattr(_access, "DISK_PATIENCE_S", 0.01)
    monkeypatch.setattr(_codes, "read_token", stall)
    monkeypatch.setattr(_views, "read_nights", stall)
    monkeypatch.setattr(_disk, "PATIENCE_S", 0.05)
    try:
        assert [rig.get("/nights").status for _ in range(5)] == [503] * 5
        assert rig.get("/").status == rig.get("/static/app.js").status == 200
        assert rig.get("/api/now").json["condition"] == "seizure"
        assert rig.post("/api/acknowledge", alarm_id=alarm.id).status == 202
        assert rig.settled() == "acknowledged"
        assert len(stuck) <= 1 + _server.DISK_JOBS
        rig.stop()
    finally:
        freed.set()


def test_a_port_in_use_is_a_fault_until_it_is_free(tmp_path, monkeypatch):
    monkeypatch.setattr("nightbell.outputs._server_thread.RETRY_S", 0.02)
    other = socket.create_server(("127.0.0.1", 0))
    with other, Rig(tmp_path, port=other.getsockname()[1]) as rig:
        eventually(lambda: rig.rest() or rig.status.faults)
        assert (rig.status.condition, rig.address) == ("degraded", None)
        assert f"using port {rig.config.page.port}" in rig.status.faults[0].cause
        assert rig.seize()
        other.close()
        eventually(lambda: rig.rest() or not rig.status.faults)
        assert rig.get("/api/now").json["condition"] == "seizure"


def test_a_token_that_cannot_be_read_is_a_fault_and_opens_no_port(tmp_path):
    (tmp_path / FILE_NAME).write_text("")
    with Rig(tmp_path) as rig:
        eventually(lambda: rig.rest() or rig.status.faults)
        assert "holds no token" in rig.status.faults[0].cause
        assert rig.address is None


def test_a_page_that_is_turned_off_leaves_no_trace(tmp_path):
    with Rig(tmp_path, enabled=False) as rig:
        assert rig.address is None
    assert not (tmp_path / FILE_NAME).exists()
