"""Unmodified bleak against the stand-in BlueZ on a private D-Bus, in real time."""

import json
import subprocess
import sys
import threading
import time
from contextlib import closing, contextmanager
from unittest.mock import patch

import numpy as np
import pytest

from nightbell.config import BandConfig, load_config, own_bands
from nightbell.core import SystemClock
from nightbell.simulation.bluetooth import (
    Bangle,
    PineTime,
    PolarH10,
    StockPineTime,
    VeritySense,
    lying_still,
)
from nightbell.sources.bluetooth import BandSource
from tests.sources.bluetooth.wearer import ADDRESSES, shaking, write_config
from tests.support.commands import NIGHTBELL, nightbell
from tests.support.nights import eventually

LIMBS = ("left wrist", "right wrist", "chest")


@contextmanager
def listening(*bands):
    """The real source on a thread. `played` has the latest second of each band."""
    entries = [BandConfig(limb=LIMBS[row], address=band.address) for row, band in enumerate(bands)]
    source, stopping = BandSource(entries), threading.Event()
    source.clock = SystemClock()

    def read():
        with closing(source.batches(source.clock)) as batches:
            while not stopping.is_set():
                next(batches)

    thread = threading.Thread(target=read)
    thread.start()
    try:
        yield source
    finally:
        stopping.set()
        thread.join()


def all_heard(source):
    since_s = source.clock.now_s()
    bands = source.bands.values()
    eventually(lambda: all(band.heard_s > since_s and not band.link_trouble for band in bands))


def all_blamed(source, words):
    bands = source.bands.values()
    eventually(lambda: all(band.link_trouble and words in band.link_trouble.what for band in bands))


def counting():
    """A motion whose every sample differs from the one before."""
    return lambda times_s: lying_still(times_s) + np.sin(times_s)[:, None] / 2


def never_doubled(band):
    """Looks at the next frames as the radio delivers them."""
    seen = {}

    def gather():
        seen.update({id(frame): frame for frame in band.inbox.frames.copy()})
        return len(seen) >= 8

    eventually(gather)
    return len({payload for payload, _ in seen.values()}) == len(seen)


def test_bands_come_back_after_a_drop_a_restart_a_block_and_a_replug(bluez_with):
    bands = PineTime(ADDRESSES[0], counting()), PolarH10(ADDRESSES[1])
    bluez = bluez_with(*bands)
    with listening(*bands) as source:
        all_heard(source)
        for _ in range(2):
            bands[0].in_range = False
            eventually(lambda: source.bands["left wrist"].link_trouble)
            bands[0].in_range = True
            all_heard(source)
        assert never_doubled(source.bands["left wrist"])

        bluez.kill()
        all_blamed(source, "the Bluetooth service is not running")
        bluez.start()
        all_heard(source)

        bluez.built_in.blocked = True
        all_blamed(source, "Bluetooth is switched off")
        bluez.built_in.blocked = False
        all_heard(source)

        bluez.built_in.plugged_in = False
        all_blamed(source, "no Bluetooth adapter")
        bluez.built_in.plugged_in = True
        all_heard(source)
        assert never_doubled(source.bands["left wrist"])
    eventually(lambda: not any(band.connected for band in bands))
    assert not bands[1].measuring


def test_a_band_that_demands_pairing_gets_it_and_a_refused_one_holds_up_no_other(bluez_with):
    stock, strap = StockPineTime(ADDRESSES[0]), PolarH10(ADDRESSES[1])
    strap.needs_pairing = True
    bluez = bluez_with(stock, strap)
    with listening(stock, strap) as source:
        eventually(lambda: source.statuses()[1].heart_bpm == 62)
        eventually(lambda: "stock firmware" in str(source.bands["left wrist"].trouble))
    assert bluez.paired == {strap.address}


def test_with_no_d_bus_it_says_so_and_goes_on():
    with listening(PineTime(ADDRESSES[0])) as source:
        all_blamed(source, "the Bluetooth service is not running")


def test_a_daemon_with_no_bands_loads_nothing_of_d_bus():
    code = (
        "import sys, nightbell.daemon._assembly; print({'bleak', 'dbus_fast'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "set()\n"


@contextmanager
def daemon_process(path):
    with subprocess.Popen([*NIGHTBELL, "run", "--config", path]) as process:
        try:
            yield process
        finally:
            process.kill()


def band_facts(path):
    time.sleep(0.2)
    facts = json.loads(nightbell("status", "--json", "--config", path).out)
    return [band for band in facts.get("bands", ()) if band["loss_percent"] is not None]


def test_a_killed_daemon_leaves_its_band_connected_and_the_next_one_takes_it_over(
    bluez_with, tmp_path
):
    watch = PineTime(ADDRESSES[0])
    watch.battery_percent, watch.signal_dbm = 90, -71
    bluez_with(watch)
    path = write_config(tmp_path, {"left wrist": watch}, "[page]\nenabled = false")
    with daemon_process(path):
        eventually(lambda: watch.face is not None)
    assert watch.connected
    with daemon_process(path) as process:
        eventually(lambda: band_facts(path))
        shown = nightbell("status", "--config", path).out
        assert f"PineTime {watch.address}, signal -71 dBm, battery 90 % (about 22 h), " in shown
        assert "% lost at 2" in shown
        with patch("nightbell.cli.maintenance._check.CONNECT_A_BAND_S", -6):
            assert "signal -71 dBm, battery 90 %" in nightbell("check", "--config", path).out
        process.terminate()
        assert process.wait() == 0
    eventually(lambda: not watch.connected)


@pytest.fixture
def _quick(monkeypatch):
    monkeypatch.setattr("nightbell.sources.bluetooth._search.SCAN_S", 2)
    monkeypatch.setattr("nightbell.cli.maintenance._check_bands.MEASURE_S", 2)


@pytest.mark.usefixtures("_quick")
def test_set_up_scans_pairs_and_learns_each_limb_from_a_shake(bluez_with, tmp_path):
    kinds = (VeritySense, Bangle, StockPineTime, PineTime, PineTime)
    sense, bangle, _, neighbours, kettle = bands = list(map(lambda k, a: k(a), kinds, ADDRESSES))
    kettle.name, bangle.name = "Kettle", "Bangle.js \x1b[2J"
    sense.motion = shaking
    bluez = bluez_with(*bands)
    path = tmp_path / "nightbell.toml"
    path.write_text('data_dir = "data"  # Mine.\n')
    limbs = ["right ankle", "left wrist"]

    def answer(question):
        assert not neighbours.connected
        if "worn" in question:
            sense.motion, bangle.motion = lying_still, shaking
            return limbs.pop(0)
        if "Look again" in question:
            return "y"
        return "n" if "all of those yours" in question or neighbours.address in question else ""

    with patch("builtins.input", answer):
        result = nightbell("setup", "--config", path)
    assert result.status == 0, result
    assert [(entry.limb, entry.address) for entry in load_config(path).bands] == [
        ("left wrist", bangle.address),
        ("right ankle", sense.address),
    ]
    assert bluez.paired == {sense.address}
    assert "stock firmware" in result.out
    assert not {"Kettle", "\x1b[2J,"} & set(result.out.split())
    assert "# Mine." in path.read_text()
    assert own_bands(load_config(path)) == list(
        load_config(path).bands
    )  # The page can change them.

    bangle.battery_percent = 2
    lines = nightbell("check", "--config", path).out.splitlines()
    wrist, ankle = (next(line for line in lines if limb in line) for limb in ("wrist", "ankle"))
    assert wrist.startswith("FAILED")
    assert "may not last the night" in wrist
    assert f"Polar Verity Sense {sense.address}, signal -60 dBm, battery 100 %" in ankle


@pytest.mark.usefixtures("_quick")
def test_set_up_without_bluetooth_is_refused_with_the_remedy(tmp_path):
    result = nightbell("setup", "--bands", "--config", tmp_path / "nightbell.toml")
    assert result.refused("Bluetooth service is not running", "off and on again")
