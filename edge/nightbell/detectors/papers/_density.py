"""What `parzen` and `evt` share on the device: movement events, scored by a density."""

import math
from collections.abc import Callable

from nightbell.alarm import QUIET, Verdict
from nightbell.core import Floats
from nightbell.detectors._bundle import Bundle
from nightbell.detectors.papers._views import View
from nightbell.signals.papers import CausalFilters, Movement, MovementFinder

# An event may have been ordinary for minutes, which must not count towards a prolonged seizure.
MOST_BACKDATED_S = 30


class DensityJudge:
    """Scores the movement so far at each second that moves.

    The score is the distance from the density's peak, in units of the threshold's distance. For a
    Gaussian kernel, distance is the root of the fall in log density.
    """

    def __init__(
        self,
        bundle: Bundle,
        view: View,
        rate_hz: int,
        log_density: Callable[[Movement], float],
        log_threshold: float,
    ) -> None:
        self._filters = CausalFilters(rate_hz)
        self._finder = MovementFinder(view.sensors, rate_hz)
        self._elapsed_s = 0
        self._log_density = log_density
        self._log_peak = bundle.number(f"{view.kind}.log_peak")
        self._threshold_fall = self._log_peak - log_threshold
        if not self._threshold_fall > 0:
            raise bundle.error("its threshold would call every movement a seizure")

    def judge(self, accel_g: Floats) -> list[Verdict | None]:
        present, movements = self._finder.push(self._filters.push(accel_g))
        verdicts = [QUIET if some else None for some in present.tolist()]
        for movement in movements:
            verdicts[movement.end_s - 1 - self._elapsed_s] = self._verdict(movement)
        self._elapsed_s += len(verdicts)
        return verdicts

    def _verdict(self, movement: Movement) -> Verdict:
        fall = max(self._log_peak - self._log_density(movement), 0)
        score, sensor = math.sqrt(fall / self._threshold_fall), movement.liveliest.name
        if score < 1:
            return Verdict(score, sensor)
        reason = f"Unusual movement of the {sensor}, after {movement.length_s} s of movement."
        return Verdict(score, sensor, reason, min(movement.length_s, MOST_BACKDATED_S))
