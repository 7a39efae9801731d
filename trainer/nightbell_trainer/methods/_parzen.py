"""Cuppens et al. 2014, section II-C3: a Parzen density of ordinary movement events."""

from collections.abc import Sequence
from functools import partial

import numpy as np
from pydantic import Field

from nightbell.config import Section
from nightbell.core import Floats, InputError, Sensor
from nightbell.detectors import Bundle
from nightbell.detectors.papers import PARZEN_DEFINITION, PARZEN_METHOD, View, sensor_names
from nightbell.signals.papers import TABLE_RATE_HZ, FeatureSet, six_names
from nightbell_trainer.cases import (
    Case,
    Events,
    Limbs,
    ViewFindings,
    enough_events,
    layout,
    ordinary_events,
    together,
)
from nightbell_trainer.methods._method import FitOptions, Fitted, provenance
from nightbell_trainer.models import Parzen, Space, kernel_density, log_peak, parzen_to_onnx

BETA = 8.0


class ParzenPaperSettings(Section):
    beta: float = Field(BETA, ge=0.01, le=1000)
    threshold: float = Field(0.95, gt=0, lt=1)
    features: str = ""
    """Names from Table II, with commas between. Without any, the paper's six."""


class ParzenSettings(ParzenPaperSettings):
    limbs: Limbs = "together"


def feature_set(names: str, sensors: Sequence[Sensor]) -> FeatureSet:
    chosen = list(dict.fromkeys(names.replace(",", " ").split()))
    try:
        return FeatureSet(sensors, chosen or six_names(sensors))
    except KeyError as error:
        cause = f"there is no {error} for the sensors {sensor_names(sensors)}"
        remedy = "docs/methods.md lists the features, and the sensors that each needs."
        raise InputError("features", cause, remedy) from None


def fit_event_density(features: Floats, beta: float) -> Parzen:
    """Kernels of variance `beta` on the standardised features of whole events."""
    features = features.astype(np.float64)
    spread = features.std(axis=0)
    spread[spread < 1e-9] = 1
    space = Space(features.mean(axis=0), np.diag(1 / (spread * np.sqrt(beta))))
    return kernel_density(space, space(features))


def extract(case: Case, options: FitOptions) -> ViewFindings[Events]:
    settings = options.settings(ParzenSettings)
    return ordinary_events(case, settings.limbs, TABLE_RATE_HZ, partial(_features_of, settings))


def fit(extracted: Sequence[ViewFindings[Events]], options: FitOptions) -> Fitted:
    settings, sensors = options.settings(ParzenSettings), together(extracted)
    names = feature_set(settings.features, sensors or [Sensor("wrist")]).names
    thresholds = {"beta": settings.beta, "threshold": settings.threshold}
    models, summary = {}, []
    for kind, events in enough_events(extracted).items():
        whole = np.array([event[-1] for event in events])
        density = fit_event_density(whole, settings.beta)
        models[f"{kind}.onnx"] = parzen_to_onnx(density, whole)
        thresholds[f"{kind}.log_peak"] = log_peak(density)
        thresholds[f"{kind}.log_threshold"] = _log_threshold(density, events, settings.threshold)
        summary.append(f"Fitted a density ({kind}) to {len(events)} ordinary movements.")
    definition = PARZEN_DEFINITION | {"selected": names} | layout(sensors)
    trained_on = provenance([seen.case for seen in extracted])
    summary.append(
        f"Features: {', '.join(names)}. "
        f"By design, {100 * (1 - settings.threshold):.3g} % of ordinary movements will alarm."
    )
    return Fitted(Bundle(PARZEN_METHOD, definition, thresholds, models, trained_on), summary)


def _features_of(settings: ParzenSettings, view: View) -> FeatureSet:
    return feature_set(settings.features, view.sensors)


def _log_threshold(density: Parzen, events: Events, probability: float) -> float:
    """The device judges an event every second, so each counts at its least likely moment."""
    starts = np.cumsum([0, *map(len, events[:-1])])
    least = np.minimum.reduceat(density.log_density(np.concatenate(events)), starts)
    return float(np.quantile(least, 1 - probability))
