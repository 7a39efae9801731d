"""What the default detector measures of each moving limb, and what a model makes of it."""

from dataclasses import dataclass

import numpy as np

from nightbell.core import Flags, Floats
from nightbell.detectors._bundle import Bundle
from nightbell.detectors._motor_rules import MotorRules, Wait
from nightbell.detectors._onnx import Scorer
from nightbell.signals import (
    SPECTRUM_DEFINITION,
    SPECTRUM_FEATURES,
    CountedWindows,
    Signal,
    Spectra,
    SpectrumMeter,
)

# Far longer than any wait from rest, so that a convulsion cannot lengthen its own wait.
UP_ACTIVE_S = 60
UP_SPAN_S = 120
MOTOR_METHOD = "motor"
MOTOR_DEFINITION = SPECTRUM_DEFINITION | {"up_active_s": UP_ACTIVE_S, "up_span_s": UP_SPAN_S}
EVIDENCE_FILE = "svm.onnx"
HABIT_FILE = "habit.onnx"
# Evidence this far under the threshold scores 0.
EVIDENCE_SCALE = 2.0
# Waking movement and habits pass the threshold in brief peaks, and seizures stay over it. So for
# those, the evidence must also have been there this long before.
UP_WAIT_S, NEAR_HABIT_WAIT_S = 1, 5
EARLIER_S = (UP_WAIT_S, NEAR_HABIT_WAIT_S)
# The habit SVM is taught to give this, or less, to seizures. Between it and 0, it is in doubt.
UNLIKE_HABIT = -1.0
# A movement in doubt needs more evidence, rising to this much more where it counts as the habit.
MORE_EVIDENCE_AT_HABIT = 0.5


class UpAndAboutMeter:
    def __init__(self) -> None:
        self._recent = CountedWindows(UP_SPAN_S)

    def push(self, spectra: Spectra) -> Flags:
        """(second,): some limb has been active for half of the time."""
        recent = self._recent.push(spectra.active.astype(np.float32), spectra.counted)
        up: Flags = recent.sum(axis=-1).max(axis=0) >= UP_ACTIVE_S
        return up


@dataclass(frozen=True)
class ActiveSeconds:
    """One row for each limb and second with movement."""

    features: Floats
    sustained: Flags
    """The movement has lasted for long enough that a model may alarm."""
    up: Flags
    rules: Floats
    """(row, rule, wait)."""
    earlier: Floats
    """(row, time, feature): the limb's features at each of `EARLIER_S` before. Zero if still."""


class MotorMeter:
    def __init__(self, sensors: int) -> None:
        self._spectra = SpectrumMeter(sensors)
        self._up_and_about = UpAndAboutMeter()
        self._rules = MotorRules()
        self._recent = CountedWindows(max(EARLIER_S) + 1)

    def push(self, signal: Signal) -> tuple[Spectra, Flags, ActiveSeconds]:
        """The flags say for each second whether the wearer is up."""
        spectra = self._spectra.push(signal)
        up = self._up_and_about.push(spectra)
        row_up = up[np.nonzero(spectra.active)[1]]
        rules = self._rules.push(spectra)
        rows = ActiveSeconds(
            spectra.features, spectra.sustained, row_up, rules, self._earlier(spectra)
        )
        return spectra, up, rows

    def _earlier(self, spectra: Spectra) -> Floats:
        features = np.zeros((*spectra.active.shape, SPECTRUM_FEATURES), np.float32)
        features[spectra.active] = spectra.features
        recent = self._recent.push(features.swapaxes(1, 2), spectra.counted).swapaxes(1, 2)
        recent = recent[spectra.active]
        return np.stack([recent[..., -1 - wait_s] for wait_s in EARLIER_S], axis=1)


class MotorModel:
    def __init__(self, bundle: Bundle) -> None:
        if bundle.features != MOTOR_DEFINITION:
            raise bundle.error("it was fitted to features that this Nightbell does not compute")
        self.threshold = bundle.number("evidence")
        self.up_threshold = self.threshold + max(bundle.number("more_evidence_when_up"), 0)
        self.evidence = Scorer.from_bundle(bundle, EVIDENCE_FILE, SPECTRUM_FEATURES)
        self._habit = (
            Scorer.from_bundle(bundle, HABIT_FILE, SPECTRUM_FEATURES)
            if HABIT_FILE in bundle.models
            else None
        )

    def habit_likeness(self, features: Floats) -> Floats:
        """Over 0 for movements like those that the carer marked as false alarms."""
        return self._habit(features) if self._habit else np.full(len(features), -np.inf)


def motor_scores(model: MotorModel | None, rows: ActiveSeconds) -> tuple[Floats, Floats]:
    """Scores to start an alarm, and those for a wearer at rest who has no habits.

    Each is shaped (row, finding): the model's, and then each rule's. 1 or more is a seizure.
    """
    count = len(rows.features)
    waits = np.where(rows.up, Wait.UP, Wait.AT_REST)
    learnt, learnt_at_rest = np.zeros((2, count))
    if model:
        evidence, likeness = model.evidence(rows.features), model.habit_likeness(rows.features)
        habit = likeness > 0
        waits[habit] = Wait.HABIT
        doubt = np.clip(1 - likeness / UNLIKE_HABIT, 0, 1)
        thresholds = np.where(rows.up, model.up_threshold, model.threshold)
        thresholds = thresholds + MORE_EVIDENCE_AT_HABIT * doubt
        held = evidence.copy()
        for wait_s, must_wait in ((UP_WAIT_S, rows.up), (NEAR_HABIT_WAIT_S, doubt > 0)):
            # Only the few rows that would otherwise alarm are worth scoring a second time.
            if (asked := must_wait & (evidence >= thresholds)).any():
                earlier = rows.earlier[asked, EARLIER_S.index(wait_s)]
                held[asked] = np.minimum(held[asked], model.evidence(earlier))
        learnt = (1 + (held - thresholds) / EVIDENCE_SCALE) * (rows.sustained & ~habit)
        learnt_at_rest = 1 + (evidence - model.threshold) / EVIDENCE_SCALE
    starting = np.column_stack([learnt, rows.rules[np.arange(count), :, waits]])
    return starting, np.column_stack([learnt_at_rest, rows.rules[..., Wait.AT_REST]])
