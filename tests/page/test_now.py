import socket
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

from nightbell.core import LIMBS, Fault, Sensor
from nightbell.detectors import MotorDetector
from nightbell.page import _access, _codes, _disk, _server
from nightbell.page._token import FILE_NAME
from nightbell.page.diary import _views
from nightbell.page.now import _routes as _now
from tests.home.home import ANKLE, WRIST
from tests.page.small_home import STARTING_S, run_without, seize, small_home, stall, whole_seizure
from tests.support.nights import Listener, eventually


def healths(home):
    return [limb["health"] for limb in home.carer.now["limbs"]]


@pytest.mark.parametrize("limbs", [LIMBS])
def test_each_limb_has_its_own_health_and_movement(home):
    run_without(home, 8, LIMBS[2])
    limbs = home.carer.now["limbs"]
    assert [limb["health"] for limb in limbs] == ["still", "still", "fault", "still"]
    assert limbs[2]["movement"][:8] == [0] * STARTING_S + [None] * 5
    home.run(70)
    seize(home, 6)  # An emulated chip has measured a few seconds ahead.
    assert healths(home) == ["moving"] * 4
    assert len(home.carer.now["limbs"][0]["movement"]) == 60


@pytest.mark.parametrize("limbs", [(WRIST, ANKLE)])
def test_limbs_are_not_shown_as_still_once_no_samples_come_at_all(home):
    home.device.daemon.submit(lambda monitor: monitor.no_samples(4))
    home.paced.settle()
    assert healths(home) == ["silent"] * 2


def test_a_wireless_limb_is_judged_by_its_faults_alone(tmp_path):
    sensors = Sensor(WRIST), Sensor(ANKLE, axes=0)
    with small_home(tmp_path) as home:
        # A node in the configuration would need a broker.
        detector = MotorDetector(None, sensors)
        home.device.daemon.call(lambda monitor: monitor.set_sensors(sensors, detector))
        assert healths(home) == ["silent", "unknown"]
        home.run(5)
        assert healths(home) == ["still", "wireless"]
        home.device.daemon.report(Fault.of_sensor(ANKLE, "It is out of reach.", "Move it."))
        home.run(1)
        assert healths(home) == ["still", "fault"]


def test_a_tap_from_before_the_five_minute_alarm_does_not_silence_it(home):
    alarm = seize(home, 310)
    assert home.carer.post("/api/acknowledge", alarm_id=alarm.id, prolonged=False).status == 409
    assert home.status.condition == "prolonged"
    assert home.carer.post("/api/acknowledge", alarm_id=alarm.id).status == 202
    assert home.status.condition == "acknowledged"


def test_a_stale_tap_cannot_silence_a_newer_alarm(home):
    home.device.daemon.start(heard := Listener())
    first, second = whole_seizure(home), seize(home)
    assert home.carer.post("/api/acknowledge", alarm_id=first.id).status == 409
    assert home.carer.post("/api/acknowledge").status == 400
    assert home.carer.post("/api/pause-sound").status == 409
    assert home.carer.post("/api/standby", minutes=5).status == 409
    assert home.carer.post("/api/test-alarm").status == 409
    assert home.status.condition == "seizure"
    assert home.carer.post("/api/acknowledge", alarm_id=second.id).status == 202
    assert home.status.condition == "acknowledged"
    assert heard.events[-1].by == "page"


def test_an_alarm_outlasts_its_movement_and_says_how_long_that_was(home):
    seize(home, 45)
    assert home.carer.now["alarm"]["lasted_s"] is None
    home.run(60)
    alarm = home.carer.now["alarm"]
    assert alarm["lasted_s"] == pytest.approx(45, abs=10)
    assert alarm["since_onset_s"] == pytest.approx(105, abs=5)


@pytest.mark.parametrize(
    "body", ["{", "[]", '{"minutes": NaN}', '{"minutes": 0}', '{"minutes": 1441}', "[" * 20_000]
)
def test_a_bad_standby_is_refused(home, body):
    assert home.carer.send("POST", "/api/standby", body, home.carer.headers).status == 400
    assert home.status.condition == "watching"


def test_a_stalled_pipeline_is_never_served_as_watching(home):
    stall(home)
    home.run(9)
    assert home.carer.now["condition"] == "watching"
    home.run(1)
    assert home.carer.now["condition"] == "stalled"
    home.run(2)
    assert home.carer.now["condition"] == "watching"


def test_a_waiting_phone_is_told_of_an_alarm_without_asking_again(home, monkeypatch):
    monkeypatch.setattr(_now, "HOLD_S", 3600)
    changes = home.carer.now["changes"]
    with ThreadPoolExecutor() as pool:
        waiting = pool.submit(home.carer.get, f"/api/now?after={changes}")
        home.run(2)
        seize(home)
        assert waiting.result().json["condition"] == "seizure"


def test_a_stalled_disk_stops_neither_now_nor_acknowledge(home, monkeypatch):
    alarm, freed, stuck = seize(home), threading.Event(), []

    def stall(*_):
        stuck.append(1)
        freed.wait()
        return []

    monkeypatch.setattr(_access, "DISK_PATIENCE_S", 0.01)
    monkeypatch.setattr(_codes, "read_token", stall)
    monkeypatch.setattr(_views, "read_nights", stall)
    monkeypatch.setattr(_disk, "PATIENCE_S", 0.05)
    try:
        assert [home.carer.get("/nights").status for _ in range(5)] == [503] * 5
        assert home.carer.get("/").status == home.carer.get("/static/app.js").status == 200
        assert home.carer.now["condition"] == "seizure"
        assert home.carer.post("/api/acknowledge", alarm_id=alarm.id).status == 202
        assert home.status.condition == "acknowledged"
        assert len(stuck) <= 1 + _server.DISK_JOBS
        home.stop()
    finally:
        freed.set()


def test_a_port_in_use_is_a_fault_until_it_is_free(tmp_path, monkeypatch):
    monkeypatch.setattr("nightbell.outputs._server_thread.RETRY_S", 0.02)
    other = socket.create_server(("127.0.0.1", 0))
    with other, small_home(tmp_path, page_text=f"port = {other.getsockname()[1]}") as home:
        home.run(STARTING_S)
        assert (home.status.condition, home.device.page.address()) == ("degraded", None)
        assert f"using port {home.config.page.port}" in home.status.faults[0].cause
        assert seize(home)
        other.close()
        eventually(lambda: home.run(2) or not home.status.faults)
        home.open_page()
        assert home.carer.now["condition"] == "seizure"


def test_a_token_that_cannot_be_read_is_a_fault_and_opens_no_port(tmp_path, data_dir):
    (data_dir / FILE_NAME).write_text("")
    with small_home(tmp_path) as home:
        home.run(STARTING_S)
        assert "holds no token" in home.status.faults[0].cause
        assert home.device.page.address() is None


def test_a_page_that_is_turned_off_leaves_no_trace(tmp_path, data_dir):
    with small_home(tmp_path, page_text="enabled = false\nport = 0") as home:
        assert home.device.page.address() is None
    assert not (data_dir / FILE_NAME).exists()
