"""Cuppens et al. 2014, section II-C3: a Parzen density of ordinary movement events."""

from collections.abc import Sequence
from functools import partial

import numpy as np
from pydantic import Field

from nightbell._errors import InputError
from nightbell.config._section import Section
from nightbell.detectors._bundle import Bundle
from nightbell.detectors._parzen import DEFINITION, METHOD
from nightbell.detectors._views import View, listed
from nightbell.signals._samples import Floats, Sensor
from nightbell.signals._six_features import six_names
from nightbell.signals._table_features import RATE_HZ, FeatureSet
from nightbell_trainer._cases import Case
from nightbell_trainer._export import parzen_to_onnx
from nightbell_trainer._models import Parzen, Space
from nightbell_trainer.methods._method import FitOptions, Fitted, provenance
from nightbell_trainer.papers._events import Events, enough_events, ordinary_events
from nightbell_trainer.papers._kernels import kernel_density, log_peak
from nightbell_trainer.papers._viewing import Limbs, Seen, layout, together

BETA = 8.0


class PaperSettings(Section):
    beta: float = Field(BETA, ge=0.01, le=1000)
    threshold: float = Field(0.95, gt=0, lt=1)
    features: str = ""
    """Names from Table II, with commas between. Without any, the paper's six."""


class Settings(PaperSettings):
    limbs: Limbs = "together"


def feature_set(names: str, sensors: Sequence[Sensor]) -> FeatureSet:
    chosen = list(dict.fromkeys(names.replace(",", " ").split()))
    try:
        return FeatureSet(sensors, chosen or six_names(sensors))
    except KeyError as error:
        cause = f"there is no {error} for the sensors {listed(sensors)}"
        remedy = "docs/methods.md lists the features, and the sensors that each needs."
        raise InputError("features", cause, remedy) from None


def fit_density(features: Floats, beta: float) -> Parzen:
    """Kernels of variance `beta` on the standardised features of whole events."""
    features = features.astype(np.float64)
    spread = features.std(axis=0)
    spread[spread < 1e-9] = 1
    space = Space(features.mean(axis=0), np.diag(1 / (spread * np.sqrt(beta))))
    return kernel_density(space, space(features))


def extract(case: Case, options: FitOptions) -> Seen[Events]:
    settings = options.settings(Settings)
    return ordinary_events(case, settings.limbs, RATE_HZ, partial(_features_of, settings))


def fit(extracted: Sequence[Seen[Events]], options: FitOptions) -> Fitted:
    settings, sensors = options.settings(Settings), together(extracted)
    names = feature_set(settings.features, sensors or [Sensor("wrist")]).names
    thresholds = {"beta": settings.beta, "threshold": settings.threshold}
    models, summary = {}, []
    for kind, events in enough_events(extracted).items():
        whole = np.array([event[-1] for event in events])
        density = fit_density(whole, settings.beta)
        models[f"{kind}.onnx"] = parzen_to_onnx(density, whole)
        thresholds[f"{kind}.log_peak"] = log_peak(density)
        thresholds[f"{kind}.log_threshold"] = _log_threshold(density, events, settings.threshold)
        summary.append(f"Fitted a density ({kind}) to {len(events)} ordinary movements.")
    definition = DEFINITION | {"selected": names} | layout(sensors)
    trained_on = provenance([seen.case for seen in extracted])
    summary.append(
        f"Features: {', '.join(names)}. "
        f"By design, {100 * (1 - settings.threshold):.3g} % of ordinary movements will alarm."
    )
    return Fitted(Bundle(METHOD, definition, thresholds, models, trained_on), summary)


def _features_of(settings: Settings, view: View) -> FeatureSet:
    return feature_set(settings.features, view.sensors)


def _log_threshold(density: Parzen, events: Events, probability: float) -> float:
    """The device judges an event every second, so each counts at its least likely moment."""
    starts = np.cumsum([0, *map(len, events[:-1])])
    least = np.minimum.reduceat(density.log_density(np.concatenate(events)), starts)
    return float(np.quantile(least, 1 - probability))
