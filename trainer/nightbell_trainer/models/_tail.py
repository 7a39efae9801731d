"""From a budget of false alarms to a threshold, by the tail of ordinary movements' peak evidence.

Peaks over a high level arrive as a Poisson process with exponential excesses, which is to say
that a night's highest peak is Gumbel. Rate and scale have conjugate priors, so a tail is four
sums, and a person's nights simply add to the starter's.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.ndimage import maximum_filter1d

from nightbell.core import Floats, Integers

NIGHT_H = 8
# Alarms nearer than this count as one when they are scored.
SAME_ALARM_S = 90
PEAKS_A_NIGHT = 3
FEWEST_PEAKS = 8
DRAWS = 4000


def peaks(at_s: Integers, evidence: Floats) -> Floats:
    """The highest evidence of each stretch of movement that could raise one alarm."""
    if not len(at_s):
        return np.empty(0)
    by_second = np.full(at_s.max() + 1, -np.inf)
    np.maximum.at(by_second, at_s, evidence)
    highest = maximum_filter1d(by_second, 2 * SAME_ALARM_S + 1)
    return np.asarray(by_second[(by_second == highest) & np.isfinite(by_second)])


@dataclass(frozen=True)
class Tail:
    level: float
    count: float
    """Peaks over the level..."""
    hours: float
    """...in this long..."""
    excess: float
    """...and the sum of how far over they were."""

    @classmethod
    def of(cls, heights: Floats, hours: float) -> "Tail":
        count = min(max(round(PEAKS_A_NIGHT * hours / NIGHT_H), FEWEST_PEAKS), len(heights) - 1)
        level, *over = np.sort(heights)[-count - 1 :].tolist()
        return cls(level, count, hours, max(sum(over) - count * level, 1e-6))

    def worth(self, hours: float) -> "Tail":
        """The same tail, held only as firmly as if it came from this many hours."""
        share = hours / self.hours
        return replace(self, count=self.count * share, hours=hours, excess=self.excess * share)

    def updated(self, heights: Floats, weights: Floats, hours: float, ceiling: float) -> "Tail":
        """With more peaks, from which those over `ceiling` were taken out as possible seizures.

        Some of those were ordinary. As many as the tail itself expects are put back.
        """
        seen = (heights > self.level) & (heights < ceiling)
        count, room = weights[seen].sum(), max(ceiling - self.level, 1e-6)
        excess = weights[seen] @ (heights[seen] - self.level)
        tail = self
        for _ in range(20):
            scale = tail.excess / tail.count
            unseen = hours * tail.count / tail.hours * np.exp(-room / scale)
            tail = Tail(
                self.level,
                float(self.count + count + unseen),
                self.hours + hours,
                float(self.excess + excess + unseen * (room + scale)),
            )
        return tail

    def threshold(self, false_alarms_per_night: float) -> float:
        """Where the expected rate, averaged over the doubt about the scale, meets the budget."""
        ratio = NIGHT_H * self.count / self.hours / false_alarms_per_night
        return float(self.level + self.excess * (ratio ** (1 / self.count) - 1))

    def rate_interval(self, threshold: float) -> tuple[float, float]:
        """The 95 % credible interval of the false alarms a night at a threshold."""
        rng = np.random.default_rng(0)
        over_level = NIGHT_H * rng.gamma(self.count, 1 / self.hours, DRAWS)
        decay = rng.gamma(self.count, 1 / self.excess, DRAWS)
        low, high = np.percentile(
            over_level * np.exp(decay * (self.level - threshold)), [2.5, 97.5]
        )
        return float(low), float(high)
