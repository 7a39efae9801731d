"""A real mosquitto on loopback."""

import socket
import subprocess

from tests.support.needs import system_program
from tests.support.nights import eventually


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


def listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


class Broker:
    def __init__(self, folder, settings="allow_anonymous true"):
        self.port = free_port()
        self._program = system_program("mosquitto")
        self._config = folder / "mosquitto.conf"
        # Started as root it would become another user, who cannot read the test's folder.
        self._config.write_text(f"listener {self.port} 127.0.0.1\nuser root\n{settings}\n")

    def start(self):
        command = [self._program, "-c", self._config]
        self._process = subprocess.Popen(command, stderr=subprocess.DEVNULL)
        eventually(lambda: listening(self.port))

    def kill(self):
        self._process.kill()
        self._process.wait()

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        self.kill()
