"""The default detector, fitted from nothing to many people's recordings. It makes the starter."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, partial
from itertools import cycle

import numpy as np
from sklearn.svm import SVC

from nightbell.core import Floats, InputError
from nightbell.detectors import DENSITY_FILE, SVM_FILE, combine
from nightbell.simulation import simulate_night
from nightbell_trainer.cases import AS_RECORDED, FORMS, Case, case_of
from nightbell_trainer.methods._bands_bundle import (
    MAGNITUDE_TAIL,
    THREE_AXES_TAIL,
    bands_bundle,
    describe_false_alarm_rate,
    require_enough,
)
from nightbell_trainer.methods._bands_rows import Rows, extract_rows
from nightbell_trainer.methods._bands_svm import Examples, fit_svm, seizure_examples
from nightbell_trainer.methods._method import FitOptions, Fitted, provenance
from nightbell_trainer.models import (
    FEWEST_PEAKS,
    Parzen,
    Tail,
    fit_density,
    parzen_to_onnx,
    peaks,
    svm_to_onnx,
    whitening,
)

NOVELTY_WEIGHT = 0.1
FOLDS = 6
# Wrist recordings of adults show little scratching and no leg movements. These nights add both.
SIMULATED_S = 4 * 3600
SIMULATED_SEED = 7_000_001


@dataclass(frozen=True)
class _Model:
    density: Parzen
    svm: SVC | None

    @property
    def novelty_weight(self) -> float:
        return NOVELTY_WEIGHT if self.svm else 1.0

    def evidence(self, features: Floats) -> Floats:
        if not len(features):
            return np.empty(0)
        margin = self.svm.decision_function(self.density.space(features)) if self.svm else 0.0
        return combine(self.density.log_density(features), margin, self.novelty_weight)


def extract(case: Case, options: FitOptions) -> list[Rows]:
    options.refuse_settings()
    return [extract_rows(case, form) for form in (FORMS if case.three_axes else [AS_RECORDED])]


def fit(extracted: Sequence[list[Rows]], options: FitOptions) -> Fitted:
    originals = [forms[0] for forms in extracted]
    require_enough(originals)
    model = _fit_model(extracted, extracted, options.seed)
    probes = np.concatenate([rows.features for rows in originals])
    models = {DENSITY_FILE: parzen_to_onnx(model.density, probes)}
    if model.svm:
        models[SVM_FILE] = svm_to_onnx(model.density.space, model.svm, probes)
    bundle = bands_bundle(
        models,
        model.novelty_weight,
        _tails(extracted, options),
        options.false_alarms_per_night,
        provenance([rows.case for rows in originals]) | {"simulated_hours": SIMULATED_S / 3600},
    )
    parts = "a density and an SVM" if model.svm else "a density alone, as no seizure is labelled"
    hours = sum(rows.ordinary_h for rows in originals)
    return Fitted(bundle, [f"Fitted {parts}.", describe_false_alarm_rate(bundle, hours)])


def _fit_model(nights: Sequence[list[Rows]], labelled: Sequence[list[Rows]], seed: int) -> _Model:
    ordinary = [rows.features[rows.ordinary] for forms in nights for rows in forms]
    features = np.concatenate([*ordinary, _simulated_features()])
    space = whitening(features)
    examples = Examples(space(features), np.ones(len(features)))
    seizures = seizure_examples(space, labelled)
    svm = fit_svm(examples, seizures, seed) if len(seizures.points) else None
    return _Model(fit_density(space, *examples, seed), svm)


@cache
def _simulated_features() -> Floats:
    return extract_rows(case_of(partial(simulate_night, SIMULATED_S, SIMULATED_SEED))).features


def _tails(extracted: Sequence[list[Rows]], options: FitOptions) -> dict[str, Tail]:
    """Scores on training nights are too optimistic, so each night is held out in turn."""
    nights = [forms for forms in extracted if forms[0].ordinary_h]
    folds = _folds([forms[0].case for forms in nights])
    scored: dict[str, list[tuple[Rows, Floats]]] = {form: [] for form in FORMS}
    for held_out in set(folds):
        others = [forms for forms, fold in zip(nights, folds, strict=True) if fold != held_out]
        model = _fit_model(others or nights, extracted, options.seed)
        for forms in (forms for forms, fold in zip(nights, folds, strict=True) if fold == held_out):
            # A recording that is a magnitude already stands as it is in every form.
            for form, rows in zip(FORMS, cycle(forms)):
                scored[form].append((rows, model.evidence(rows.features)))
    three_axes, *magnitudes = map(_tail, scored.values())
    worse = max(magnitudes, key=lambda tail: tail.threshold(options.false_alarms_per_night))
    return {THREE_AXES_TAIL: three_axes, MAGNITUDE_TAIL: worse}


def _tail(scored: Sequence[tuple[Rows, Floats]]) -> Tail:
    """Only sustained movements can alarm. If those are too few, all stand in, which errs high."""
    for brief_too in (False, True):
        heights = np.concatenate([_peaks(rows, evidence, brief_too) for rows, evidence in scored])
        if len(heights) > 2 * FEWEST_PEAKS:
            return Tail.of(heights, sum(rows.ordinary_h for rows, _ in scored))
    cause = f"they hold {len(heights)} separate movements, too few to set a threshold"
    raise InputError("The recordings", cause, "Record whole nights with the sensors worn.")


def _peaks(rows: Rows, evidence: Floats, brief_too: bool) -> Floats:
    kept = rows.ordinary & (rows.sustained | brief_too)
    return peaks(rows.at_s[kept], evidence[kept])


def _folds(cases: Sequence[Case]) -> list[int]:
    """By person, or by night where there is only one person."""
    people = sorted({case.person for case in cases})
    if len(people) > 1:
        return [people.index(case.person) % FOLDS for case in cases]
    return [number % FOLDS for number in range(len(cases))]
