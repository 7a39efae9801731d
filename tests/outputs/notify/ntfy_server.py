"""A real ntfy on loopback."""

import json
import os
import re
import shutil
import subprocess
import sys

from nightbell.outputs.notify._http import request
from tests.support.broker import free_port, listening
from tests.support.needs import system_program
from tests.support.nights import eventually


class NtfyServer:
    def __init__(self, folder, **settings):
        self.port = free_port()
        self.url = f"http://127.0.0.1:{self.port}"
        self._program = shutil.which("ntfy", path=f"{sys.prefix}/bin") or system_program("ntfy")
        self._config = folder / "server.yml"
        own = {"listen-http": f"127.0.0.1:{self.port}", "base-url": self.url}
        settings = own | {"cache-file": str(folder / "cache.db")} | settings
        self._config.write_text(json.dumps({k.replace("_", "-"): v for k, v in settings.items()}))

    def __enter__(self):
        command = [self._program, "serve", "--config", self._config]
        self._process = subprocess.Popen(command, stderr=subprocess.DEVNULL)
        eventually(lambda: listening(self.port))
        return self

    def __exit__(self, *_):
        self._process.kill()
        self._process.wait()

    def admin(self, command, *arguments):
        return subprocess.run(
            [self._program, command, "--config", self._config, *arguments],
            env=os.environ | {"NTFY_PASSWORD": "password"},
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            check=True,
        ).stdout

    def token_of_new_user(self, name):
        self.admin("user", "add", name)
        return re.search(r"tk_\w+", self.admin("token", "add", name))[0]

    def messages(self, topic):
        """As a phone that subscribes would get them."""
        lines = request(f"{self.url}/{topic}/json?poll=1&since=all").checked().body.splitlines()
        return [json.loads(line) for line in lines]
