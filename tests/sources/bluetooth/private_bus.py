"""A D-Bus of our own, with a stand-in BlueZ and emulated bands on it."""

import subprocess
import tempfile
from contextlib import contextmanager
from pathlib import Path

from nightbell.simulation.bluetooth import StandInBlueZ

CONFIG = """<busconfig>
  <listen>unix:path={folder}/socket</listen>
  <policy context="default">
    <allow own="*"/><allow send_destination="*"/><allow receive_sender="*"/>
  </policy>
</busconfig>"""


@contextmanager
def private_bus(program="dbus-daemon"):
    """Gives its address, which a client takes from DBUS_SYSTEM_BUS_ADDRESS."""
    with tempfile.TemporaryDirectory() as folder:
        config = Path(folder, "bus.conf")
        config.write_text(CONFIG.format(folder=folder))
        command = [program, f"--config-file={config}", "--nofork", "--print-address"]
        with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as daemon:
            try:
                yield daemon.stdout.readline().strip()
            finally:
                daemon.kill()


@contextmanager
def stand_in(address, bands):
    with tempfile.TemporaryDirectory() as root:
        bluez = StandInBlueZ(address, bands, Path(root, "sys"))
        bluez.start()
        try:
            yield bluez
        finally:
            bluez.kill()
