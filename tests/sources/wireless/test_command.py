"""`nightbell node` and the two sections of the configuration, given good and bad input."""

from itertools import count

import pytest

from nightbell.config import NodeConfig, load_config, split_address
from nightbell.core import LIMBS, InputError, SimulatedClock
from nightbell.daemon import send_recording
from nightbell.daemon._wireless import clock_of, wireless_source
from nightbell.simulation import render_night
from tests.sources.wireless.house import House
from tests.support.broker import Broker, free_port
from tests.support.commands import nightbell

ARM = '[[wireless.nodes]]\nname = "arm"\nlimbs = ["left wrist"]\n'


@pytest.fixture(scope="module")
def replay(tmp_path_factory):
    night = tmp_path_factory.mktemp("night") / "night.edf"
    nightbell("simulate", night, "--hours", 1 / 60, "--seed", 1)
    return lambda *more: nightbell("node", "--replay", night, "--speed", 10_000, *more)


@pytest.fixture(autouse=True)
def no_password(monkeypatch):
    monkeypatch.delenv("NIGHTBELL_NODE_PASSWORD", raising=False)


def test_a_recording_needs_only_a_brokers_address(replay, tmp_path):
    with Broker(tmp_path) as broker:
        result = replay("--broker", f"127.0.0.1:{broker.port}", "--mode", "samples")
    assert result.status == 0
    assert f"delivered 480 messages, {480 * 774} bytes" in result.out
    assert "Nobody listened to 480" in result.out


def test_the_password_comes_from_a_file_the_environment_or_the_configuration(
    replay, tmp_path, monkeypatch
):
    with House(tmp_path, *LIMBS) as house:
        login = ["--broker", house.address, "--name", "arm", "--mode", "notifications"]
        assert replay(*login).refused("refuses the connection", "password")
        (tmp_path / "password").write_text(house.passwords["arm"] + "\r\n", encoding="utf-16")
        assert replay(*login, "--password-file", tmp_path / "password").status == 0
        (tmp_path / "node.toml").write_text(house.printed)
        assert replay("--config", tmp_path / "node.toml", "--broker", house.address).status == 0
        monkeypatch.setenv("NIGHTBELL_NODE_PASSWORD", house.passwords["leg"])
        assert replay("--broker", house.address, "--name", "leg").refused("left wrist", "add-node")


def test_bad_arguments_are_refused_in_one_line(replay, tmp_path):
    nowhere = ["--broker", f"127.0.0.1:{free_port()}"]
    empty, sensorless = tmp_path / "empty", tmp_path / "node.toml"
    empty.touch()
    sensorless.write_text(f'[node]\nname = "arm"\nbroker = "{nowhere[1]}"\n')
    assert replay().refused("--broker", "missing")
    assert replay("--broker", "mqtt://127.0.0.1").refused("--broker", "HOST:PORT")
    assert replay(*nowhere).refused(nowhere[1], "does not answer")
    assert replay(*nowhere, "--name", "a/#").refused("--name")
    assert replay(*nowhere, "--password-file", empty).refused(empty, "no password")
    assert nightbell("node", "--replay", empty, *nowhere).refused(empty)
    assert nightbell("node", "--config", empty).refused("[node]")
    assert nightbell("node", "--config", sensorless).refused("no sensor")
    assert nightbell("node", "--config", sensorless, "--speed", 2).refused("--replay")


def test_addresses():
    assert split_address("bedside.local") == ("bedside.local", 1883)
    assert split_address("[::1]:1884") == ("::1", 1884)
    for bad in ("", "a..b", "a:0", "a:65536", "a b", "::1", "x" * 64):
        with pytest.raises(ValueError, match="HOST"):
            split_address(bad)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (ARM + ARM.replace('"arm"', '"leg"'), "'left wrist' stands twice"),
        (ARM + ARM.replace("left", "right"), "'arm' stands twice"),
        (ARM.replace("left wrist", "Left/#"), "small letters"),
        (ARM + '[[sensors]]\nlimb = "left wrist"', "both under"),
        (ARM.replace('"left wrist"', str(list("abcdef"))[1:-1]), "6 limbs"),
        ('[wireless]\npassword = "a"\npassword_file = "b"\n' + ARM, "not both"),
        ('[wireless]\npassword_file = "lost"\n' + ARM, "cannot be read"),
        ("[wireless]\nspeed = 10\n" + ARM + '[[sensors]]\nlimb = "chest"', "cannot keep up"),
    ],
)
def test_a_configuration_that_cannot_work_stops_the_start(tmp_path, text, words):
    (tmp_path / "nightbell.toml").write_text(text)
    with pytest.raises(InputError, match=words):
        wireless_source(load_config(tmp_path / "nightbell.toml"))


def test_the_daemons_clock_is_real_unless_a_speed_is_set(tmp_path):
    path = tmp_path / "nightbell.toml"
    path.write_text(ARM)
    assert clock_of(load_config(path)).live
    path.write_text("[wireless]\nspeed = 60\n" + ARM)
    assert clock_of(load_config(path)).speed == 60


def test_a_recording_pauses_for_a_broker_that_is_away_and_loses_nothing(tmp_path):
    with Broker(tmp_path) as broker:
        steps = count()

        def restart_the_broker_once(_):
            if next(steps) == 30:
                broker.kill()
                broker.start()

        node = NodeConfig(name="arm", broker=f"127.0.0.1:{broker.port}")
        sent = send_recording(
            node, render_night([], 30, 0), SimulatedClock(), 1, restart_the_broker_once
        )
    # With no subscriber, `unheard` counts the broker's own receipts.
    assert sent.messages == sent.unheard == 240
