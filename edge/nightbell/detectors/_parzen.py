"""Cuppens et al. 2014: a movement is a seizure if its features lie where ordinary ones are rare."""

from collections.abc import Sequence

from nightbell.detectors._bundle import Bundle
from nightbell.detectors._density import DensityJudge
from nightbell.detectors._onnx import Scorer
from nightbell.detectors._views import View, ViewsDetector, check_definition
from nightbell.signals._movement_events import DEFINITION as EVENTS
from nightbell.signals._movement_events import Movement
from nightbell.signals._samples import Sensor
from nightbell.signals._table_features import RATE_HZ, WAVELET, FeatureSet

METHOD = "parzen"
DEFINITION = {"name": "features of events", "rate_hz": RATE_HZ, "wavelet": WAVELET, **EVENTS}


def build(bundle: Bundle, sensors: Sequence[Sensor]) -> ViewsDetector:
    check_definition(bundle, DEFINITION)
    return ViewsDetector(bundle, sensors, _judge)


def _judge(bundle: Bundle, view: View) -> DensityJudge:
    features = FeatureSet(view.sensors, bundle.features["selected"])
    density = Scorer.from_bundle(bundle, view.model, len(features.names))

    def log_density(movement: Movement) -> float:
        return float(density(features(movement)[None])[0])

    log_threshold = bundle.number(f"{view.kind}.log_threshold")
    return DensityJudge(bundle, view, RATE_HZ, log_density, log_threshold)
