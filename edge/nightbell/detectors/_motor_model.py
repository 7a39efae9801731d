"""What the default detector measures of each moving limb, and what a model makes of it."""

from dataclasses import dataclass

import numpy as np

from nightbell.core import Flags, Floats
from nightbell.detectors._bundle import Bundle
from nightbell.detectors._motor_rules import MotorRules, Wait
from nightbell.detectors._onnx import Scorer
from nightbell.detectors._up import UP_ACTIVE_S, UP_SPAN_S, UpMeter
from nightbell.signals import BAND_FEATURES, BANDS_DEFINITION, BandMeter, Bands, Signal

MOTOR_METHOD = "motor"
MOTOR_DEFINITION = BANDS_DEFINITION | {"up_active_s": UP_ACTIVE_S, "up_span_s": UP_SPAN_S}
EVIDENCE_FILE = "svm.onnx"
HABIT_FILE = "habit.onnx"
# Evidence this far under the threshold scores 0.
EVIDENCE_SCALE = 2.0


@dataclass(frozen=True)
class ActiveSeconds:
    """One row for each limb and second with movement."""

    features: Floats
    sustained: Flags
    """The movement has lasted for long enough that a model may alarm."""
    up: Flags
    rules: Floats
    """(row, rule, wait)."""


class MotorMeter:
    def __init__(self, sensors: int) -> None:
        self._bands = BandMeter(sensors)
        self._up = UpMeter()
        self._rules = MotorRules()

    def push(self, signal: Signal) -> tuple[Bands, Flags, ActiveSeconds]:
        """The flags say for each second whether the wearer is up."""
        bands = self._bands.push(signal)
        up = self._up.push(bands)
        row_up = up[np.nonzero(bands.active)[1]]
        rules = self._rules.push(bands)
        return bands, up, ActiveSeconds(bands.features, bands.sustained, row_up, rules)


class MotorModel:
    def __init__(self, bundle: Bundle) -> None:
        if bundle.features != MOTOR_DEFINITION:
            raise bundle.error("it was fitted to features that this Nightbell does not compute")
        self.threshold = bundle.number("evidence")
        self.up_threshold = self.threshold + max(bundle.number("more_evidence_when_up"), 0)
        self.evidence = Scorer.from_bundle(bundle, EVIDENCE_FILE, BAND_FEATURES)
        self._habit = (
            Scorer.from_bundle(bundle, HABIT_FILE, BAND_FEATURES)
            if HABIT_FILE in bundle.models
            else None
        )

    def is_habit(self, features: Floats) -> Flags:
        """Like the movements that the carer marked as false alarms."""
        return self._habit(features) > 0 if self._habit else np.zeros(len(features), bool)


def motor_scores(model: MotorModel | None, rows: ActiveSeconds) -> tuple[Floats, Floats]:
    """Scores to start an alarm, and those for a wearer at rest who has no habits.

    Each is shaped (row, finding): the model's, and then each rule's. 1 or more is a seizure.
    """
    count = len(rows.features)
    waits = np.where(rows.up, Wait.UP, Wait.AT_REST)
    learnt, learnt_at_rest = np.zeros((2, count))
    if model:
        evidence, habit = model.evidence(rows.features), model.is_habit(rows.features)
        waits[habit] = Wait.HABIT
        thresholds = np.where(rows.up, model.up_threshold, model.threshold)
        learnt = (1 + (evidence - thresholds) / EVIDENCE_SCALE) * (rows.sustained & ~habit)
        learnt_at_rest = 1 + (evidence - model.threshold) / EVIDENCE_SCALE
    starting = np.column_stack([learnt, rows.rules[np.arange(count), :, waits]])
    return starting, np.column_stack([learnt_at_rest, rows.rules[..., Wait.AT_REST]])
