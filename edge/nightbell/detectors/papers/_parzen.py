"""Cuppens et al. 2014: a movement is a seizure if its features lie where ordinary ones are rare."""

from collections.abc import Sequence

from nightbell.core import Sensor
from nightbell.detectors._bundle import Bundle
from nightbell.detectors._onnx import Scorer
from nightbell.detectors.papers._density import DensityJudge
from nightbell.detectors.papers._views import View, ViewsDetector, check_definition
from nightbell.signals.papers import EVENTS_DEFINITION, TABLE_RATE_HZ, WAVELET, FeatureSet, Movement

PARZEN_METHOD = "parzen"
PARZEN_DEFINITION = {
    "name": "features of events",
    "rate_hz": TABLE_RATE_HZ,
    "wavelet": WAVELET,
    **EVENTS_DEFINITION,
}


def build_parzen(bundle: Bundle, sensors: Sequence[Sensor]) -> ViewsDetector:
    check_definition(bundle, PARZEN_DEFINITION)
    return ViewsDetector(bundle, sensors, _judge)


def _judge(bundle: Bundle, view: View) -> DensityJudge:
    features = FeatureSet(view.sensors, bundle.features["selected"])
    density = Scorer.from_bundle(bundle, view.model, len(features.names))

    def log_density(movement: Movement) -> float:
        return float(density(features(movement)[None])[0])

    log_threshold = bundle.number(f"{view.kind}.log_threshold")
    return DensityJudge(bundle, view, TABLE_RATE_HZ, log_density, log_threshold)
