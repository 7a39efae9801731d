"""The real recordings as the accuracy benchmarks use them."""

from functools import partial

import numpy as np

from benchmarks.processes import DATA
from nightbell_trainer.cases import find_cases
from nightbell_trainer.methods import FitOptions, _general
from nightbell_trainer.parallel import in_parallel

# Rope jumping stands in for violent seizures, and cycling resembles their pedalling.
ORDINARY_TASKS = ("walking", "stairs", "lying", "sitting")


def starter_cases():
    """What `make starter` fits to, by folder."""
    activities = [(DATA / "four-limb").glob(f"*-{task}*.edf.gz") for task in ORDINARY_TASKS]
    cases = {folder: find_cases([DATA / folder]) for folder in ("nights", "awake", "seizures")}
    return cases | {"four-limb": find_cases(sorted(path for own in activities for path in own))}


def extracted(cases):
    """Each recording's rows, in each of its forms."""
    return in_parallel(partial(_general.extract, options=FitOptions()), cases, "Reading")


def count_alarms(at_s):
    """Seizure-like seconds less than 90 s apart are one alarm."""
    return int((np.diff(at_s, prepend=-90) >= 90).sum())
