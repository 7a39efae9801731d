"""Moving a model's threshold by the owner's choice. The fixed rules are no part of a bundle."""

from dataclasses import replace

from nightbell.config import Sensitivity
from nightbell.detectors._bundle import Bundle

THRESHOLD = "evidence"
# By the starter's tails, a step changes the model's own false alarms about three- to fourfold.
EVIDENCE_A_STEP = 0.25


def has_sensitivity(bundle: Bundle) -> bool:
    """The published methods have thresholds of other kinds, which stay as they were fitted."""
    return THRESHOLD in bundle.thresholds


def at_sensitivity(bundle: Bundle, sensitivity: Sensitivity) -> Bundle:
    if not (sensitivity.steps and has_sensitivity(bundle)):
        return bundle
    threshold = bundle.number(THRESHOLD) - sensitivity.steps * EVIDENCE_A_STEP
    return replace(bundle, thresholds={**bundle.thresholds, THRESHOLD: threshold})
