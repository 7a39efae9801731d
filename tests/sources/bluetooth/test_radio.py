"""Choosing and mending adapters, and reconnecting: bleak, the stand-in BlueZ and mend-radio.sh."""

import os
import subprocess
import threading
import time
from contextlib import contextmanager

import pytest

from nightbell.simulation.bluetooth import PineTime, PolarH10
from nightbell.sources.bluetooth import (
    Band,
    RadioState,
    WatchFace,
    _adapters,
    _connector,
    _radio,
    _troubles,
    radio_running,
)
from tests.sources.bluetooth.test_bluez import daemon_process
from tests.sources.bluetooth.wearer import ADDRESSES, write_config
from tests.support.needs import ROOT
from tests.support.nights import eventually

NEVER_S = 3600


@pytest.fixture(autouse=True)
def _quick(monkeypatch):
    for name in ("LOOK_EVERY_S", "AFTER_FAILED_SCAN_S"):
        monkeypatch.setattr(_connector, name, 0.02)
    monkeypatch.setattr(_radio, "LOOK_EVERY_S", 0.02)
    monkeypatch.setitem(_connector.RETRY_S, _troubles.WILL_NOT_CONNECT, 0.02)


class Root:
    """nightbell-radio.path and its service, with the real script on the stand-in's sysfs."""

    def __init__(self, bluez, monkeypatch):
        self.folder = bluez.sysfs.parent
        self.requests = self.folder / "run/nightbell"
        for name in ("run/nightbell", "run/nightbell-radio", "proc", "bin"):
            (self.folder / name).mkdir(parents=True)
        (self.folder / "bin/sleep").symlink_to("/bin/true")
        self.set_uptime(50)
        monkeypatch.setenv(_adapters.REQUESTS_VARIABLE, str(self.requests))

    def set_uptime(self, seconds):
        (self.folder / "proc/uptime").write_text(f"{seconds}.25 7.00\n")

    @property
    def asked(self):
        return [path.name for path in self.requests.iterdir()]

    def act(self):
        own = {"DESTDIR": str(self.folder), "PATH": f"{self.folder}/bin:{os.environ['PATH']}"}
        return subprocess.check_output([ROOT / "deploy/mend-radio.sh"], env=own, text=True)

    @contextmanager
    def acting(self):
        stopping = threading.Event()

        def watch():
            while not stopping.wait(0.01):
                if self.asked:
                    self.act()

        thread = threading.Thread(target=watch)
        thread.start()
        try:
            yield
        finally:
            stopping.set()
            thread.join()


@contextmanager
def radio_for(*emulated):
    state = RadioState(time.monotonic, tuple(Band(band.address) for band in emulated))
    with radio_running(state):
        yield state


def stream_on(adapter, bluez, state):
    def all_do():
        on = {band.address for band, own in bluez.links.copy().items() if own is adapter}
        return all(band.address in on and not band.link_trouble for band in state.bands)

    eventually(all_do)


def plug_in_unblocked(adapter):
    adapter.plugged_in = True
    eventually(lambda: adapter.blocked)
    adapter.blocked = False


def after_more(monkeypatch, owner, method, calls):
    """Waits until the radio has called that method so many more times."""
    real, seen = getattr(owner, method), []

    def counted(*arguments, **options):
        seen.append(None)
        return real(*arguments, **options)

    with monkeypatch.context() as patch:
        patch.setattr(owner, method, counted)
        eventually(lambda: len(seen) >= calls)


@pytest.mark.parametrize("usb_name", ["hci0", "hci1"])
def test_a_usb_adapter_is_chosen_whatever_its_number(bluez_with, usb_name):
    watch = PineTime(ADDRESSES[0])
    bluez = bluez_with(watch)
    eventually(lambda: bluez.built_in.name)
    bluez.built_in.plugged_in = usb_name == "hci1"
    eventually(lambda: bool(bluez.built_in.name) == bluez.built_in.plugged_in)
    plug_in_unblocked(bluez.usb)
    bluez.built_in.plugged_in = True
    eventually(lambda: bluez.built_in.powered)
    assert bluez.usb.name == usb_name
    with radio_for(watch) as state:
        stream_on(bluez.usb, bluez, state)


def test_bands_follow_an_adapter_that_comes_blocked_and_goes_again(bluez_with, monkeypatch):
    watch, strap = PineTime(ADDRESSES[0]), PolarH10(ADDRESSES[1])
    strap.needs_pairing = True
    bluez = bluez_with(watch, strap)
    root = Root(bluez, monkeypatch)
    monkeypatch.setattr(_adapters, "LEAVE_ALONE_S", 0.2)
    with radio_for(watch, strap) as state:
        stream_on(bluez.built_in, bluez, state)
        inboxes = [band.inbox for band in state.bands]
        bluez.usb.plugged_in = True
        eventually(lambda: root.asked == ["radio-unblock-hci1"])
        state.face = WatchFace.ALARM
        root.act()
        assert not bluez.usb.blocked
        after_more(monkeypatch, _adapters.Adapters, "choose", 20)
        assert all(band.inbox is inbox for band, inbox in zip(state.bands, inboxes, strict=True))
        assert state.trouble is None

        state.face = WatchFace.OK
        stream_on(bluez.usb, bluez, state)
        assert bluez.bonds == {(strap, bluez.built_in), (strap, bluez.usb)}
        bluez.usb.plugged_in = False
        stream_on(bluez.built_in, bluez, state)


def test_bands_move_one_at_a_time(bluez_with, monkeypatch):
    bands = PineTime(ADDRESSES[0]), PineTime(ADDRESSES[1])
    bluez = bluez_with(*bands)
    monkeypatch.setattr(_connector, "SCAN_S", 0.15)
    with radio_for(*bands) as state:
        stream_on(bluez.built_in, bluez, state)
        monkeypatch.setattr(bluez, "_advertise", lambda _: None)
        plug_in_unblocked(bluez.usb)
        eventually(lambda: _troubles.OUT_OF_REACH in [band.link_trouble for band in state.bands])
        assert list(bluez.links.values()) == [bluez.built_in]


def test_a_band_that_was_left_connected_to_another_adapter_is_freed(bluez_with, tmp_path):
    watch = PineTime(ADDRESSES[0])
    bluez = bluez_with(watch)
    with daemon_process(write_config(tmp_path, {"chest": watch}, "[page]\nenabled = false")):
        eventually(lambda: watch.face is not None)
    plug_in_unblocked(bluez.usb)
    assert bluez.links == {watch: bluez.built_in}
    with radio_for(watch) as state:
        stream_on(bluez.usb, bluez, state)


def test_a_controller_that_hangs_is_reset(bluez_with, monkeypatch):
    watch = PineTime(ADDRESSES[0])
    bluez = bluez_with(watch)
    monkeypatch.setattr("nightbell.sources.bluetooth._band_link.KEEP_UP_EVERY_S", 0.02)
    with Root(bluez, monkeypatch).acting(), radio_for(watch) as state:
        stream_on(bluez.built_in, bluez, state)
        bluez.built_in.hung = True
        eventually(lambda: not bluez.built_in.hung)
        stream_on(bluez.built_in, bluez, state)
    assert bluez.built_in.resets == 1


def test_one_that_hangs_before_bluez_knows_it_is_reset_while_another_serves(
    bluez_with, monkeypatch
):
    watch = PineTime(ADDRESSES[0])
    bluez = bluez_with(watch)
    root = Root(bluez, monkeypatch)
    monkeypatch.setattr(_adapters, "LEAVE_ALONE_S", 0.05)
    bluez.usb.hung = True
    plug_in_unblocked(bluez.usb)
    with radio_for(watch) as state:
        stream_on(bluez.built_in, bluez, state)
        eventually(lambda: root.asked == ["radio-reset-hci1"])
        assert (bluez.links, state.trouble) == ({watch: bluez.built_in}, None)
        with root.acting():
            stream_on(bluez.usb, bluez, state)


def test_an_adapter_is_left_alone_while_a_band_works_on_it(bluez_with, monkeypatch):
    watch, other = PineTime(ADDRESSES[0]), PineTime(ADDRESSES[1])
    bluez = bluez_with(watch, other)
    root = Root(bluez, monkeypatch)
    with radio_for(watch, other) as state:
        stream_on(bluez.built_in, bluez, state)
        inbox, bluez.built_in.refuses_scans = state.bands[0].inbox, True
        other.disconnect()
        after_more(monkeypatch, _adapters.Adapters, "mend", 2 * _adapters.RESET_AFTER_FAILURES)
        assert (root.asked, state.bands[1].link_trouble) == ([], _troubles.RADIO_FAILED)
        assert state.bands[0].inbox is inbox
        assert watch.connected
        watch.disconnect()
        stream_on(bluez.built_in, bluez, state)
        assert root.asked == []


def test_root_resets_at_a_limited_rate_and_takes_every_request_away(bluez_with, monkeypatch):
    bluez = bluez_with()
    eventually(lambda: bluez.built_in.powered)
    bluez.kill()  # So that hci0 stays as it is.
    root = Root(bluez, monkeypatch)
    for uptime_s, resets in ((50, True), (169, False), (170, True)):
        root.set_uptime(uptime_s)
        for name in ("radio-reset-hci0", "radio-reset-hci7", "radio-nonsense"):
            (root.requests / name).touch()
        assert ("Resetting hci0" in root.act()) == resets
        assert root.asked == []


def test_the_units_agree_on_where_requests_go():
    service = (ROOT / "deploy/nightbell.service").read_text()
    assert f"Environment={_adapters.REQUESTS_VARIABLE}=/run/nightbell\n" in service
    assert "nightbell-radio.path" in service
    assert "=/run/nightbell/radio-*\n" in (ROOT / "deploy/nightbell-radio.path").read_text()


@pytest.mark.parametrize("long_wait", ["SCAN_S", "BETWEEN_SCANS_S"])
def test_a_dropped_band_waits_for_no_scan_or_pause_of_anothers(bluez_with, monkeypatch, long_wait):
    watch, flat = PineTime(ADDRESSES[0]), PineTime(ADDRESSES[1])
    flat.in_range = False
    bluez = bluez_with(watch, flat)
    for name, value in {"JUST_GONE_S": 0, "SCAN_S": 0.3, long_wait: NEVER_S}.items():
        monkeypatch.setattr(_connector, name, value)
    with radio_for(watch, flat) as state:
        band = state.bands[0]
        eventually(lambda: not band.link_trouble and bluez.built_in.scanning)
        eventually(lambda: bluez.built_in.scanning == (long_wait == "SCAN_S"))
        inbox = band.inbox
        watch.disconnect()
        eventually(lambda: band.inbox is not inbox)


def test_scans_do_not_pause_for_a_band_that_has_just_gone(bluez_with, monkeypatch):
    watch = PineTime(ADDRESSES[0])
    watch.in_range = False
    bluez = bluez_with(watch)
    monkeypatch.setattr(_connector, "SCAN_S", 0.15)
    monkeypatch.setattr(_connector, "BETWEEN_SCANS_S", NEVER_S)
    with radio_for(watch) as state:
        eventually(lambda: state.bands[0].link_trouble is _troubles.OUT_OF_REACH)
        watch.in_range = True
        stream_on(bluez.built_in, bluez, state)


def test_a_band_that_was_heard_and_has_gone_again_holds_up_no_other(bluez_with, monkeypatch):
    watch, fleeting = PineTime(ADDRESSES[0]), PineTime(ADDRESSES[1])
    fleeting.in_range = False
    bluez = bluez_with(watch, fleeting)
    monkeypatch.setattr(_connector, "GIVE_WAY_AFTER_S", 0.2)
    monkeypatch.setattr("bleak_retry_connector.BLEAK_TIMEOUT", NEVER_S)
    monkeypatch.setattr("bleak_retry_connector.BLEAK_SAFETY_TIMEOUT", NEVER_S)
    monkeypatch.setattr("nightbell.sources.bluetooth._band_link.CONNECT_WITHIN_S", NEVER_S)
    with radio_for(watch, fleeting) as state:
        for _ in range(2):
            eventually(lambda: not state.bands[0].link_trouble)
            watch.in_range = False
            eventually(lambda: state.bands[0].link_trouble)
            bluez.fleeting.add(fleeting)
            fleeting.in_range = True
            eventually(lambda: not fleeting.in_range)
            watch.in_range = True
        eventually(lambda: not state.bands[0].link_trouble)
        assert (state.bands[1].link_trouble, state.bands[1].pair) == (_troubles.OUT_OF_REACH, False)
        fleeting.in_range = True
        stream_on(bluez.built_in, bluez, state)


def test_a_band_that_is_slow_to_answer_connects_while_another_is_lost(bluez_with, monkeypatch):
    watch, slow = PineTime(ADDRESSES[0]), PineTime(ADDRESSES[1])
    slow.in_range = False
    bluez_with(watch, slow)
    # The stand-in answers at the band's next advertisement, which is always later than this.
    monkeypatch.setattr(_connector, "GIVE_WAY_AFTER_S", 0.01)
    with radio_for(watch, slow) as state:
        eventually(lambda: not state.bands[0].link_trouble)
        watch.in_range = False
        eventually(lambda: state.bands[0].link_trouble)
        slow.in_range = True
        eventually(lambda: not state.bands[1].link_trouble)


def test_a_link_outlasts_a_silence_within_its_supervision_timeout(bluez_with, monkeypatch):
    watch = PineTime(ADDRESSES[0])
    bluez = bluez_with(watch)
    bluez.supervision_timeout_s = NEVER_S
    with radio_for(watch) as state:
        stream_on(bluez.built_in, bluez, state)
        inbox, watch.in_range = state.bands[0].inbox, False
        after_more(monkeypatch, watch, "due", 30)  # Longer than Linux's own timeout.
        inbox.frames.clear()
        watch.in_range = True
        eventually(lambda: inbox.frames)
        assert state.bands[0].inbox is inbox
