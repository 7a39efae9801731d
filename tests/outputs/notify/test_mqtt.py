"""Against a real mosquitto."""

import subprocess

import pytest
from jinja2 import Template

from nightbell.alarm import QUIET
from nightbell.config import MqttConfig, NotifyConfig
from nightbell.outputs.notify import MqttLink, _mqtt_session, check_notifiers
from nightbell.outputs.notify._send_queue import Lane
from tests.outputs.notify.alarm_driver import CABLE, SEIZURE
from tests.outputs.notify.subscriber import Subscriber
from tests.support.broker import Broker
from tests.support.needs import system_program
from tests.support.nights import eventually


@pytest.fixture
def broker(tmp_path):
    with Broker(tmp_path) as broker:
        yield broker


@pytest.fixture
def home(broker):
    with Subscriber(broker) as subscriber:
        yield subscriber


@pytest.fixture
def link(driver, notify, broker):
    def start(**more):
        settings = {"host": "127.0.0.1", "port": broker.port, **more}
        notifier = notify(mqtt=settings)
        driver.outputs.append(MqttLink(MqttConfig(**settings), "Sam", notifier, now_s=driver.now_s))
        driver.run(1)

    yield start
    driver.close()


def shown(home):
    """Each entity's state, worked out from discovery as Home Assistant would."""
    entities = {name: home.last(f"/{name}/config") for name in ("alarm", "monitoring", "fault")}
    return {
        name: Template(entity["value_template"]).render(value_json=home.last(entity["state_topic"]))
        for name, entity in entities.items()
    }


def test_home_assistant_finds_the_device_and_follows_its_state(driver, link, home, broker):
    link()
    driver.wait(lambda: home.last("availability") == "online")
    assert shown(home) == {"alarm": "OFF", "monitoring": "ON", "fault": "OFF"}
    driver.faults["cable"] = CABLE
    driver.run(1, SEIZURE)
    driver.run(10, None)
    driver.wait(lambda: home.last("/state")["monitoring"] is False)
    with Subscriber(broker) as latecomer:
        assert shown(latecomer) == {"alarm": "ON", "monitoring": "OFF", "fault": "ON"}
        assert len({entity["unique_id"] for entity in latecomer.on("/config")}) == 5
        assert not [m for m in latecomer.heard if m.retain and m.topic.endswith("/event")]
    driver.wait(lambda: "alarm" in [event["event"] for event in home.on("/event")])
    driver.close()
    eventually(lambda: home.last("availability") == "offline")


def test_the_button_acknowledges_the_alarm_it_was_announced_for(driver, link, home):
    link()
    driver.run(1, SEIZURE)
    driver.wait(lambda: home.last("/acknowledge/config").get("payload_press") == "a-1")
    button = home.last("/acknowledge/config")
    home.say(button["command_topic"], button["payload_press"])
    driver.wait(lambda: driver.condition == "acknowledged")
    assert driver.events[-1].by == "MQTT"


def test_retained_stale_and_odd_commands_silence_nothing(driver, link, home):
    home.say("nightbell/bedside/acknowledge", "a-1", retain=True)
    link()
    driver.run(1, SEIZURE)
    driver.wait(lambda: home.last("/state").get("alarm"))
    for text in ("PRESS", "", "none", "a-0", "\0" * 9999):
        home.say("nightbell/bedside/acknowledge", text)
    # Discovery is sent again only after all that came before has been heard.
    home.say("homeassistant/status", "online")
    driver.wait(lambda: len(home.on("/condition/config")) == 2)
    driver.run(1)
    assert driver.condition == "seizure"


def test_the_state_is_renewed_before_it_expires(driver, link, home):
    link()
    driver.wait(lambda: home.on("/state"))
    driver.run(home.last("/alarm/config")["expire_after"] // 2)
    driver.wait(lambda: len(home.on("/state")) == 2)


def test_discovery_can_be_left_out(driver, link, home):
    link(discovery=False, topic="house/sam")
    driver.wait(lambda: home.on("house/sam/availability"))
    assert not home.on("/config")


def test_a_dead_broker_is_a_fault_and_gets_the_alarm_late_when_it_is_back(driver, link, broker):
    link()
    with Subscriber(broker) as home:
        driver.wait(lambda: home.on("availability"))
    broker.kill()
    driver.run(1, SEIZURE)
    driver.run(70, QUIET)
    driver.until(lambda: "notify:MQTT" in driver.faults)
    # No try may be due or under way before there is a subscriber to hear it.
    retry = driver.outputs[0].senders["MQTT"].queue._backoff[Lane.RINGING]
    driver.wait(lambda: retry.due_s > driver.now_s())
    broker.start()
    with Subscriber(broker) as home:
        driver.until(lambda: home.on("/event") and home.on("availability") and not driver.faults)
        assert home.on("/event")[0]["title"] == "LATE: Sam: Possible seizure"
        assert len(home.on("/config")) == 5


@pytest.mark.parametrize(("password", "works"), [("secret-right", True), ("secret-wrong", False)])
def test_a_password(tmp_path, password, works):
    file = tmp_path / "passwords"
    program = system_program("mosquitto_passwd", "mosquitto")
    subprocess.run([program, "-c", "-b", file, "sam", "secret-right"], check=True)
    with Broker(tmp_path, f"password_file {file}") as broker:
        login = {"host": "127.0.0.1", "port": broker.port, "username": "sam", "password": password}
        ((_, fault),) = check_notifiers(NotifyConfig(mqtt=login))
    assert fault is None if works else "Check username and password" in fault.remedy
    assert "secret" not in str(fault)


def test_tls_needs_a_trusted_certificate(tmp_path, certificate):
    cert, key = certificate
    with Broker(tmp_path, f"allow_anonymous true\ncertfile {cert}\nkeyfile {key}") as broker:

        def fault(**more):
            settings = {"host": "127.0.0.1", "port": broker.port, **more}
            return check_notifiers(NotifyConfig(mqtt=settings))[0].fault

        assert fault(tls=True, ca_file=cert) is None
        assert "not trusted" in fault(tls=True).cause
        assert "cannot be read" in fault(tls=True, ca_file=tmp_path / "none").cause
        assert "tls" in fault().remedy


def test_a_trial_says_so_in_the_state_and_in_the_devices_name(driver, link, home):
    driver.boot("a-", trial=True)
    link()
    driver.wait(lambda: home.on("/state"))
    assert home.last("/state")["trial"] is True
    assert {entity["device"]["name"] for entity in home.on("/config")} == {"Sam (trial)"}


def test_the_button_goes_unavailable_when_the_state_expires(driver, link, home):
    link()
    driver.wait(lambda: home.last("availability") == "online")
    driver.stall(home.last("/alarm/config")["expire_after"])
    eventually(lambda: home.last("availability") == "offline")
    driver.run(1)
    eventually(lambda: home.last("availability") == "online")


@pytest.mark.parametrize(
    ("rights", "denied"),
    [
        (["readwrite nightbell/#", "readwrite homeassistant/#"], None),
        (["readwrite other/#", "readwrite homeassistant/#"], "'topic'"),
        (["readwrite nightbell/+/event", "write nightbell/#"], "'topic'"),
        (["readwrite nightbell/#"], "'discovery_prefix'"),
    ],
)
def test_check_finds_a_topic_that_the_broker_denies(tmp_path, monkeypatch, rights, denied):
    monkeypatch.setattr(_mqtt_session, "ECHO_WITHIN_S", 1 if denied else 60)
    (tmp_path / "acl").write_text("".join(f"topic {right}\n" for right in rights))
    with Broker(tmp_path, f"allow_anonymous true\nacl_file {tmp_path / 'acl'}") as broker:
        settings = {"host": "127.0.0.1", "port": broker.port}
        ((_, fault),) = check_notifiers(NotifyConfig(mqtt=settings))
    assert denied in fault.cause if denied else fault is None


def test_a_broker_that_drops_the_state_is_a_fault(driver, notify, tmp_path, monkeypatch):
    monkeypatch.setattr(_mqtt_session, "ECHO_WITHIN_S", 0)
    (tmp_path / "acl").write_text("topic read #\n")
    with Broker(tmp_path, f"allow_anonymous true\nacl_file {tmp_path / 'acl'}") as broker:
        settings = {"host": "127.0.0.1", "port": broker.port}
        link = MqttLink(MqttConfig(**settings), "Sam", notify(mqtt=settings), now_s=driver.now_s)
        driver.outputs.append(link)
        driver.until(lambda: driver.stall(30) or driver.faults)
        assert "drops messages" in driver.faults["notify:MQTT"].cause
        driver.close()
