"""Falling back to another model when one fails, so that there is always a detector."""

import logging
from collections.abc import Sequence
from pathlib import Path

from nightbell.alarm import Verdict
from nightbell.config import Sensitivity
from nightbell.core import Fault, InputError, Sensor
from nightbell.detectors._bundle import load_bundle, starter_path
from nightbell.detectors._detector import Detector
from nightbell.detectors._motor import MotorDetector
from nightbell.detectors._registry import build_detector
from nightbell.detectors._sensitivity import at_sensitivity
from nightbell.signals import Signal

log = logging.getLogger(__name__)


class Fallback:
    """The first of some bundles that works, then the starter, then the fixed rules alone."""

    def __init__(
        self,
        folders: Sequence[Path],
        sensors: Sequence[Sensor],
        sensitivity: Sensitivity = Sensitivity.STANDARD,
    ) -> None:
        self._sensitivity = sensitivity
        self._waiting = list(dict.fromkeys([*folders, starter_path()]))
        self._sensors = sensors
        self._first_failure: str | None = None
        self.folder: Path | None = None
        """The bundle in use, or None if only the rules are left."""
        self._detector = self._next()

    @property
    def name(self) -> str:
        if self.folder is None:
            return "the fixed rules alone"
        return "the starter model" if self.folder == starter_path() else f"the model {self.folder}"

    @property
    def fault(self) -> Fault | None:
        if self._first_failure is None:
            return None
        cause = f"A model failed ({self._first_failure}). Nightbell now watches with {self.name}."
        return Fault("model", cause, "Open Settings, then Model, to go back or to retrain.")

    def judge(self, signal: Signal) -> Sequence[Verdict | None]:
        while self.folder:
            try:
                return self._detector.judge(signal)
            except Exception as error:  # Whatever a model does wrong, the night must be watched.
                self._give_up(error)
                self._detector = self._next()
        return self._detector.judge(signal)

    def _next(self) -> Detector:
        while self._waiting:
            self.folder = self._waiting.pop(0)
            try:
                bundle = at_sensitivity(load_bundle(self.folder), self._sensitivity)
                return build_detector(bundle, self._sensors)
            except Exception as error:
                self._give_up(error)
        self.folder = None
        return MotorDetector(None, self._sensors)

    def _give_up(self, error: Exception) -> None:
        failure = f"{self.folder}: {error.cause if isinstance(error, InputError) else error}"
        log.error("Giving up the model %s", failure)
        self._first_failure = self._first_failure or failure
