"""Luca et al. 2014, from recordings to a bundle. The model is in `models/_extremes.py`."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from pydantic import Field

from nightbell.config import Section
from nightbell.core import InputError
from nightbell.detectors import Bundle, build_detector
from nightbell.detectors.papers import EVT_METHOD, MOST_K, needed_together, sensor_names
from nightbell.signals.papers import WINDOWS_DEFINITION, WINDOWS_RATE_HZ, NewWindows
from nightbell_trainer.cases import (
    Case,
    Events,
    Limbs,
    ViewFindings,
    enough_events,
    events_by_kind,
    layout,
    ordinary_events,
    together,
)
from nightbell_trainer.methods._method import FitOptions, Fitted, provenance
from nightbell_trainer.models import (
    Extremes,
    add_events,
    fit_extremes,
    log_peak,
    parzen_from_onnx,
    parzen_to_onnx,
    sample,
)


class EvtPaperSettings(Section):
    k: int = Field(50, ge=2, le=MOST_K)
    threshold: float = Field(0.95, ge=0.01, lt=1)


class EvtSettings(EvtPaperSettings):
    limbs: Limbs = "together"


def extract(case: Case, options: FitOptions) -> ViewFindings[Events]:
    settings = options.settings(EvtSettings)
    seen = ordinary_events(case, settings.limbs, WINDOWS_RATE_HZ, lambda _: NewWindows().push)
    for *_, events in seen.views:
        events[:] = [sample(event, settings.k) for event in events]
    return seen


def fit(extracted: Sequence[ViewFindings[Events]], options: FitOptions) -> Fitted:
    settings, rng = options.settings(EvtSettings), np.random.default_rng(options.seed)
    empty = Bundle(
        EVT_METHOD,
        WINDOWS_DEFINITION | layout(together(extracted)),
        {"k": settings.k, "threshold": settings.threshold},
        {},
        provenance([seen.case for seen in extracted]),
    )
    events = enough_events(extracted)
    models = {kind: fit_extremes(events[kind], settings.k, rng) for kind in events}
    return _with_models(empty, models, events)


def options_for_adding(bundle: Bundle, cases: Sequence[Case], seed: int) -> FitOptions:
    """How to `extract` nights for `add_nights`. It refuses those that the bundle cannot take."""
    if bundle.method != EVT_METHOD:
        cause = f"was fitted with the method '{bundle.method}'"
        raise InputError(bundle.name, cause, "Name a bundle from 'fit --method evt'.")
    for sensors in {case.sensors for case in cases}:
        build_detector(bundle, sensors)
    limbs = "together" if needed_together(bundle) else "apart"
    return FitOptions(seed=seed, given={"k": str(int(bundle.number("k"))), "limbs": limbs})


def add_nights(
    bundle: Bundle, extracted: Sequence[ViewFindings[Events]], options: FitOptions
) -> Fitted:
    """The earlier nights are not needed: the bundle holds their kernels."""
    k, rng = options.settings(EvtSettings).k, np.random.default_rng(options.seed)
    needed = needed_together(bundle)
    if together(extracted) != needed:
        cause = f"they have more sensors than the bundle's {sensor_names(needed)}"
        raise InputError("The recordings", cause, "Fit a new model to them.")
    events = events_by_kind(extracted)
    models = {
        kind: add_events(
            parzen_from_onnx(graph), int(bundle.number(f"{kind}.windows")), events[kind], k, rng
        )
        for kind in events
        if events[kind] and (graph := bundle.models.get(f"{kind}.onnx"))
    }
    if not models:
        cause = "they hold no ordinary movement"
        raise InputError("The recordings", cause, "Record whole nights with the sensors worn.")
    trained_on = _both(bundle.trained_on, provenance([seen.case for seen in extracted]))
    return _with_models(replace(bundle, trained_on=trained_on), models, events)


def _with_models(
    bundle: Bundle, models: Mapping[str, Extremes], events: Mapping[str, Events]
) -> Fitted:
    graphs, thresholds, summary = dict(bundle.models), dict(bundle.thresholds), []
    for kind, model in models.items():
        graphs[f"{kind}.onnx"] = parzen_to_onnx(model.density, np.concatenate(events[kind]))
        numbers = {"windows": model.windows, "log_peak": log_peak(model.density)}
        thresholds |= {f"{kind}.{key}": n for key, n in (numbers | model.gumbel._asdict()).items()}
        summary.append(
            f"The density ({kind}) took {len(events[kind])} ordinary movements, and stands for "
            f"{model.windows} windows. Gumbel location {model.gumbel.location:.2f}, "
            f"scale {model.gumbel.scale:.2f}."
        )
    return Fitted(replace(bundle, models=graphs, thresholds=thresholds), summary)


def _both(old: Mapping[str, Any], new: Mapping[str, Any]) -> dict[str, Any]:
    """A manifest names nobody, so new nights are taken to be of the same people."""
    counts = ("recordings", "hours", "seizures", "marked_false_alarms")
    return {
        **new,
        **{key: round(old.get(key, 0) + new[key], 2) for key in counts},
        "people": max(old.get("people", 0), new["people"]),
        "sensors": sorted({*old.get("sensors", ()), *new["sensors"]}),
    }
