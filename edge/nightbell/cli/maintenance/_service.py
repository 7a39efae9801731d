"""The installed service, which holds the buses and the pins while it runs."""

import shutil
import signal
import subprocess
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from nightbell.cli.maintenance._dialogue import confirm
from nightbell.config import DEFAULT_CONFIG, Config
from nightbell.core import InputError
from nightbell.daemon.control import ControlMessage, NoAnswer, ask_daemon, is_running

BEDSIDE_UNIT = "nightbell"
NODE_UNIT = "nightbell-node"


class Service:
    """`unit` is None where no installed service reads this configuration."""

    def __init__(self, path: Path, config: Config) -> None:
        self._data_dir = config.data_dir
        self.unit: str | None = None
        if path.resolve() == DEFAULT_CONFIG.resolve() and shutil.which("systemctl"):
            units = (NODE_UNIT, BEDSIDE_UNIT)
            self.unit = next((u for u in units if _systemctl("is-enabled", u) == "enabled"), None)
        # A node is known by its unit too, since its [node] section may be added after set-up.
        self.is_node = config.node is not None or self.unit == NODE_UNIT

    @property
    def running(self) -> bool:
        return self._state == "active" or is_running(self._data_dir)

    def may_stop(self) -> bool:
        if not self.running or self._status().get("condition") == "not_set_up":
            return True
        return confirm(
            "Nightbell is running, and must let go of the sensors. Nobody is watched meanwhile."
            " Stop it for now?",
            default=False,
        )

    @contextmanager
    def stopped(self) -> Iterator[None]:
        """It starts again however this ends, even by a dropped SSH connection."""
        self._refuse_during_alarm()
        with ExitStack() as afterwards:
            if self._state in ("active", "activating"):
                for number in (signal.SIGHUP, signal.SIGTERM):
                    before = signal.signal(number, lambda received, _: sys.exit(128 + received))
                    afterwards.callback(signal.signal, number, before)
                self._command("stop")
                afterwards.callback(self._command, "start")
            if is_running(self._data_dir):
                cause = "is running outside its service, and holds the sensors"
                raise InputError("Nightbell", cause, "Stop it, and run this again.")
            yield

    def start(self, *, afresh: bool) -> None:
        self._refuse_during_alarm()
        self._command("restart" if afresh else "start")

    @property
    def _state(self) -> str | None:
        return self.unit and _systemctl("is-active", self.unit)

    def _refuse_during_alarm(self) -> None:
        if self._status().get("alarm"):
            remedy = "See to the wearer, acknowledge it, and run this again."
            raise InputError("Nightbell", "has an alarm on", remedy)

    def _status(self) -> ControlMessage:
        """Empty if no daemon answers."""
        with suppress(NoAnswer):
            return ask_daemon(self._data_dir, "status") or {}
        return {}

    def _command(self, verb: str) -> None:
        # A start that waited would wait for ever where there are no sensors yet.
        flags = ["--no-ask-password"] + ["--no-block"] * (verb != "stop")
        done = subprocess.run(["systemctl", *flags, verb, str(self.unit)], capture_output=True)
        if done.returncode:
            remedy = f"Run 'sudo systemctl {verb} {self.unit}', or run this with sudo."
            raise InputError("Nightbell", f"will not {verb}", remedy)


def _systemctl(question: str, unit: str) -> str:
    answer = subprocess.run(["systemctl", question, unit], capture_output=True, text=True)
    return answer.stdout.strip()
