import os
from pathlib import Path

import pytest

from nightbell.cli.maintenance import _service

SYSTEMCTL = """#!/bin/sh
cd "$(dirname "$0")"
while [ "${1#--}" != "$1" ]; do shift; done
[ "$2" = "$(cat unit)" ] || exit 4
case $1 in
    is-enabled) echo enabled ;;
    is-active) cat state ;;
    stop) echo stop >>log; echo inactive >state ;;
    *) echo "$1" >>log; echo active >state ;;
esac
"""


class Systemd:
    """A stand-in for systemctl that knows one unit."""

    def __init__(self, folder: Path):
        self._folder = folder
        (folder / "systemctl").write_text(SYSTEMCTL)
        (folder / "systemctl").chmod(0o755)
        (folder / "log").touch()
        self.install("nightbell", "active")

    def install(self, unit, state):
        (self._folder / "unit").write_text(unit)
        (self._folder / "state").write_text(state)

    @property
    def commands(self):
        return (self._folder / "log").read_text().split()


@pytest.fixture
def path(tmp_path):
    """A configuration that names no sensor yet."""
    path = tmp_path / "nightbell.toml"
    path.write_text('data_dir = "data"\n')
    return path


@pytest.fixture
def systemd(path, tmp_path, monkeypatch):
    """Makes `path` the installed service's configuration."""
    (tmp_path / "bin").mkdir()
    monkeypatch.setenv("PATH", f"{tmp_path / 'bin'}{os.pathsep}{os.environ['PATH']}")
    monkeypatch.setattr(_service, "DEFAULT_CONFIG", path)
    return Systemd(tmp_path / "bin")
