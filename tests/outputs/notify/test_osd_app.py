"""The status for OpenSeizureDetector's Android app, read as the app's source says that it reads."""

import json
import socket
from contextlib import ExitStack

import pytest
from hypothesis import given, strategies as st

from nightbell.alarm import QUIET
from nightbell.outputs.osd_app import OsdApp, _server
from nightbell.outputs.osd_app._phones import MAX_PHONES, Phones
from tests.home.home import Home
from tests.outputs.notify.alarm_driver import CABLE, SEIZURE
from tests.support.broker import free_port

REQUIRED = {
    int: "alarmState batteryPc phoneBatteryPc maxVal maxFreq specPower roiPower sdMode sampleFreq"
    " analysisPeriod alarmFreqMin alarmFreqMax alarmThresh alarmRatioThresh osdAlgState"
    " flapAlgState fallAlgState hrAlgState cnnAlgState mlNumModels",
    int
    | float: "hr hrThreshMin hrThreshMax adaptiveHrAv averageHrAv o2Sat o2SatThreshMin pSeizure",
    bool: "watchConnected watchAppRunning haveSettings hrAlarmActive hrAlarmStanding"
    " o2SatAlarmActive o2SatAlarmStanding cnnAlarmActive CnnAlarmActive OsdAlarmActive"
    " FlapAlarmActive",
    str: "alarmPhrase alarmCause",
    list: "simpleSpec mlModelNames mlModelProbs mlModelStates mlModelActive",
}
OK, WARNING, ALARM, FAULT, MUTED = 0, 1, 2, 4, 6


class Phone:
    def __init__(self, port, address="127.0.0.1", agent="Dalvik/2.1.0"):
        self._port, self._address, self._agent = port, address, agent

    def connect(self):
        return socket.create_connection(("127.0.0.1", self._port), 60, (self._address, 0))

    def get(self, path):
        with self.connect() as connection:
            connection.sendall(f"GET {path} HTTP/1.1\r\nUser-Agent: {self._agent}\r\n\r\n".encode())
            return connection.recv(2048).decode().split("\r\n\r\n")

    def data(self):
        head, body = self.get("/data")
        assert head.startswith("HTTP/1.1 200")
        data = json.loads(body)
        for kind, keys in REQUIRED.items():
            assert all(isinstance(data[key], kind) for key in keys.split())
        return data

    def state(self):
        return self.data()["alarmState"]


@pytest.fixture
def start(driver):
    def start(port=0, **options):
        app = OsdApp(("127.0.0.1", port), driver, now_s=driver.now_s, **options)
        driver.outputs.append(app)
        return app

    return start


def polls(driver, seconds, *phones):
    for _ in range(seconds // 5):
        for phone in phones:
            phone.state()
        driver.run(5)


def test_a_night_as_the_phone_sees_it(driver, start):
    assert sum(len(keys.split()) for keys in REQUIRED.values()) == 46
    phone = Phone(start().port)
    steps = [
        (lambda: None, FAULT),
        (lambda: driver.run(1), OK),
        (lambda: driver.run(5, SEIZURE), ALARM),
        (lambda: driver.run(20, None), ALARM),
        (driver.press, FAULT),
        (lambda: driver.run(20, SEIZURE), ALARM),
        (driver.press, WARNING),
        (lambda: driver.run(300), ALARM),
        (lambda: driver.run(200, QUIET), ALARM),
        (driver.press, OK),
        (lambda: driver.tell(driver.machine.test("page")), ALARM),
        (driver.press, OK),
        (lambda: driver.tell(driver.machine.standby(60, "page")), MUTED),
    ]
    assert [step() or phone.state() for step, _ in steps] == [state for _, state in steps]


def test_a_stuck_pipeline_is_a_fault_unless_an_alarm_is_on(driver, start):
    phone = Phone(start().port)
    driver.run(1)
    driver.stall(11)
    assert (phone.state(), phone.data()["faultCause"]) == (FAULT, "Nightbell has stopped")
    driver.run(1, SEIZURE)
    driver.stall(11)
    assert phone.state() == ALARM


def test_it_shows_the_state_alone_and_says_if_it_is_a_trial(driver, start):
    driver.boot("a-", trial=True)
    phone = Phone(start().port)
    driver.faults["cable"] = CABLE
    driver.run(1, SEIZURE)
    assert phone.data()["alarmPhrase"] == "Possible seizure (trial)"
    assert "wrist" not in str(phone.data())
    assert phone.get("/settings")[0].startswith("HTTP/1.1 404")


@pytest.mark.parametrize("opted_in", [False, True])
def test_accepting_silences_the_bedside_only_if_the_owner_has_opted_in(driver, start, opted_in):
    phone = Phone(start(**{"accept_silences": True} if opted_in else {}).port)
    driver.run(1, SEIZURE)
    phone.state()
    assert phone.get("/acceptalarm")[0].startswith("HTTP/1.1 200")
    driver.run(1)
    assert driver.condition == ("acknowledged" if opted_in else "seizure")


def test_accepting_counts_only_from_an_app_that_was_shown_this_sounding(driver, start):
    port = start(accept_silences=True).port
    phone, browser = Phone(port), Phone(port, "127.0.0.2", "Mozilla/5.0")
    driver.run(1, SEIZURE)
    phone.state()
    driver.run(300)
    browser.state()
    for client in (phone, browser, Phone(port, "127.0.0.3")):
        client.get("/acceptalarm")
    driver.run(1)
    assert driver.condition == "prolonged"


def test_a_phone_that_stops_polling_is_a_fault_until_it_is_back(driver, start):
    app = start()
    phone = Phone(app.port)
    polls(driver, 5, Phone(app.port, "127.0.0.2"))
    polls(driver, 20, Phone(app.port, "127.0.0.3", "Mozilla/5.0"))
    driver.run(100)
    assert (app.phones_polling, driver.faults) == (0, {})
    polls(driver, 20, phone)
    driver.run(50)
    assert (app.phones_polling, driver.faults) == (1, {})
    driver.run(4000, step_s=10)
    assert app.phones_polling == 0
    assert "The Android phone is no longer" in str(*driver.faults.values())
    polls(driver, 5, phone)
    assert (app.phones_polling, driver.faults) == (1, {})


def test_a_phone_that_leaves_in_standby_is_not_missed(driver, start):
    polls(driver, 20, Phone(start().port))
    driver.tell(driver.machine.standby(30, "button"))
    driver.run(600)
    assert "fault_raised" not in [event.kind for event in driver.events]


def test_one_of_two_phones_is_missed_for_an_hour():
    phones, causes = Phones(), {}
    for now_s in range(0, 4000, 5):
        for address in "ab" if now_s <= 20 else "a":
            phones.note_poll(address, 0, now_s)
        fault = phones.fault(now_s, standby=False)
        causes.setdefault(fault and fault.cause[:10], []).append(now_s)
    assert causes["One of the"] == list(range(80, 3680, 5))


def test_a_phone_with_a_new_address_takes_the_place_of_its_old_one():
    phones = Phones()
    for address, now_s in [("old", 0), ("old", 5), ("new", 20), ("new", 25), ("new", 70)]:
        phones.note_poll(address, 0, now_s)
    assert (phones.polling(70), phones.fault(70, standby=False)) == (1, None)


@given(st.lists(st.integers(0, 200), unique=True))
def test_passers_by_never_push_out_the_phone(addresses):
    phones = Phones()
    for address in ["phone", "phone", *addresses]:
        phones.note_poll(address, 0, 0)
    assert len(phones._phones) <= MAX_PHONES
    assert phones.fault(60, standby=False)


def test_idle_and_malformed_connections_do_not_keep_the_phone_out(driver, start, caplog):
    phone = Phone(start().port)
    driver.run(1)
    with ExitStack() as stack:
        for number in range(2 * _server.MAX_CONNECTIONS):
            odd = [b"", b"\xff\0\r\n\r\n", b"GET " + b"/" * 9999, b"POST /data HTTP/1.1\r\n\r\n"]
            stack.enter_context(phone.connect()).sendall(odd[max(number % 16 - 12, 0)])
        assert phone.state() == OK
        driver.close()
    assert not caplog.text


def test_a_port_in_use_is_a_fault_until_it_is_free(driver, start, monkeypatch):
    monkeypatch.setattr("nightbell.outputs._server_thread.RETRY_S", 0.02)
    with socket.create_server(("127.0.0.1", 0)) as other:
        app = start(other.getsockname()[1])
        assert "another program" in str(*driver.wait(lambda: driver.faults).values())
    driver.wait(lambda: not driver.faults)
    driver.run(1)
    assert Phone(app.port).state() == OK


def test_the_daemon_does_not_serve_it_unasked(tmp_path):
    with Home(tmp_path, sounders=["buzzer"]) as home:
        assert home.carer.now["android_phones"] is None


def test_the_daemon_serves_it_when_asked(tmp_path):
    phone = Phone(port := free_port())
    served = f'[osd_app]\nenabled = true\nlisten = "127.0.0.1"\nport = {port}\n'
    with Home(tmp_path, sounders=["buzzer"], file_text=f"{served}accept_silences = true\n") as home:
        home.run(10)
        home.seize()
        home.run(25)
        assert phone.state() == ALARM
        phone.get("/acceptalarm")
        home.run(1)
        assert phone.state() != ALARM
        assert home.carer.now["android_phones"] == 1
