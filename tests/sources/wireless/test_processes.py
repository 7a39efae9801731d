"""Nodes as processes of their own, a real mosquitto, and the real daemon."""

import sys
import threading
from contextlib import contextmanager

import numpy as np
import pytest

from nightbell.config import load_config
from nightbell.core import LIMBS, SimulatedClock
from nightbell.daemon import Sources, assemble
from nightbell.daemon._wireless import companions_of, wireless_source
from nightbell.detectors.papers import StationSettings, ewma_bundle
from nightbell.formats import open_recording
from nightbell.signals.papers import ForecastSettings
from nightbell.sources.wireless._messages import NodeMessageKind, decode, unpack_samples
from tests.daemon.stand_ins import stand_in_systemd
from tests.sources.wireless.house import House
from tests.support.commands import nightbell
from tests.support.needs import DATA, needs_data
from tests.support.nights import Listener, alarm_times, events_of, eventually

# A recording starts a second after the daemon's present, which is held at 0.
QUEUED_AT_S = 1
NODE_ON_EMULATED_CHIPS = """
import atexit, sys
from nightbell.core._clock import SystemClock
from nightbell.cli._main import main
from nightbell.daemon import _wired
from nightbell.simulation.i2c._sensors import emulate
from nightbell.simulation._night import render_night

_wired.board_of = lambda _: emulate(
    render_night([], 600, 0), SystemClock(), layout="buses"
).board
atexit.register(lambda: print("Loaded:", {"onnxruntime", "scipy"} & set(sys.modules) or "neither"))
main()
"""


class HeldClock(SimulatedClock):
    """Stands still until it is let go, so that a busy machine cannot make a message late."""

    def __init__(self):
        super().__init__()
        self.go = threading.Event()

    def sleep(self, duration_s):
        self.go.wait()
        super().sleep(duration_s)


@contextmanager
def running(daemon):
    heard = Listener()
    daemon.start(heard)
    thread = threading.Thread(target=daemon.run)
    thread.start()
    try:
        yield heard
    finally:
        daemon.clock.go.set()
        daemon.stop()
        thread.join()


def alarms_through_a_node(house, file, mode):
    """In seconds from the start of the file."""
    config, clock = load_config(house.bedside_config(mode)), HeldClock()
    source, ended = wireless_source(config), threading.Event()
    receive = source.receiver.receive
    source.receiver.receive = lambda *m: ended.set() if m[1] == b"end" else receive(*m)
    end_s = QUEUED_AT_S + open_recording(file).duration_s
    sources = Sources(clock, [source], companions=companions_of(source))
    with running(assemble(config, sources).daemon) as heard:
        house.await_listener()
        node, printed = house.replay(file, "--mode", mode, "--speed", 10_000)
        assert node.wait() == 0, printed()
        house.connect("leg").deliver([("nightbell/nodes/leg/left-ankle", b"end")])
        eventually(ended.is_set)
        clock.go.set()
        eventually(lambda: heard.updates and heard.updates[-1].status.at_s >= end_s, 120)
    return [at_s - QUEUED_AT_S for at_s in alarm_times(heard.events)]


def live_node(house):
    config = house.folder / "node.toml"
    config.write_text(
        'data_dir = "node"\n'
        f'[node]\nname = "arm"\nbroker = "{house.address}"\n[[sensors]]\nlimb = "left wrist"\n'
    )
    program = [sys.executable, "-c", NODE_ON_EMULATED_CHIPS]
    return house.start("node", "--config", config, program=program)


@needs_data
@pytest.mark.parametrize("number", range(4))
def test_real_seizures_alarm_through_a_node_where_replay_puts_them(tmp_path, starter, number):
    clips = map(open_recording, sorted(DATA.glob("seizures/*.edf.gz")))
    clip = [clip for clip in clips if clip.sensors[0].axes == 3][number]
    expected_s = alarm_times(events_of(clip, starter))
    with House(tmp_path, clip.sensors[0].name) as house:
        alarms_s = alarms_through_a_node(house, clip.path, "samples")
    assert expected_s
    assert alarms_s == pytest.approx(expected_s, abs=2)


@pytest.mark.parametrize("mode", ["samples", "notifications"])
def test_four_simulated_limbs_alarm_where_replay_puts_them(tmp_path, starter, mode):
    bundle = (
        starter if mode == "samples" else ewma_bundle(ForecastSettings(), StationSettings(), {})
    )
    night = tmp_path / "night.edf"
    nightbell("simulate", night, "--hours", 0.03, "--seed", 1, "--seizures", 1)
    expected_s = alarm_times(events_of(open_recording(night), bundle))
    with House(tmp_path, *LIMBS) as house:
        assert alarms_through_a_node(house, night, mode) == expected_s
    assert expected_s


def test_monitoring_resumes_after_the_broker_or_the_node_is_killed(tmp_path):
    """In real time. A busy machine may add faults, so it asks only that the right ones come."""
    with House(tmp_path, "left wrist") as house:
        daemon, log = house.start("run", "--config", house.bedside_config())
        house.await_listener()
        node, _ = live_node(house)
        _, heard = house.listen("nightbell", "nightbell/nodes/arm/#")
        eventually(lambda: heard)

        def after(act, *phrases):
            since = len(log())
            act()
            eventually(lambda: all(phrase in log()[since:] for phrase in phrases), 120)

        after(house.broker.kill, "NOT MONITORING", f"the broker at {house.address} does not answer")
        after(house.broker.start, "Monitoring again", "Cleared: The left wrist is not watched")
        after(node.kill, "NOT MONITORING", "the node 'arm' is silent")
        after(lambda: live_node(house), "Monitoring again")
        daemon.terminate()
        assert daemon.wait() == 0
    assert "SEIZURE" not in log()
    assert "Traceback" not in log()


def test_a_live_node_waits_for_its_broker_and_loads_no_onnxruntime(tmp_path, monkeypatch):
    with House(tmp_path, "left wrist") as house, stand_in_systemd(tmp_path, monkeypatch) as systemd:
        house.broker.kill()
        node, log = live_node(house)
        eventually(lambda: {"READY=1", "WATCHDOG=1"} <= set(systemd))
        eventually(lambda: "does not answer" in log())
        house.broker.start()
        _, heard = house.listen("nightbell", "nightbell/nodes/arm/left-wrist")

        def whole_batches():
            messages = [decode(payload) for _, payload in heard]
            batches_g = [
                unpack_samples(m.body) for m in messages if m.kind is NodeMessageKind.SAMPLES
            ]
            return [accel_g for accel_g in batches_g if not np.isnan(accel_g).any()]

        assert np.linalg.norm(eventually(whole_batches)[0], axis=0) == pytest.approx(1, abs=0.1)
        node.terminate()
        assert node.wait() == 0
    assert "Sending samples of the left wrist" in log()
    assert "Loaded: neither" in log()
