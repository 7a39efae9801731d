"""The DPS model: each window's cosine transform, its principal components, and a linear SVM."""

from collections.abc import Sequence

from nightbell.alarm import QUIET, Verdict
from nightbell.core import Floats, Sensor
from nightbell.detectors._bundle import Bundle
from nightbell.detectors._onnx import Scorer
from nightbell.detectors.papers._views import View, ViewsDetector, check_definition
from nightbell.signals.papers import COSINE_WINDOW, COSINE_WINDOW_S, COSINES_DEFINITION, CosineMeter

DPS_METHOD = "dps"
# A window this far on the ordinary side of the hyperplane scores 0.
MARGIN_SCALE = 2.0


class _Judge:
    """Judges the last 5 s once a second, which is sooner than the thesis's every 2.5 s."""

    def __init__(self, bundle: Bundle, view: View) -> None:
        coefficients = bundle.features["coefficients"]
        if not (isinstance(coefficients, int) and 0 < coefficients < COSINE_WINDOW):
            raise bundle.error("its number of coefficients is out of range")
        self._sensors = view.sensors
        self._width = view.channels * coefficients
        self._meter = CosineMeter(coefficients, step_s=1)
        self._svm = Scorer.from_bundle(bundle, view.model, self._width)
        self._threshold = bundle.number("margin")

    def judge(self, accel_g: Floats) -> list[Verdict | None]:
        cosines = self._meter.push(accel_g)
        verdicts = [QUIET if some else None for some in cosines.measured.tolist()]
        margins = self._svm(cosines.magnitudes.reshape(-1, self._width))
        for second, row, margin in zip(cosines.moving, cosines.liveliest, margins, strict=True):
            score = max(1 + float(margin - self._threshold) / MARGIN_SCALE, 0)
            sensor = self._sensors[row].name
            reason = f"Seizure-like movement of the {sensor} in the last {COSINE_WINDOW_S} s."
            verdicts[second] = (
                Verdict(score, sensor, reason, COSINE_WINDOW_S)
                if score >= 1
                else Verdict(score, sensor)
            )
        return verdicts


def build_dps(bundle: Bundle, sensors: Sequence[Sensor]) -> ViewsDetector:
    check_definition(bundle, COSINES_DEFINITION)
    return ViewsDetector(bundle, sensors, _Judge)
