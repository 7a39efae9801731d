"""A daemon on a thread, whose seconds come when the test asks for them."""

import queue
import socket
import threading
from contextlib import contextmanager


from nightbell.alarm import QUIET
from nightbell.config import load_config
from nightbell.core import SimulatedClock
from nightbell.daemon import Daemon
from nightbell.detectors import Fallback
from nightbell.models import model_folders
from nightbell.pipeline import Monitor, Update
from nightbell.sources import RecordingSource
from tests.support.needs import missing_system_package
from tests.support.nights import Listener, eventually, seizure_night


def write_config(folder, text="", data_dir="data"):
    path = folder / "nightbell.toml"
    path.write_text(f'data_dir = "{data_dir}"\n{text}')
    return path


class Rig:
    """The night's seizure starts at second 30."""

    def __init__(self, config_path):
        config = load_config(config_path)
        self._source = RecordingSource(seizure_night())
        self.sensors = self._source.sensors
        self._permits = queue.SimpleQueue()
        monitor = Monitor(self.sensors, Fallback(model_folders(config), self.sensors))
        self.daemon = Daemon([self], monitor, SimulatedClock())
        attach_supervision(config, self.daemon)
        self.heard = Listener()
        self.daemon.outputs.append(self.heard)
        self._thread = threading.Thread(target=self.daemon.run)

    def batches(self, clock):
        for batch in self._source.batches(clock):
            if not self._permits.get():
                return
            yield batch

    def run_until(self, at_s):
        for _ in range(at_s - self.daemon.monitor.elapsed_s):
            self._permits.put(True)
        eventually(lambda: self.heard.updates and self.heard.updates[-1].status.at_s == at_s)

    def __enter__(self):
        self._thread.start()
        return self

    def __exit__(self, *_):
        self._permits.put(False)
        self._thread.join()


class Hands:
    """Controls that act on an alarm machine between two seconds, as the daemon's do."""

    def __init__(self, machine, output_for):
        self.machine = machine
        self.faults = {}
        self.events = []
        self._waiting = []
        self.output = output_for(self)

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
