"""The experiments of Luca et al. 2014, sections 4.2 and 5: clean and mixed training."""

from dataclasses import dataclass

import numpy as np

from nightbell.core import Floats
from nightbell.detectors.papers import Gumbel
from nightbell_trainer.models import fit_extremes
from nightbell_trainer.papers._patients import RUNS, Patient, rates

CLEAN = 0
MIXED_PERCENTS = (1, 2, 3)
FEWEST_TESTED = 2
# Two to test, and two or more to hide among the training events.
MIXED_SEIZURES = 4


@dataclass(frozen=True)
class LucaRun:
    gumbel: Gumbel
    simulated_z: Floats
    normal_z: Floats
    seizure_z: Floats
    seizure_percent: float
    """Seizures for each hundred normal events in training, as it came out in whole events."""

    def rates(self, thresholds: Floats | float) -> Floats:
        """(..., rate), for novelty thresholds of any shape."""
        borders = self.gumbel.quantile(thresholds)[..., None]
        return rates(self.normal_z >= borders, self.seizure_z >= borders)


def experiment(k: int, seed: int, patient: Patient) -> dict[int, list[LucaRun]]:
    """Ten runs for each percentage of seizures in training, all on the same ten partitions."""
    percents = (CLEAN, *MIXED_PERCENTS) if len(patient.seizures) >= MIXED_SEIZURES else (CLEAN,)
    return {
        percent: [_run(patient, percent, k, [seed, number]) for number in range(RUNS)]
        for percent in percents
    }


def mixture(normal: int, seizures: int, percent: int) -> tuple[int, int]:
    """How many of each to train on. Where seizures run short, normal events are left out."""
    if percent == CLEAN:
        return normal, 0
    wanted = max(round(normal * percent / 100), 1)
    return (normal, wanted) if wanted <= seizures else (round(seizures * 100 / percent), seizures)


def _run(patient: Patient, percent: int, k: int, seed: list[int]) -> LucaRun:
    rng = np.random.default_rng(seed)
    training, normal, seizures = patient.shuffled(rng)
    tested = max(round(len(seizures) / 3), FEWEST_TESTED)
    spare = seizures[tested:]
    kept, hidden = mixture(len(training), len(spare), percent)
    model = fit_extremes(training[:kept] + spare[:hidden], k, rng)
    normal_z, seizure_z = model.z(normal), model.z(seizures[:tested])
    return LucaRun(model.gumbel, model.simulated_z, normal_z, seizure_z, 100 * hidden / kept)
