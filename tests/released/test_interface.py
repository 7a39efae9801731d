"""A program written against the release keeps working: its commands, routes and messages."""

import json

import numpy as np
import pytest
import typer

from nightbell.cli._main import app as device_app
from nightbell.config import Config
from nightbell.core import Fault
from nightbell.daemon._optional_outputs import attach_notifiers
from nightbell.daemon._supervision import attach_supervision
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
from tests.notify.services import Service
from tests.notify.subscriber import Subscriber
from tests.page.rig import Rig
from tests.released.release import DATA, MORNING_AFTER, assert_same_fields, cut_to, released
from tests.storage.rig import write_config
from tests.support.broker import Broker
from tests.support.commands import nightbell
from tests.support.nights import eventually

COMMANDS = released("commands.json")
MESSAGES = released("messages.json")


def command_named(name):
    program, *words = name.split()
    command = typer.main.get_command(device_app if program == "nightbell" else trainer_app)
    for word in words:
        command = command.commands[word]
    return command


@pytest.mark.parametrize("name", COMMANDS)
def test_a_command_takes_what_it_took_and_needs_nothing_more(name):
    then, parameters = COMMANDS[name], command_named(name).params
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


def test_every_route_takes_the_same_request(data_dir):
    alarm, latched = DATA["entries"][0]["id"], DATA["entries"][-1]["id"]
    missed = next(entry["id"] for entry in DATA["entries"] if entry["raised"] is None)
    tried = set()

    def get(route, query="", **parts):
        tried.add(f"GET {route}")
        assert rig.get(route.format(**parts) + query).status == 200, route

    def post(route, status, body=(), **parts):
        tried.add(f"POST {route}")
        assert rig.post(route.format(**parts), **dict(body)).status == status, route

    with Rig(data_dir, start=MORNING_AFTER) as rig:
        rig.rest()
        rig.reaches("seizure")
        post("/api/acknowledge", 202, {"alarm_id": latched})
        rig.reaches("watching")
        post("/api/standby", 202, {"minutes": 10})
        rig.reaches("standby")
        post("/api/resume", 202)
        rig.reaches("watching")
        rig.rest(15, without=range(4))
        post("/api/pause-sound", 202)
        eventually(lambda: rig.status.sound == "silent")
        post("/api/test-alarm", 202)
        rig.reaches("test")

        post("/api/events/{id}", 200, {"answer": "not_sure", "note": "Looked again."}, id=alarm)
        post("/api/events/{id}/remove", 200, id=missed)
        when = {"night": "2025-03-05", "began": "03:10", "minutes": 1, "seconds": 5, "note": ""}
        post("/api/missed", 200, when)

        for route in ("/", "/api/now"):
            get(route)
        for route in ("/diary", "/report", "/diary.csv", "/diary.tsv"):
            get(route, "?from=2025-03-04&to=2025-03-06")
        get("/nights", "?before=2025-03-06")
        get("/nights/{night}", night="2025-03-05")
        get("/events/{id}", id=alarm)
        get("/missed", "?night=2025-03-05")
        get("/export.zip", "?nights=7")
        get("/static/{name}", name="bell.svg")
    assert tried == set(MESSAGES["routes"])


def test_every_message_keeps_its_fields(tmp_path):
    hook, data_dir = Service(), tmp_path / "data"

    def alarm_among(messages):
        return next((message for message in messages if message["event"] == "alarm"), None)

    with Broker(tmp_path) as broker, Subscriber(broker) as heard, Rig(data_dir) as rig:
        notify = {"webhook": hook.settings(), "mqtt": {"host": "127.0.0.1", "port": broker.port}}
        config = Config(data_dir=data_dir, notify=notify)
        attach_notifiers(config, rig.daemon)
        attach_supervision(config, rig.daemon)
        rig.rest(5)
        rig.seize()
        rig.rest(10, without=[3])
        eventually(lambda: heard.last("/state").get("faults") and heard.last("/state")["alarm"])
        now = {
            "webhook": eventually(lambda: alarm_among(hook.messages)),
            "mqtt_event": eventually(lambda: alarm_among(heard.on("/event"))),
            "mqtt_state": heard.last("/state"),
            "mqtt_discovery": {topic: heard.last(topic) for topic in MESSAGES["mqtt_discovery"]},
            "status": json.loads(
                nightbell("status", "--json", "--config", write_config(tmp_path)).out
            ),
            "api_now": rig.get("/api/now").json,
        }
        heard.say("nightbell/bedside/acknowledge", now["mqtt_state"]["call_id"])
        eventually(lambda: rig.status.condition != "seizure")
    hook.close()

    for name, message in now.items():
        assert_same_fields(message, MESSAGES[name], name)
    for name in ("webhook", "mqtt_event", "mqtt_state"):
        assert now[name]["version"] == 1
    assert now["mqtt_state"]["condition"] == now["status"]["condition"] == "seizure"
    # Home Assistant knows an entity by these, and would otherwise make a second one.
    for topic, was in MESSAGES["mqtt_discovery"].items():
        identity = {key: was[key] for key in was if key == "unique_id" or key.endswith("_topic")}
        identity.pop("availability_topic")
        assert cut_to(now["mqtt_discovery"][topic], identity) == identity


def test_every_kind_of_notification_keeps_its_name():
    assert set(MESSAGES["events"]) <= set(MessageKind)


@pytest.mark.parametrize("kind", MESSAGES["node"])
def test_a_node_and_a_bedside_of_different_releases_understand_each_other(kind):
    cause, remedy = "No samples from the left ankle sensor.", "Check its power and its connection."
    bodies = {
        "samples": pack_samples(np.array([[0, 0.5], [1, -0.25], [0.125, np.nan]], np.float32)),
        "fault": pack_fault(Fault.of_sensor("left ankle", cause, remedy)),
    }
    message = NodeMessage(NodeMessageKind[kind.upper()], 7, 9, 12_000, bodies.get(kind, b""))
    assert decode(bytes.fromhex(MESSAGES["node"][kind])) == message
    assert encode(message).hex() == MESSAGES["node"][kind]
