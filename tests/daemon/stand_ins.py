"""A configuration file, a small home, and stand-ins for the daemon's controls and for systemd."""

import socket
import threading
from contextlib import contextmanager

from nightbell.alarm import QUIET
from nightbell.pipeline import Update
from tests.home.home import WRIST, Home
from tests.home.sensors import WiredChip
from tests.support.needs import missing_system_package


def write_config(folder, text="", data_dir="data"):
    path = folder / "nightbell.toml"
    path.write_text(f'data_dir = "{data_dir}"\n{text}')
    return path


def wired_home(folder, limbs=(WRIST,), **options):
    """It watches within seconds, since no band has to connect."""
    return Home(folder, dict.fromkeys(limbs, WiredChip), sounders=["buzzer"], **options)


class Hands:
    """Controls that act on an alarm machine between two seconds, as the daemon's do."""

    def __init__(self, machine, output_for):
        self.machine = machine
        self.faults = {}
        self.events = []
        self._waiting = []
        self.output = output_for(self)
        self.output.start()

    def standby(self, duration_s, by):
        self._waiting.append(lambda: self.machine.standby(duration_s, by))

    def resume(self, by):
        self._waiting.append(lambda: self.machine.resume(by))

    def acknowledge(self, by):
        self._waiting.append(lambda: self.machine.acknowledge(by))

    def report(self, fault):
        self.faults[fault.key] = fault

    def clear(self, key):
        del self.faults[key]

    def step(self, at_s, verdict=QUIET):
        faults = tuple(self.faults.values())
        self._tell(self.machine.step(at_s, verdict, moving=False, faults=faults))
        while self._waiting:
            if events := self._waiting.pop(0)():
                self._tell(events)

    def _tell(self, events):
        self.events += events
        self.output.handle(Update(self.machine.status, events))


@contextmanager
def stand_in_systemd(folder, monkeypatch):
    """A socket of the test's own in NOTIFY_SOCKET. Gives the lines that it has received."""
    try:
        import systemd.daemon  # noqa: F401
    except ImportError:
        missing_system_package("libsystemd-dev, for systemd-python")
    lines = []

    def listen():
        while message := listener.recv(4096):
            lines.extend(message.decode().splitlines())

    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as listener:
        listener.bind(str(folder / "n"))
        monkeypatch.setenv("NOTIFY_SOCKET", str(folder / "n"))
        thread = threading.Thread(target=listen)
        thread.start()
        try:
            yield lines
        finally:
            listener.sendto(b"", str(folder / "n"))
            thread.join()
