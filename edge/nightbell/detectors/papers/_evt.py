"""Luca et al. 2014: a movement is a seizure if the least density of k windows is extreme."""

from collections import deque
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from nightbell.core import Floats, Sensor
from nightbell.detectors._bundle import Bundle
from nightbell.detectors._onnx import Scorer
from nightbell.detectors.papers._density import DensityJudge
from nightbell.detectors.papers._views import View, ViewsDetector, check_definition
from nightbell.signals.papers import (
    WINDOWS_DEFINITION,
    WINDOWS_RATE_HZ,
    Movement,
    NewWindows,
    six_names,
)

EVT_METHOD = "evt"
MOST_K = 1000


class Gumbel(NamedTuple):
    """Equation 3: the distribution of z, which is minus the log of a sample's least density."""

    location: float
    scale: float

    def novelty(self, z: Floats) -> Floats:
        """Equation 4."""
        return np.exp(-np.exp(np.minimum((self.location - z) / self.scale, 700)))

    def quantile(self, novelty: Floats | float) -> Floats:
        return np.asarray(self.location - self.scale * np.log(-np.log(novelty)))


class LeastDensity:
    """Equation 2, in logs, over the latest k windows of a movement."""

    def __init__(self, density: Scorer, k: int) -> None:
        self._density = density
        self._windows = NewWindows()
        self._latest: deque[float] = deque(maxlen=k)

    def __call__(self, movement: Movement) -> float:
        if movement.length_s == 1:
            self._latest.clear()
        self._latest.extend(self._density(self._windows.push(movement)).tolist())
        return min(self._latest)


def build_evt(bundle: Bundle, sensors: Sequence[Sensor]) -> ViewsDetector:
    check_definition(bundle, WINDOWS_DEFINITION)
    return ViewsDetector(bundle, sensors, _judge)


def _judge(bundle: Bundle, view: View) -> DensityJudge:
    k, threshold = int(bundle.number("k")), bundle.number("threshold")
    gumbel = Gumbel(*(bundle.number(f"{view.kind}.{name}") for name in Gumbel._fields))
    if not (1 <= k <= MOST_K and 0 < threshold < 1 and gumbel.scale > 0):
        raise bundle.error("its k, threshold or Gumbel scale is out of range")
    density = Scorer.from_bundle(bundle, view.model, len(six_names(view.sensors)))
    # Novelty rounds to 1 long before movement stops growing, so the threshold goes to the density.
    log_threshold = -float(gumbel.quantile(threshold))
    return DensityJudge(bundle, view, WINDOWS_RATE_HZ, LeastDensity(density, k), log_threshold)
