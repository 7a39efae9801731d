"""A program written against a release keeps working: its commands, routes and messages."""

import json

import numpy as np
import typer

from nightbell.cli._main import app as device_app
from nightbell.core import Fault
from nightbell.outputs.notify._message import MessageKind
from nightbell.sources.wireless._messages import (
    NodeMessage,
    NodeMessageKind,
    decode,
    encode,
    pack_fault,
    pack_samples,
)
from nightbell_trainer.cli._main import app as trainer_app
from tests.home.home import ANKLE, Home
from tests.outputs.notify.subscriber import Subscriber
from tests.released.release import FIRST, assert_same_fields, cut_to, for_each
from tests.released.tour import Tour
from tests.support.broker import Broker
from tests.support.commands import nightbell
from tests.support.nights import eventually


def command_named(name):
    program, *words = name.split()
    command = typer.main.get_command(device_app if program == "nightbell" else trainer_app)
    for word in words:
        command = command.commands[word]
    return command


@for_each("name", lambda release: release.read("commands.json"))
def test_a_command_takes_what_it_took_and_needs_nothing_more(release, name):
    then, parameters = release.read("commands.json")[name], command_named(name).params
    options = [each for each in parameters if each.param_type_name == "option"]
    by_flag = {flag: each for each in options for flag in each.opts + each.secondary_opts}
    for flag, was in then["options"].items():
        option = by_flag[flag]
        assert (option.is_flag, option.multiple >= was["repeats"]) == (was["flag"], True), flag
        assert was["default"] is None or str(option.default) == str(was["default"]), flag
    needed = {option.opts[0] for option in options if option.required}
    assert needed <= {flag for flag, was in then["options"].items() if was["required"]}

    arguments = [each for each in parameters if each.param_type_name == "argument"]
    known = len(then["arguments"])
    for argument, was in zip(arguments[:known], then["arguments"], strict=True):
        assert argument.required <= was["required"]
        assert (argument.nargs == -1) >= was["many"]
    assert not any(argument.required for argument in arguments[known:])


def test_every_route_takes_the_same_request(release, upgraded, service, tmp_path, monkeypatch):
    monkeypatch.setenv("NIGHTBELL_POWER_OFF_FILE", str(tmp_path / "power-off"))
    tour = Tour(upgraded(sounders=("speaker", "buzzer")), release)
    tour.first_routes()
    if release is not FIRST:
        tour.second_routes(service, tmp_path / "power-off")
    assert tour.answers.keys() == set(release.messages["routes"])
    assert_same_fields(tour.answers, release.messages.get("answers", {}), "answers")


def test_every_message_keeps_its_fields(release, service, tmp_path):
    then = release.messages

    def alarm_among(messages):
        return next((message for message in messages if message["event"] == "alarm"), None)

    def soon(condition):
        """The broker is a process of its own, and keeps the real time."""
        return eventually(lambda: home.run(1) or condition(), every_s=0.05)

    with Broker(tmp_path) as broker, Subscriber(broker) as heard:
        file_text = (
            f'[notify.webhook]\nurl = "{service.url}/hook"\n'
            f'[notify.mqtt]\nhost = "127.0.0.1"\nport = {broker.port}\n'
        )
        with Home(tmp_path, file_text=file_text) as home:
            soon(lambda: heard.last("/state").get("condition") == "watching")
            home.run(45)  # So that the last minute of movement holds no second of connecting.
            home.seize()
            home.run(25)
            home.sensors[ANKLE].in_range = False
            api_now = home.run_until(lambda: home.carer.now["faults"] and home.carer.now)
            soon(lambda: heard.last("/state")["faults"] and heard.last("/state")["alarm"])
            status = nightbell("status", "--json", "--config", tmp_path / "nightbell.toml")
            now = {
                "webhook": soon(lambda: alarm_among(service.messages)),
                "mqtt_event": soon(lambda: alarm_among(heard.on("/event"))),
                "mqtt_state": heard.last("/state"),
                "mqtt_discovery": {topic: heard.last(topic) for topic in then["mqtt_discovery"]},
                "status": json.loads(status.out),
                "api_now": api_now,
            }
            heard.say("nightbell/bedside/acknowledge", now["mqtt_state"]["call_id"])
            soon(lambda: home.carer.now["condition"] == "acknowledged")

    for name, message in now.items():
        assert_same_fields(message, then[name], name)
    for name in ("webhook", "mqtt_event", "mqtt_state"):
        assert now[name]["version"] == 1
    assert now["mqtt_state"]["condition"] == now["status"]["condition"] == "seizure"
    # Home Assistant knows an entity by these, and would otherwise make a second one.
    for topic, was in then["mqtt_discovery"].items():
        identity = {key: was[key] for key in was if key == "unique_id" or key.endswith("_topic")}
        identity.pop("availability_topic")
        assert cut_to(now["mqtt_discovery"][topic], identity) == identity


def test_every_kind_of_notification_keeps_its_name(release):
    assert set(release.messages["events"]) <= set(MessageKind)


@for_each("kind", lambda release: release.messages["node"])
def test_a_node_and_a_bedside_of_different_releases_understand_each_other(release, kind):
    cause, remedy = "No samples from the left ankle sensor.", "Check its power and its connection."
    bodies = {
        "samples": pack_samples(np.array([[0, 0.5], [1, -0.25], [0.125, np.nan]], np.float32)),
        "fault": pack_fault(Fault.of_sensor("left ankle", cause, remedy)),
    }
    message = NodeMessage(NodeMessageKind[kind.upper()], 7, 9, 12_000, bodies.get(kind, b""))
    assert decode(bytes.fromhex(release.messages["node"][kind])) == message
    assert encode(message).hex() == release.messages["node"][kind]
