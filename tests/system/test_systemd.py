import logging
import re
import signal
import subprocess
import threading
from pathlib import Path

import pytest

from nightbell.alarm import NO_DECISION, AlarmMachine
from nightbell.config import Config
from nightbell.core import SimulatedClock, _background
from nightbell.daemon import Sources, _failure, assemble
from nightbell.daemon.control import ask_daemon, sole_daemon
from nightbell.daemon.parts import SystemdWatchdog
from nightbell.outputs import _pins
from nightbell.pipeline import Update, _controls
from nightbell.sources import RecordingSource
from nightbell.system import _systemd
from tests.daemon.stand_ins import stand_in_systemd, wired_home, write_config
from tests.support.commands import NIGHTBELL, nightbell
from tests.support.needs import ROOT, system_program
from tests.support.nights import Listener, eventually, seizure_night

PLAYBACK = "[page]\nenabled = false\n[playback]\nsimulated_hours = 0.5\nspeed = 5\n"
UNITS = ["nightbell.service", "nightbell-node.service"]


@pytest.fixture
def told(tmp_path_factory, monkeypatch):
    with stand_in_systemd(tmp_path_factory.mktemp("s"), monkeypatch) as lines:
        yield lines


def test_the_watchdog_is_fed_once_for_each_second_judged(tmp_path, told):
    with wired_home(tmp_path) as home:
        daemon = home.device.daemon
        while home.status.at_s < 7:
            home.run(1)
        daemon.test_alarm("check")
        eventually(lambda: "STATUS=Test alarm." in told)
        assert told.count("WATCHDOG=1") == 7
    eventually(lambda: "STOPPING=1" in told)
    assert told[0] == "READY=1"


def test_the_page_the_status_and_the_watchdog_agree_on_a_stuck_pipeline(
    tmp_path, told, monkeypatch
):
    def watching():
        return home.carer.now["watching"], ask_daemon(home.data_dir, "status")["watching"]

    def fed_for_each_second():
        return told.count("WATCHDOG=1") == home.status.at_s

    # Not the usual limit, so that whoever kept a copy of that would disagree.
    monkeypatch.setattr(_controls, "STALLED_AFTER_S", 4)
    with wired_home(tmp_path) as home:
        daemon = home.device.daemon
        home.run(5)
        judged_s = home.status.at_s
        daemon.submit(lambda _: home.paced.time.sleep(6))
        home.run(2)
        assert (daemon.snapshot.stalled, *watching()) == (False, True, True)
        home.run(3)
        assert (daemon.snapshot.stalled, *watching()) == (True, False, False)
        assert home.carer.now["condition"] == "stalled"
        assert home.status.at_s == judged_s
        eventually(fed_for_each_second)
        home.run(3)
        assert (daemon.snapshot.stalled, *watching()) == (False, True, True)
        eventually(fed_for_each_second)


def test_a_starved_pipeline_says_so_and_does_not_feed_the_watchdog(told):
    machine, pulse = AlarmMachine(), SystemdWatchdog()
    for at_s in range(1, 15):
        machine.step(at_s, None, moving=False)
        pulse.handle(Update(machine.status))
    eventually(lambda: f"STATUS=Not monitoring. {NO_DECISION.cause}" in told)
    assert "WATCHDOG=1" not in told


def test_one_daemon_a_folder_and_a_killed_one_leaves_nothing_in_the_way(tmp_path, told):
    config = write_config(tmp_path, PLAYBACK)
    for ending, code in ((signal.SIGKILL, -signal.SIGKILL), (signal.SIGTERM, 0)):
        told.clear()
        with subprocess.Popen([*NIGHTBELL, "run", "--config", config]) as process:
            try:
                eventually(lambda: "STATUS=Watching (trial)." in told)
                with pytest.MonkeyPatch.context() as unsupervised:
                    unsupervised.delenv("NOTIFY_SOCKET")
                    assert nightbell("run", "--config", config).refused("another Nightbell")
                assert nightbell("status", "--config", config).status == 0
            finally:
                process.send_signal(ending)
        assert process.returncode == code
        assert nightbell("status", "--config", config).status == 3


@pytest.mark.parametrize(
    ("text", "sounds"),
    [
        ("[bedside]\nbuzzer_pin = 5\n[[sensors]]\nname = left wrist\n", True),
        ("[[sensors]]\nnmae = 1\n[bedside]\nbuzzer_pin = 5\n", True),
        ("[bedside]\nbuzzer_pin = 5\nstandby_minuts = 1\n[[sensors]]\n", True),
        ("[bedside]\nlight_pin = 99\nbuzzer = active\nbuzzer_pin = 5\n[[sensors]]\n", True),
        ("[bedside]\nbuzzer_pin = 5\nbuzer = 1\n# [[sensors]]\n", False),
    ],
)
def test_a_service_that_cannot_start_sounds_unless_it_was_never_set_up(
    tmp_path, monkeypatch, text, sounds
):
    pins = _pins.mock_pins()
    buzzer, heard = pins.pin(5), []
    monkeypatch.setenv("NOTIFY_SOCKET", str(tmp_path / "absent"))
    monkeypatch.setattr("faulthandler.enable", lambda: None)
    monkeypatch.setattr(_pins, "mock_pins", lambda: pins)

    def listen(_):
        heard.append(buzzer.function == "output" and eventually(lambda: buzzer.state))

    monkeypatch.setattr(_failure, "sleep", listen)
    assert nightbell("run", "--config", write_config(tmp_path, text)).status == 2
    assert heard == [sounds]


def test_a_stuck_log_holds_nobody_up_and_admits_what_it_lost():
    entered, free, written = threading.Event(), threading.Event(), []

    def write(_, text):
        entered.set()
        free.wait()
        written.append(text)

    handler, log = _systemd.BackgroundLog(write), logging.Logger("stuck")
    log.addHandler(handler)
    log.error("first")
    entered.wait()
    for number in range(_systemd.MAX_WAITING_LINES + 50):
        log.error("line %d", number)
    free.set()
    eventually(lambda: len(written) == _systemd.MAX_WAITING_LINES + 1)
    log.error("last")
    eventually(lambda: written[-1] == "last")
    handler.finish()
    assert written[-2].startswith("50 lines were lost")


def analyze(*arguments):
    command = [system_program("systemd-analyze", "systemd"), *arguments]
    return subprocess.run(command, capture_output=True, text=True)


def verify(text, path):
    """The program that the unit starts is not installed here, so another takes its place."""
    path.write_text(re.sub(r"(?m)^ExecStart=\S+", "ExecStart=/bin/true", text))
    return analyze("verify", "--recursive-errors=no", path)


@pytest.mark.parametrize("name", UNITS)
def test_systemd_finds_the_unit_sound_and_hardened(name, tmp_path):
    unit = ROOT / "deploy" / name
    text = unit.read_text()
    assert (result := verify(text, tmp_path / name)).returncode == 0, result.stderr
    assert verify(text.replace("WatchdogSec", "WatchdogSecs"), tmp_path / name).returncode != 0
    security = analyze("security", "--offline=true", "--threshold=22", unit)
    assert security.returncode == 0, security.stdout
    assert {"Restart=always", "StartLimitIntervalSec=0", "Type=notify"} <= set(text.splitlines())


def test_a_data_folder_that_stalls_at_start_up_does_not_hold_up_the_watch(tmp_path, monkeypatch):
    mkdir, released = Path.mkdir, threading.Event()

    def stalling(path, *arguments, **options):
        if "stalled" in path.parts:
            released.wait()
        mkdir(path, *arguments, **options)

    class Heard(Listener):
        def handle(self, update):
            if update.status.alarm:
                released.set()

    monkeypatch.setattr(Path, "mkdir", stalling)
    monkeypatch.setattr(_background, "DEADLINE_S", 0.2)
    config = Config(data_dir=tmp_path / "stalled", page={"enabled": False})
    with sole_daemon(config.data_dir):
        sources = Sources(SimulatedClock(), [RecordingSource(seizure_night(60))])
        daemon = assemble(config, sources, _pins.mock_pins()).daemon
        daemon.start(Heard())
        daemon.run()
    assert released.is_set()


def test_systemd_finds_the_power_off_units_sound():
    units = sorted(ROOT.glob("deploy/nightbell-power-off.*"))
    result = analyze("verify", "--recursive-errors=no", *units)
    assert (len(units), result.returncode, result.stderr) == (2, 0, "")
