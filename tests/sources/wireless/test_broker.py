"""Who may say what at a real mosquitto, and a connection that outlives it."""

import signal
import socket
import stat
import threading
import tracemalloc
from contextlib import closing

import pytest

from nightbell.sources.wireless import Connection
from tests.sources.wireless.house import House, add_node
from tests.support.nights import eventually

WRIST = "nightbell/nodes/arm/left-wrist"
ACKNOWLEDGE = "nightbell/bedside/acknowledge"
TOPICS = (
    WRIST,
    "nightbell/nodes/arm/left-ankle",
    "nightbell/nodes/leg/left-ankle",
    ACKNOWLEDGE,
    "nightbell/bedside/state",
    "homeassistant/status",
)


@pytest.fixture
def house(tmp_path):
    with House(tmp_path, "left wrist") as house:
        yield house


@pytest.mark.parametrize(
    ("user", "allowed"),
    [("arm", [WRIST]), ("homeassistant", [ACKNOWLEDGE, "homeassistant/status"])],
)
def test_each_user_publishes_only_what_is_its_own(house, user, allowed):
    daemon, heard = house.listen("nightbell", "nightbell/#", "homeassistant/#")
    connection = house.connect(user)
    assert connection.deliver([(topic, b"x") for topic in TOPICS])
    daemon.publish("nightbell/end")
    eventually(lambda: ("nightbell/end", b"") in heard)
    assert [topic for topic, _ in heard[:-1]] == allowed
    assert connection.forbidden


def test_home_assistant_reads_the_state_and_no_samples(house):
    _, heard = house.listen("homeassistant", "#")
    house.connect("nightbell").deliver([(WRIST, b"x"), ("nightbell/bedside/state", b"x")])
    assert eventually(lambda: heard) == [("nightbell/bedside/state", b"x")]


@pytest.mark.parametrize("password", [None, "wrong"])
def test_nobody_connects_without_the_password(house, password):
    with closing(Connection(house.address, "arm", password)) as connection:
        assert "refuses the connection" in connection.first_attempt().cause


def test_retained_and_oversized_messages_never_reach_the_daemon(house):
    node, _ = house.listen("arm", "unused")
    node.publish(WRIST, b"retained", qos=1, retain=True).wait_for_publish()
    heard = []
    house.connect("nightbell", lambda _, payload: heard.append(payload))
    house.await_listener()
    node.publish(WRIST, bytes(60_000))
    node.publish(WRIST, b"fresh")
    eventually(lambda: b"fresh" in heard)
    assert set(heard) == {b"", b"fresh"}


def test_a_stalled_or_dead_broker_costs_a_node_no_memory_and_it_comes_back(house):
    node = house.connect("arm")

    def kept_of_a_flood():
        tracemalloc.start()
        for number in range(10_000):
            node.send(WRIST, number.to_bytes(2000))
        kept_bytes, _ = tracemalloc.get_traced_memory()
        tracemalloc.stop()
        return kept_bytes

    house.broker._process.send_signal(signal.SIGSTOP)
    assert kept_of_a_flood() < 3_000_000
    house.broker.kill()
    eventually(lambda: node.problem)
    assert kept_of_a_flood() < 1_000_000
    house.broker.start()
    _, heard = house.listen("nightbell", WRIST)
    assert node.wait(60) is None
    node.send(WRIST, b"fresh")
    assert eventually(lambda: heard) == [(WRIST, b"fresh")]


def test_a_port_that_is_no_brokers_is_named_and_tried_again():
    def answer_as_a_web_server():
        for _ in range(2):
            with server.accept()[0] as client:
                client.recv(1000)
                client.sendall(b"HTTP/1.1 400 Bad Request\r\n" + b"x" * 200)

    with socket.create_server(("127.0.0.1", 0)) as server:
        thread = threading.Thread(target=answer_as_a_web_server, daemon=True)
        thread.start()
        with closing(Connection(f"127.0.0.1:{server.getsockname()[1]}", "arm", None)) as connection:
            assert "address and port" in connection.first_attempt().remedy
            eventually(lambda: not thread.is_alive())


def test_the_script_keeps_secrets_and_can_be_run_again(tmp_path):
    passwords, acl = (tmp_path / f"etc/mosquitto/nightbell.{kind}" for kind in ("passwd", "acl"))
    own = tmp_path / "etc/nightbell/broker-password"
    assert add_node(tmp_path, "--broker-only").returncode == 0
    daemons = own.read_text()
    for arguments in (["1", "chest"], ["01", "left ankle"], ["1", "left wrist"]):
        printed = add_node(tmp_path, *arguments).stdout
    assert own.read_text() == daemons
    assert printed.split('"')[-2] not in passwords.read_text()
    assert {stat.S_IMODE(path.stat().st_mode) for path in (passwords, acl, own)} == {0o640}
    assert "chest" not in acl.read_text()
    assert add_node(tmp_path, "--remove", "1").returncode == 0
    assert sorted(line.split(":")[0] for line in passwords.read_text().split()) == [
        "01",
        "nightbell",
    ]
    assert "nodes/1/" not in acl.read_text()
    assert "nodes/01/left-ankle" in acl.read_text()


@pytest.mark.parametrize(
    "arguments",
    [
        ["nightbell", "chest"],
        ["arm/#", "chest"],
        ["arm"],
        ["arm", "left", "wrist"],
        ["arm", "chest\ntopic readwrite #"],
        ["--remove", "nobody"],
    ],
)
def test_the_script_refuses_bad_names_and_writes_nothing(tmp_path, arguments):
    result = add_node(tmp_path, *arguments)
    assert (result.returncode, len(result.stderr.splitlines())) == (2, 1)
    assert list(tmp_path.iterdir()) == []


def test_the_script_leaves_a_broker_that_is_set_up_otherwise_alone(tmp_path):
    theirs = tmp_path / "etc/mosquitto/conf.d/home.conf"
    theirs.parent.mkdir(parents=True)
    theirs.write_text("listener 1883\nallow_anonymous true\n")
    assert "home.conf already says" in add_node(tmp_path, "arm", "chest").stderr
    assert list(theirs.parent.iterdir()) == [theirs]
