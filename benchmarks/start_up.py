"""How soon the commands that a worried person types give their answer."""

import subprocess
import sys
import tempfile
from pathlib import Path
from statistics import median

from benchmarks.processes import succeeds, timed

CONFIG = """
data_dir = "data"
playback.simulated_hours = 0.1
page.port = 0
bedside.pins = "mock"
"""


def measure():
    with tempfile.TemporaryDirectory() as folder:
        config = Path(folder, "nightbell.toml")
        config.write_text(CONFIG)
        command = [sys.executable, "-m", "nightbell", "run", "--config", config]
        with subprocess.Popen(command, stderr=subprocess.DEVNULL) as daemon:
            try:
                any(timed("nightbell", "status", "--config", config)[2] == 0 for _ in range(100))
                return {
                    "help_s": _median_s("--help"),
                    "status_s": _median_s("status", "--config", config),
                }
            finally:
                daemon.terminate()


def _median_s(*arguments):
    return median(succeeds("nightbell", *arguments)[0] for _ in range(9))
