"""`nightbell replay` of simulated nights, against one filter pass over the same samples."""

import tempfile
import time
from pathlib import Path
from statistics import median

import numpy as np
from scipy.signal import butter, sosfilt

from benchmarks.processes import succeeds
from nightbell.formats import open_recording
from nightbell.signals import grid_blocks


def measure():
    with tempfile.TemporaryDirectory() as folder:
        night, long = Path(folder, "night.edf"), Path(folder, "long.edf")
        succeeds("nightbell", "simulate", night, "--hours", 8, "--seizures", 2)
        succeeds("nightbell", "simulate", long, "--hours", 80, "--seizures", 20)
        filter_s = _filter_s(night)
        runs = [succeeds("nightbell", "replay", night, "--out", folder) for _ in range(3)]
        long_s, long_mb = succeeds("nightbell", "replay", long, "--out", folder)
    night_s = median(seconds for seconds, _ in runs)
    return {
        "sosfilt_s": filter_s,
        "replay_8h_s": night_s,
        "times_sosfilt": night_s / filter_s,
        "peak_8h_mb": runs[0][1],
        "replay_80h_s": long_s,
        "peak_80h_mb": long_mb,
    }


def _filter_s(path):
    accel_g = np.concatenate(list(grid_blocks(open_recording(path))), axis=-1)
    sos = butter(4, 12, fs=250, output="sos").astype(np.float32)
    times_s = []
    for _ in range(3):
        started_s = time.perf_counter()
        sosfilt(sos, accel_g)
        times_s.append(time.perf_counter() - started_s)
    return median(times_s)
