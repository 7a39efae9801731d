"""`nightbell run` in real time with four bands, the recorder, and a phone on the page.

The bands, the stand-in BlueZ and its private D-Bus are other processes, and are not counted.
"""

import os
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from benchmarks.processes import start_phone, status
from nightbell.core import LIMBS
from nightbell.daemon.control import ask_daemon
from nightbell.page import page_token
from nightbell.simulation.bluetooth import PineTime
from tests.sources.bluetooth.private_bus import private_bus, stand_in
from tests.sources.bluetooth.wearer import ADDRESSES, write_config
from tests.support.broker import free_port

WARM_UP_S, MEASURED_S = 30, 120


def measure():
    """With PineTimes, which send the most frames. Nothing, where there is no dbus-daemon."""
    if not shutil.which("dbus-daemon"):
        return {}
    bands = {limb: PineTime(address) for limb, address in zip(LIMBS, ADDRESSES, strict=False)}
    with (
        tempfile.TemporaryDirectory() as folder,
        private_bus() as bus,
        stand_in(bus, list(bands.values())),
    ):
        port = free_port()
        path = write_config(Path(folder), bands, f"[page]\nport = {port}")
        command = [sys.executable, "-m", "nightbell", "run", "--config", path]
        environment = os.environ | {"DBUS_SYSTEM_BUS_ADDRESS": bus}
        with subprocess.Popen(command, env=environment, stderr=subprocess.DEVNULL) as daemon:
            try:
                return _watch(daemon.pid, Path(folder, "data"), port)
            finally:
                daemon.terminate()


def _watch(pid, data_dir, port):
    time.sleep(WARM_UP_S)
    address = f"http://127.0.0.1:{port}/?token={page_token(data_dir)}"
    phone, requests = start_phone(address, ["/api/now?after={changes}"])
    before_s = _processor_s(pid)
    time.sleep(MEASURED_S)
    used_s = _processor_s(pid) - before_s
    phone.terminate()
    return {
        "percent_of_a_core": 100 * used_s / MEASURED_S,
        "peak_mb": status("VmHWM", pid) * 1024 / 1e6,
        "percent_lost": [band["loss_percent"] for band in ask_daemon(data_dir, "status")["bands"]],
        "page_requests": requests.value,
    }


def _processor_s(pid):
    user, system = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[11:13]
    return (int(user) + int(system)) / os.sysconf("SC_CLK_TCK")
