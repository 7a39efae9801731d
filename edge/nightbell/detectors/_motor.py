"""The default detector: each limb's spectrum, judged by a model and by fixed rules."""

from collections.abc import Sequence

import numpy as np

from nightbell.alarm import QUIET, Verdict
from nightbell.core import Floats, Sensor
from nightbell.detectors._bundle import Bundle
from nightbell.detectors._motor_model import MotorMeter, MotorModel, motor_scores
from nightbell.detectors._motor_rules import LONGEST_WAIT_S, MOTOR_RULES
from nightbell.signals import SPANS_S, Signal, Spectra

FINDINGS = ("Seizure-like movement", *(rule.name for rule in MOTOR_RULES))
# The most that a movement scores while it waits out its time.
WAITING_SCORE = 0.95
# A movement that is too young for the model to alarm on gets its full score by this age.
FULL_SCORE_AGE_S = 8
# A long seizure moves enough to pass for being up. So once one is found, it is judged as from rest
# until it has not been seen for this long.
FOLLOWED_FOR_S = 30


class MotorDetector:
    """Limbs are judged one by one, so any one is enough and none is needed.

    With no model, the fixed rules watch alone.
    """

    def __init__(self, model: MotorModel | None, sensors: Sequence[Sensor]) -> None:
        self._model = model
        self._sensors = sensors
        self._meter = MotorMeter(len(sensors))
        self._followed_until_s = -1

    def judge(self, signal: Signal) -> list[Verdict | None]:
        spectra, _, rows = self._meter.push(signal)
        verdicts = [QUIET if limbs else None for limbs in spectra.measured.sum(axis=0).tolist()]
        if not len(rows.features):
            return verdicts
        starting, at_rest = motor_scores(self._model, rows)
        young = np.minimum(spectra.age_s[spectra.active] / FULL_SCORE_AGE_S, 1)
        early = young * np.minimum(at_rest[:, 0], WAITING_SCORE)
        at_rest[:, 0] = np.where(rows.sustained, at_rest[:, 0], early)
        starting = np.maximum(starting, np.minimum(at_rest, WAITING_SCORE))
        scores = np.zeros((2, *spectra.active.shape, len(FINDINGS)))
        scores[:, spectra.active] = starting, np.maximum(starting, at_rest)
        for second in np.flatnonzero(scores[0].max(axis=(0, 2)) > 0).tolist():
            at_s = signal.start_s + second
            followed = int(at_s <= self._followed_until_s)
            verdicts[second] = verdict = self._verdict(scores[followed, :, second], spectra, second)
            if verdict.seizure:
                self._followed_until_s = at_s + FOLLOWED_FOR_S
        return verdicts

    def _verdict(self, scores: Floats, spectra: Spectra, second: int) -> Verdict:
        row, finding = divmod(int(scores.argmax()), len(FINDINGS))
        score, sensor = float(scores[row, finding]), self._sensors[row].name
        # The model looks back no further than its longest span, nor a rule than its longest wait.
        longest_s = LONGEST_WAIT_S if finding else max(SPANS_S)
        lasted_s = min(int(spectra.age_s[row, second]), longest_s)
        if score < 1:
            return Verdict(score, sensor, lasted_s=lasted_s)
        rms_g = np.sqrt(spectra.power_g2[row, second].sum())
        reason = (
            f"{FINDINGS[finding]} of the {sensor}, {rms_g:.2f} g, after {lasted_s} s of movement."
        )
        return Verdict(score, sensor, reason, lasted_s)


def build_motor(bundle: Bundle, sensors: Sequence[Sensor]) -> MotorDetector:
    return MotorDetector(MotorModel(bundle), sensors)
