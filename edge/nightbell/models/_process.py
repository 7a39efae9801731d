"""Running a job on a model in a process of its own, so that no file can stop the watch."""

import json
import logging
import os
import signal
import subprocess
import sys
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

log = logging.getLogger(__name__)

WORKER = [sys.executable, "-P", "-m", "nightbell.models._worker"]
# These let a process speak to systemd for the service.
SYSTEMD_VARIABLES = ("NOTIFY_SOCKET", "WATCHDOG_PID", "WATCHDOG_USEC")
TOO_SLOW = "it is too slow for this device"
ENDED_BY: dict[int, str] = {signal.SIGPROF: TOO_SLOW, signal.SIGALRM: "trying it took too long"}
CRASHED = "the attempt to run it ended early, perhaps for lack of memory"


class ModelRefused(Exception):
    """Its text says why, as a clause."""


class ModelProcess:
    """It starts at once. The process sets its own limits, before it opens any file."""

    def __init__(self, job: Mapping[str, object]) -> None:
        """Raises OSError if no process can be started."""
        self.share_done = 0.0
        self._job = json.dumps(job, default=str).encode()
        self._process = subprocess.Popen(
            WORKER,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env={key: value for key, value in os.environ.items() if key not in SYSTEMD_VARIABLES},
            # Ctrl-C is for the daemon, which then ends this process in order.
            start_new_session=True,
        )

    def result(self) -> Any:
        """Waits for the process to end. Raises ModelRefused."""
        last: dict[str, Any] = {}
        with self._process as process:
            assert process.stdin
            assert process.stdout
            with suppress(BrokenPipeError), process.stdin:
                process.stdin.write(self._job)
            for line in process.stdout:
                with suppress(ValueError):  # A process that is killed may leave half a line.
                    last = json.loads(line)
                    self.share_done = min(self.share_done + last.get("advance", 0), 1)
        if "result" in last:
            return last["result"]
        log.info("A model's process ended with status %d, and no result.", process.returncode)
        raise ModelRefused(last.get("refusal") or ENDED_BY.get(-process.returncode, CRASHED))

    def stop(self) -> None:
        self._process.kill()
