"""Movements that always alarm, whatever a model has learnt.

A model knows only the seizures that it was shown. These rules keep it from having blind spots, and
need no file, so they also watch when no bundle will load. Their wait varies, but it always ends.
"""

from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from nightbell.core import Floats
from nightbell.signals import CountedWindows, Spectra


class Wait(IntEnum):
    AT_REST = 0
    UP = 1
    HABIT = 2


@dataclass(frozen=True)
class MotorRule:
    name: str
    weights: tuple[float, ...]
    """One for each range's power. The negative ones count what ordinary movement has more of."""
    rms_g: float
    waits_s: tuple[tuple[int, int], ...]
    """For each `Wait`: in how many seconds it must be met, out of how many."""


MOTOR_RULES = (
    # Turning over is fast too, but it swings the limb through gravity. A walker's leg is jarred
    # at each step, but has most of its power at the pace of the steps, in the second range.
    MotorRule("Rhythmic shaking", (-8, -4, 1, 1, 1, 1, 1), 0.15, ((10, 12), (27, 28), (41, 43))),
    # Thrashing is irregular, so it may falter for longer. Unlike gait, it has no sharp impacts.
    MotorRule("Thrashing", (-0.4, 1, 1, -1, -3, -3, -3), 0.22, ((10, 12), (23, 28), (34, 43))),
    MotorRule("Violent movement", (0, 1, 1, 1, 1, 1, 1), 1.0, ((9, 10), (26, 28), (39, 43))),
)
LONGEST_WAIT_S = 45
"""From the start of a movement that meets a rule to the alarm, with the filters' delay."""

_WEIGHTS = np.array([np.divide(rule.weights, rule.rms_g**2) for rule in MOTOR_RULES])
_SPAN_S = max(out_of_s for rule in MOTOR_RULES for _, out_of_s in rule.waits_s)


class MotorRules:
    def __init__(self) -> None:
        self._recent = CountedWindows(_SPAN_S)

    def push(self, spectra: Spectra) -> Floats:
        """(active second, rule, wait), where 1 meets the rule.

        Below that, it is how near the movement is: in strength, or in the time that it has lasted.
        """
        levels = np.sqrt(np.maximum(spectra.power_g2 @ _WEIGHTS.T, 0))
        recent = self._recent.push(levels.swapaxes(1, 2), spectra.counted).swapaxes(1, 2)
        recent = recent[spectra.active]
        scores = np.zeros((len(recent), len(MOTOR_RULES), len(Wait)))
        for number, rule in enumerate(MOTOR_RULES if len(recent) else ()):
            for wait, (seconds, out_of_s) in enumerate(rule.waits_s):
                highest = np.sort(recent[:, number, -out_of_s:])[:, -seconds:]
                lasted = (highest >= 1).mean(axis=-1)
                scores[:, number, wait] = np.maximum(highest[:, 0], lasted)
        return scores
