"""Movements that always alarm, whatever a model has learnt.

A model knows only the seizures that it was shown. These rules keep it from having blind spots, and
need no file, so they also watch when no bundle will load.
"""

from dataclasses import dataclass

import numpy as np

from nightbell.core import Flags, Floats
from nightbell.signals import CountedWindows


@dataclass(frozen=True)
class Rule:
    name: str
    weights: tuple[float, ...]
    """One for each range's power. The negative ones count what ordinary movement has more of."""
    rms_g: float
    seconds: int
    out_of_s: int


RULES = (
    # Turning over is fast too, but it always swings the limb through gravity as well.
    Rule("Rhythmic shaking", (-8, 1, 1, 1, 1, 1, 1), 0.15, 10, 12),
    Rule("Thrashing", (-0.3, 1, 1, -0.5, -0.5, -0.5, -0.5), 0.22, 9, 10),
    Rule("Violent movement", (0, 1, 1, 1, 1, 1, 1), 0.7, 9, 10),
)


class Rules:
    def __init__(self) -> None:
        self._recent = [CountedWindows(rule.out_of_s) for rule in RULES]

    def push(self, power_g2: Floats, counted: Flags | None = None) -> Floats:
        """From (sensor, second, range) to (rule, sensor, second), where 1 meets the rule."""
        counted = np.ones(power_g2.shape[:2], bool) if counted is None else counted
        scores = []
        for rule, recent in zip(RULES, self._recent, strict=True):
            level = np.sqrt(np.maximum(power_g2 @ rule.weights, 0)) / rule.rms_g
            scores.append(np.sort(recent.push(level, counted))[..., -rule.seconds])
        return np.array(scores)
