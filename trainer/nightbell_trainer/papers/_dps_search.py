"""Section 5.1 of the thesis: trying every number N of coefficients and C of components."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from nightbell.core import Flags, Floats, Integers
from nightbell.signals.papers import COSINE_WINDOW_S
from nightbell_trainer.models import features_of, fit_linear_svm, principal_space
from nightbell_trainer.parallel import in_parallel

COEFFICIENTS = range(40, 151, 5)
COMPONENTS = (10, 20, 30, 40, 50, 60, 80, 100, 130, 160, 200, 250, 300)
FOLDS = 3


@dataclass(frozen=True)
class SearchExamples:
    """Windows, in runs that are each judged as one: a clip, a seizure or an ordinary movement."""

    magnitudes: Floats
    """(window, channel, coefficient)."""
    seizure: Flags
    fold: Integers
    starts: Integers
    """The first window of each run."""
    by_mean: bool
    """A run is flagged by its mean margin, not by any one window."""

    @classmethod
    def of(cls, runs: Sequence[tuple[Floats, bool, int]], *, by_mean: bool) -> "SearchExamples":
        """From each run's magnitudes, whether it is a seizure, and its fold."""
        windows, seizure, fold = zip(*runs, strict=True)
        sizes = np.array([len(each) for each in windows])
        by_window = np.repeat(seizure, sizes), np.repeat(fold, sizes)
        return cls(np.concatenate(windows), *by_window, np.cumsum(sizes) - sizes, by_mean)

    def flagged(self, margins: Floats) -> Flags:
        combine = np.add if self.by_mean else np.maximum
        return np.asarray(combine.reduceat(margins, self.starts) >= 0)

    def tally(self, margins: Floats) -> tuple[int, int, float]:
        """The seizures found, the false positives, and the windows' mean hinge loss."""
        flagged, seizure = self.flagged(margins), self.seizure[self.starts]
        slack = np.maximum(1 - np.where(self.seizure, margins, -margins), 0)
        return int(flagged[seizure].sum()), int(flagged[~seizure].sum()), float(slack.mean())


class Cell(NamedTuple):
    coefficients: int
    components: int
    found: int
    false_positives: int
    loss: float


def coefficients_for(rate_hz: float) -> list[int]:
    """Coefficient k lies at k / 10 Hz. From half the rate on, they hold nothing of the wearer."""
    return [n for n in COEFFICIENTS if n / (2 * COSINE_WINDOW_S) < rate_hz / 2]


def search(examples: SearchExamples, coefficients: Sequence[int], jobs: int | None) -> list[Cell]:
    rows = in_parallel(partial(_row, examples), coefficients, "Searching", jobs)
    return [cell for row in rows for cell in row]


def best(cells: Sequence[Cell]) -> Cell:
    """The most seizures, then the fewest false positives. Many pairs tie, and the loss decides."""
    return min(cells, key=lambda c: (-c.found, c.false_positives, c.loss))


def _row(examples: SearchExamples, coefficients: int) -> list[Cell]:
    features = features_of(examples.magnitudes, coefficients)
    counts = [c for c in COMPONENTS if c <= min(2 * coefficients, features.shape[1])]
    margins = np.zeros((len(counts), len(features)))
    for fold in np.unique(examples.fold):
        held_out = examples.fold == fold
        points = principal_space(features[~held_out], max(counts))(features)
        for row, count in enumerate(counts):
            svm = fit_linear_svm(points[~held_out, :count], examples.seizure[~held_out])
            margins[row, held_out] = svm.decision_function(points[held_out, :count])
    return [
        Cell(coefficients, count, *examples.tally(each))
        for count, each in zip(counts, margins, strict=True)
    ]
