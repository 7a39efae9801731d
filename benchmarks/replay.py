"""`nightbell replay` of simulated and real nights, against one filter pass over 8 h."""

import tempfile
import time
from pathlib import Path
from statistics import median

import numpy as np
from scipy.signal import butter, sosfilt

from benchmarks.processes import DATA, succeeds
from nightbell.formats import open_recording
from nightbell.signals import grid_blocks


def measure():
    with tempfile.TemporaryDirectory() as folder:
        night, long = Path(folder, "night.edf"), Path(folder, "long.edf")
        succeeds("nightbell", "simulate", night, "--hours", 8, "--seizures", 2)
        succeeds("nightbell", "simulate", long, "--hours", 80, "--seizures", 20)
        filter_s = _filter_s(night)
        runs = {"8h": [night], "8h_one_core": [night, "--jobs", 1], "80h": [long]}
        if (DATA / "nights").is_dir():
            runs["real_nights"] = [DATA / "nights"]
        figures = {"sosfilt_s": filter_s}
        for name, arguments in runs.items():
            command = ("nightbell", "replay", *arguments, "--out", Path(folder, name))
            times_s, peaks_mb = zip(*(succeeds(*command) for _ in range(3)), strict=True)
            figures |= {
                f"{name}_s": median(times_s),
                f"{name}_filter_passes": median(times_s) / filter_s,
                f"{name}_peak_mb": max(peaks_mb),
            }
    return figures


def _filter_s(path):
    """The least processor time, so that a busy machine does not flatter the ratios."""
    accel_g = np.concatenate(list(grid_blocks(open_recording(path))), axis=-1)
    sos = butter(4, 12, fs=250, output="sos").astype(np.float32)
    times_s = []
    for _ in range(3):
        started_s = time.process_time()
        sosfilt(sos, accel_g)
        times_s.append(time.process_time() - started_s)
    return min(times_s)
