"""The DPS model of the thesis, from labelled recordings to a bundle."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from pydantic import Field

from nightbell.config import Section
from nightbell.core import Flags, Floats, InputError, Integers
from nightbell.detectors import Bundle
from nightbell.detectors.papers import DPS_METHOD, THREE_AXES, View
from nightbell.formats import ShortenedGaps
from nightbell.signals.papers import (
    COSINE_WINDOW,
    COSINE_WINDOW_S,
    COSINES_DEFINITION,
    CosineMeter,
    Cosines,
)
from nightbell_trainer.cases import (
    UNSURE_AFTER_S,
    UNSURE_BEFORE_S,
    Case,
    Limbs,
    ViewFindings,
    by_kind,
    findings_of,
    layout,
    samples_of,
    together,
    views_of,
)
from nightbell_trainer.methods._method import FitOptions, Fitted, provenance
from nightbell_trainer.models import features_of, fit_hyperplane

STEP_S = COSINE_WINDOW_S / 2
ORDINARY = -1
FEWEST_ORDINARY = 20
# Labels often start long before the shaking, and a window with less of a seizure's peak is not it.
LIVELY_SHARE = 0.5


class DpsSettings(Section):
    coefficients: int = Field(55, ge=1, lt=COSINE_WINDOW)
    components: int = Field(40, ge=1)
    limbs: Limbs = "together"


@dataclass(frozen=True)
class Labelled:
    """The moving windows of one view that are clearly of a seizure, or clearly not."""

    magnitudes: Floats
    """(window, channel, coefficient)."""
    end_s: Floats
    seizure: Integers
    """The number of the seizure in its recording, or ORDINARY."""


def extract(case: Case, options: FitOptions) -> ViewFindings[Labelled]:
    settings = options.settings(DpsSettings)
    views = views_of(case, settings.limbs)
    return findings_of(case, views, labelled_windows(case, views, settings.coefficients))


def labelled_windows(case: Case, views: Sequence[View], coefficients: int) -> list[Labelled]:
    meters = [CosineMeter(coefficients, STEP_S) for _ in views]
    found: list[list[Cosines]] = [[] for _ in views]
    gaps = ShortenedGaps(case.open())
    for accel_g in samples_of(gaps.recording):
        for view, meter, blocks in zip(views, meters, found, strict=True):
            blocks.append(meter.push(view.take(accel_g)))
    return [
        _label(
            case,
            np.concatenate(
                [np.empty((0, view.channels, coefficients), np.float32)]
                + [block.magnitudes for block in blocks]
            ),
            np.array([gaps.true_s(end_s) for block in blocks for end_s in block.end_s]),
        )
        for view, blocks in zip(views, found, strict=True)
    ]


def fit(extracted: Sequence[ViewFindings[Labelled]], options: FitOptions) -> Fitted:
    settings, sensors = options.settings(DpsSettings), together(extracted)
    models, summary = {}, []
    for kind, views in views_to_fit(extracted).items():
        magnitudes = np.concatenate([view.magnitudes for view in views])
        features = features_of(magnitudes, settings.coefficients)
        seizure = np.concatenate([view.seizure for view in views]) != ORDINARY
        require_both(seizure)
        model = fit_hyperplane(features, seizure, settings.components)
        models[f"{kind}.onnx"] = model.to_onnx(features)
        summary.append(
            f"Fitted an SVM ({kind}) on {model.space.matrix.shape[1]} components to "
            f"{seizure.sum()} windows of seizures and {(~seizure).sum()} of ordinary movement."
        )
    definition = COSINES_DEFINITION | {"coefficients": settings.coefficients} | layout(sensors)
    trained_on = provenance([seen.case for seen in extracted])
    return Fitted(Bundle(DPS_METHOD, definition, {"margin": 0.0}, models, trained_on), summary)


def views_to_fit(extracted: Sequence[ViewFindings[Labelled]]) -> dict[str, list[Labelled]]:
    """Where some recordings are magnitudes, only a model of magnitudes can learn from them all."""
    views = by_kind(extracted)
    if not all(seen.case.three_axes for seen in extracted):
        views.pop(THREE_AXES, None)
    return views


def require_both(seizure: Flags) -> None:
    if not seizure.any():
        cause = "they hold no labelled seizure that moves, and dps learns from seizures"
        raise InputError("The recordings", cause, "Label some, or use --method parzen or evt.")
    if (~seizure).sum() < FEWEST_ORDINARY:
        cause = "they hold too little ordinary movement"
        raise InputError("The recordings", cause, "Record whole nights with the sensors worn.")


def _label(case: Case, magnitudes: Floats, end_s: Floats) -> Labelled:
    seizure = np.full(len(end_s), ORDINARY)
    unsure = np.full(len(end_s), case.is_clip)
    strength = np.linalg.norm(magnitudes, axis=(1, 2))
    middle_s = end_s - COSINE_WINDOW_S / 2
    for number, span in enumerate(case.seizures):
        unsure |= (end_s > span.onset_s - UNSURE_BEFORE_S) & (end_s < span.end_s + UNSURE_AFTER_S)
        inside = (middle_s >= span.onset_s) & (middle_s <= span.end_s)
        seizure[inside & (strength >= LIVELY_SHARE * strength[inside].max(initial=0))] = number
    kept = (seizure != ORDINARY) | ~unsure
    return Labelled(magnitudes[kept], end_s[kept], seizure[kept])
