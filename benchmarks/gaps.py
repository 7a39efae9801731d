"""What a month's gap adds to each command, on 2 h of one simulated wrist in a CSV file."""

import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np

from benchmarks.processes import succeeds
from nightbell.core import RATE_HZ
from nightbell.formats.labels import events_path, write_events
from nightbell.signals import grid_blocks
from nightbell.simulation import simulate_night

DURATION_S, GAP_AT_S, FILE_HZ = 7200, 3600, 25
GAPS_S = {"no_gap": 0, "month": 30 * 86_400}
COMMANDS = {"replay": "nightbell", "fit": "nightbell_trainer", "evaluate": "nightbell_trainer"}


def measure():
    figures = {}
    with tempfile.TemporaryDirectory() as folder:
        for name, gap_s in GAPS_S.items():
            _write(path := Path(folder, f"{name}.csv"), gap_s)
            for command, package in COMMANDS.items():
                out = Path(folder, name, command)
                seconds, peak_mb = succeeds(package, command, path, "--out", out, "--jobs", 1)
                figures |= {f"{command}_{name}_s": seconds, f"{command}_{name}_peak_mb": peak_mb}
    return figures


def _write(path, gap_s):
    """With a labelled seizure on each side of the gap."""
    night = simulate_night(DURATION_S, seed=0, seizures=2)
    accel_g = np.concatenate(list(grid_blocks(night)), axis=-1)[0, :, :: RATE_HZ // FILE_HZ]
    times_s = np.arange(accel_g.shape[1]) / FILE_HZ
    times_s[times_s >= GAP_AT_S] += gap_s
    np.savetxt(path, np.c_[times_s, accel_g.T], "%.4f", ",", header="time (s),x,y,z", comments="")
    before, after = night.seizures
    labels = [before, replace(after, onset_s=after.onset_s + gap_s)]
    write_events(events_path(path), labels, None, DURATION_S + gap_s)
