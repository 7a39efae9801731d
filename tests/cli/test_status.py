import json
import socket
import subprocess
import sys

import pytest

from nightbell.config import DEFAULT_DATA_DIR, Config
from nightbell.core import Fault, InputError
from nightbell.daemon.control import _client, ask_daemon, is_running, sole_daemon
from nightbell.pipeline._controls import STALLED_AFTER_S
from tests.daemon.stand_ins import wired_home, write_config
from tests.home.home import ANKLE, WRIST
from tests.support.commands import nightbell


@pytest.fixture
def config(tmp_path):
    return write_config(tmp_path)


@pytest.fixture
def home(config):
    """It has rewritten that file, and is watching."""
    with wired_home(config.parent) as home:
        home.run(3)
        yield home


def status(config):
    result = nightbell("status", "--config", config, "--json")
    return result.status, json.loads(result.out)


def test_status_follows_a_night(config):
    with wired_home(config.parent, [WRIST, ANKLE]) as home:
        assert status(config)[0] == 1
        home.run(5)
        code, facts = status(config)
        assert (code, facts["condition"], facts["model"]) == (0, "watching", "the starter model")
        assert [sensor["usable"] for sensor in facts["sensors"]] == [True] * 2

        home.device.daemon.report(Fault("disk", "The disk is full.", "Free some space."))
        home.seize()
        home.run(25)
        shown = nightbell("status", "--config", config)
        assert shown.status == 0
        assert shown.out.startswith("Possible seizure\n  Alarm ")
        assert "The disk is full. Free some space." in shown.out
    code, facts = status(config)
    assert (code, facts["running"]) == (3, False)


def test_standby_is_not_watching(config, home):
    home.device.daemon.standby(600, "button")
    home.run(2)
    shown = nightbell("status", "--config", config)
    assert shown.status == 1
    assert "Standby  until" in shown.out


def test_a_stuck_pipeline_is_not_watching_whatever_it_last_said(config, home):
    home.device.daemon.submit(lambda _: home.paced.time.sleep(STALLED_AFTER_S + 1))
    home.run(STALLED_AFTER_S)
    code, facts = status(config)
    assert (code, facts["condition"]) == (1, "not_monitoring")
    assert facts["faults"][0]["remedy"]


def test_a_test_alarm_sounds_until_its_own_id_is_acknowledged(home):
    data_dir = home.data_dir
    alarm = ask_daemon(data_dir, "test_alarm", by="check")["alarm"]
    assert alarm["test"]
    assert ask_daemon(data_dir, "acknowledge", by="check", alarm_id="other")["condition"] == "test"
    assert ask_daemon(data_dir, "acknowledge", by="check", alarm_id=alarm["id"])["alarm"] is None


def test_a_data_folder_too_deep_for_a_socket_address(tmp_path):
    (folder := tmp_path / ("é" * 100)).mkdir()
    with wired_home(folder) as home:
        home.run(3)
        assert status(folder / "nightbell.toml")[0] == 0


@pytest.mark.usefixtures("home")
def test_a_slip_elsewhere_in_the_configuration_does_not_hide_the_daemon(config, tmp_path):
    write_config(tmp_path, "[bedside]\nbuzer_pin = 4")
    assert status(config)[0] == 0


def test_a_data_folder_that_cannot_be_made_does_not_stop_the_watch(config, tmp_path):
    (tmp_path / "file").touch()
    with sole_daemon(tmp_path / "file/data"), wired_home(tmp_path, switched_on=False) as home:
        config.write_text(config.read_text().replace('"data"', '"file/data"'))
        home.switch_on()
        home.seize()
        home.run(25)
        assert home.status.condition == "seizure"


def test_a_daemon_that_is_still_starting_counts_as_running(config, tmp_path):
    with sole_daemon(tmp_path / "data"):
        assert is_running(tmp_path / "data")
        code, facts = status(config)
        assert (code, facts["running"]) == (1, True)
    assert not is_running(tmp_path / "data")


def test_another_version_of_the_command_is_told_to_restart_the_daemon(home, monkeypatch):
    monkeypatch.setattr(_client, "PROTOCOL_VERSION", 2)
    with pytest.raises(InputError, match="another version"):
        ask_daemon(home.data_dir, "status")


@pytest.mark.parametrize("sent", [b"", b"\n", b"\xff\n", b"[]\n", b'{"version": 1}\n', b"{"])
def test_a_garbled_request_disturbs_nothing(config, home, sent):
    with socket.socket(socket.AF_UNIX) as client:
        with _client.address(home.data_dir) as name:
            client.connect(name)
        client.sendall(sent)
        home.run(1)
        assert status(config)[0] == 0


def test_status_loads_no_numpy(config):
    command = [sys.executable, "-X", "importtime", "-m", "nightbell", "status", "--config", config]
    result = subprocess.run(command, capture_output=True, text=True)
    assert result.returncode == 3
    assert "tomllib" in result.stderr
    assert "numpy" not in result.stderr


def test_status_looks_where_the_daemon_does():
    assert Config().data_dir == DEFAULT_DATA_DIR


@pytest.mark.parametrize(
    ("text", "words"), [("data_dir = 5", "data_dir"), ("data_dir = /data", "not valid TOML")]
)
def test_a_configuration_with_no_usable_data_folder_is_refused(config, text, words):
    config.write_text(text)
    assert nightbell("status", "--config", config).refused(words)


def test_on_a_node_it_names_the_right_service(tmp_path):
    assert "nightbell-node" in status(write_config(tmp_path, "[node]"))[1]["remedy"]
