from contextlib import ExitStack

import pytest

from tests.sources.bluetooth.private_bus import private_bus, stand_in
from tests.support.needs import system_program

SYSFS = "nightbell.sources.bluetooth._adapters.SYSFS"


@pytest.fixture(autouse=True)
def _never_the_machines_own_bus(monkeypatch, tmp_path):
    monkeypatch.setenv("DBUS_SYSTEM_BUS_ADDRESS", f"unix:path={tmp_path / 'none'}")


@pytest.fixture
def bluez_with(monkeypatch):
    """Call it with emulated bands, to start a stand-in BlueZ that bleak will find."""
    with ExitStack() as running:
        address = running.enter_context(private_bus(system_program("dbus-daemon")))
        monkeypatch.setenv("DBUS_SYSTEM_BUS_ADDRESS", address)

        def start(*bands):
            bluez = running.enter_context(stand_in(address, bands))
            monkeypatch.setattr(SYSFS, bluez.sysfs / "class/bluetooth")
            return bluez

        yield start
