"""The released method `bands`: each limb's spectrum, judged by a density, an SVM and rules."""

from collections.abc import Sequence

import numpy as np

from nightbell.alarm import QUIET, Verdict
from nightbell.core import Floats, Sensor
from nightbell.detectors._bundle import Bundle
from nightbell.detectors._onnx import Scorer
from nightbell.detectors._rules import RULES, Rules
from nightbell.signals import (
    SPANS_S,
    SPECTRUM_DEFINITION,
    SPECTRUM_FEATURES,
    Signal,
    Spectra,
    SpectrumMeter,
)

DENSITY_FILE = "density.onnx"
SVM_FILE = "svm.onnx"
# Evidence this far under the threshold scores 0.
EVIDENCE_SCALE = 2.0
FINDINGS = ("Seizure-like movement", *(rule.name for rule in RULES))


def combine(log_density: Floats, margin: Floats | float, novelty_weight: float) -> Floats:
    """The evidence for a seizure: how like one a movement is, plus how unlike ordinary ones.

    The root turns a Gaussian kernel's log density into a distance, which grows as a margin does.
    """
    return margin + novelty_weight * np.sqrt(np.maximum(-log_density, 0))


class DensitySvmModel:
    def __init__(self, bundle: Bundle) -> None:
        if bundle.features != SPECTRUM_DEFINITION:
            raise bundle.error("it was fitted to features that this Nightbell does not compute")
        self.threshold = bundle.number("evidence")
        self._novelty_weight = bundle.number("novelty_weight")
        self._density = Scorer.from_bundle(bundle, DENSITY_FILE, SPECTRUM_FEATURES)
        self._svm = (
            Scorer.from_bundle(bundle, SVM_FILE, SPECTRUM_FEATURES)
            if SVM_FILE in bundle.models
            else None
        )

    def evidence(self, features: Floats) -> Floats:
        margin = self._svm(features) if self._svm else 0.0
        return combine(self._density(features), margin, self._novelty_weight)


class DensitySvmDetector:
    """Limbs are judged one by one, so any one is enough and none is needed."""

    def __init__(self, model: DensitySvmModel | None, sensors: Sequence[Sensor]) -> None:
        self._model = model
        self._sensors = sensors
        self._meter = SpectrumMeter(len(sensors))
        self._rules = Rules()

    def judge(self, signal: Signal) -> list[Verdict | None]:
        spectra = self._meter.push(signal)
        scores = np.concatenate(
            [[self._model_scores(spectra)], self._rules.push(spectra.power_g2, spectra.counted)]
        )
        scores *= spectra.active
        verdicts = [QUIET if limbs else None for limbs in spectra.measured.sum(axis=0).tolist()]
        for second in np.flatnonzero(scores.max(axis=(0, 1)) > 0).tolist():
            verdicts[second] = self._verdict(scores[..., second], spectra, second)
        return verdicts

    def _model_scores(self, spectra: Spectra) -> Floats:
        scores = np.zeros(spectra.active.shape)
        if self._model:
            excess = self._model.evidence(spectra.features) - self._model.threshold
            scores[spectra.active] = (1 + excess / EVIDENCE_SCALE) * spectra.sustained
        return scores

    def _verdict(self, scores: Floats, spectra: Spectra, second: int) -> Verdict:
        finding, row = divmod(int(scores.argmax()), len(self._sensors))
        score, sensor = float(scores[finding, row]), self._sensors[row].name
        if score < 1:
            return Verdict(score, sensor)
        lasted_s = min(int(spectra.age_s[row, second]), max(SPANS_S))
        rms_g = np.sqrt(spectra.power_g2[row, second].sum())
        reason = (
            f"{FINDINGS[finding]} of the {sensor}, {rms_g:.2f} g, after {lasted_s} s of movement."
        )
        return Verdict(score, sensor, reason, lasted_s)


def build_density_svm(bundle: Bundle, sensors: Sequence[Sensor]) -> DensitySvmDetector:
    return DensitySvmDetector(DensitySvmModel(bundle), sensors)
