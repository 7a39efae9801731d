"""`nightbell-trainer fit` on 3 and on 30 simulated four-limb nights. It needs 6 GB of disk."""

import tempfile
import timeit
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.processes import succeeds
from nightbell.detectors import MotorModel, load_bundle
from nightbell.formats.edf import save_recording
from nightbell.signals import SPECTRUM_FEATURES
from nightbell.simulation import simulate_night
from nightbell_trainer.parallel import in_parallel


def _write(folder, seed):
    path = Path(folder, f"night{seed}.edf")
    save_recording(path, simulate_night(8 * 3600, seed, seizures=int(seed % 3 == 0)))
    return path


def measure():
    figures = {}
    with tempfile.TemporaryDirectory() as folder:
        nights, out = (
            in_parallel(partial(_write, folder), range(30), "Simulating"),
            Path(folder, "out"),
        )
        for count in (3, 30):
            seconds, peak_mb = succeeds("nightbell_trainer", "fit", *nights[:count], "--out", out)
            score = partial(MotorModel(load_bundle(out)).evidence, np.ones((4, SPECTRUM_FEATURES)))
            figures |= {
                f"{count}_nights_s": seconds,
                f"{count}_nights_peak_mb": peak_mb,
                f"{count}_nights_bundle_kb": sum(f.stat().st_size for f in out.iterdir()) / 1000,
                f"{count}_nights_score_four_limbs_ms": timeit.timeit(score, number=1000),
            }
    return figures
