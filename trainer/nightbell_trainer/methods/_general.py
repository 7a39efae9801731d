"""The default detector, fitted from nothing to many people's recordings. It makes the starter."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import cycle

import numpy as np
from sklearn.svm import SVC

from nightbell.core import Floats, InputError
from nightbell.detectors import EVIDENCE_FILE, SEIZURES_FILE, MotorModel
from nightbell_trainer.cases import AS_RECORDED, FORMS, Case
from nightbell_trainer.methods import _motor_simulated as simulated
from nightbell_trainer.methods._method import FitOptions, Fitted, provenance
from nightbell_trainer.methods._motor_bundle import (
    MAGNITUDE_TAIL,
    THREE_AXES_TAIL,
    UP_TAIL,
    describe_false_alarm_rate,
    motor_bundle,
    require_enough,
)
from nightbell_trainer.methods._motor_rows import Rows, extract_rows
from nightbell_trainer.methods._motor_svm import (
    GAMMA,
    WEIGHT_A_SEIZURE,
    ordinary_weights,
    seizure_examples,
)
from nightbell_trainer.methods._sensitivity_check import reference_seizures_file
from nightbell_trainer.models import (
    FEWEST_PEAKS,
    NIGHT_H,
    Examples,
    Space,
    Tail,
    fit_svm,
    margins,
    peaks,
    svm_to_onnx,
    whitening,
)

FOLDS = 6
# An SVM is taught to give its seizures this much evidence, and no more.
SVM_MARGIN = 1.0
SIMULATED_SEIZURE_WEIGHT = 0.2 * WEIGHT_A_SEIZURE
# A few minutes of one activity teach the SVM, but say nothing of how often it happens.
SHORTEST_FOR_A_RATE_S = 600

Scored = Sequence[tuple[Rows, Floats]]


def extract(case: Case, options: FitOptions) -> list[Rows]:
    options.refuse_settings()
    return [extract_rows(case, form) for form in (FORMS if case.three_axes else [AS_RECORDED])]


def fit(extracted: Sequence[list[Rows]], options: FitOptions) -> Fitted:
    originals = [forms[0] for forms in extracted]
    require_enough(originals)
    space, svm = _fit_model(extracted, extracted, options.seed)
    probes = np.concatenate([rows.features for rows in originals])
    models = {EVIDENCE_FILE: svm_to_onnx(space, svm, probes)}
    about = provenance([rows.case for rows in originals])
    about["simulated_hours"] = simulated.ORDINARY_S / 3600
    bundle = motor_bundle(models, _tails(extracted, options), options, about)
    models[SEIZURES_FILE] = reference_seizures_file(MotorModel(bundle), originals)
    taught = "" if about["seizures"] else ", with simulated seizures alone, as none is labelled"
    summary = [f"Fitted an SVM{taught}.", *describe_false_alarm_rate(bundle, originals)]
    if bundle.number("evidence") > SVM_MARGIN:
        summary.append(
            "WARNING: the threshold is so high that the model will miss most seizures that the "
            "fixed rules miss. Give more nights, or raise --false-alarms-per-night."
        )
    return Fitted(replace(bundle, models=models), summary)


def _fit_model(
    nights: Sequence[list[Rows]], labelled: Sequence[list[Rows]], seed: int
) -> tuple[Space, SVC]:
    recordings = [*(rows for forms in nights for rows in forms), simulated.ordinary_night()]
    features = np.concatenate([rows.features[rows.ordinary] for rows in recordings])
    weights = np.concatenate([ordinary_weights(rows, rows.ordinary) for rows in recordings])
    space = whitening(features, weights)
    faint = seizure_examples(space, [[simulated.seizures_to_learn()]], SIMULATED_SEIZURE_WEIGHT)
    seizures = Examples.joined([seizure_examples(space, labelled), faint])
    return space, fit_svm(Examples(space(features), weights), seizures, GAMMA, seed)


def _tails(extracted: Sequence[list[Rows]], options: FitOptions) -> dict[str, Tail]:
    scored = _held_out_evidence(extracted, options.seed)
    three_axes, *magnitudes = map(_tail_at_rest, scored)
    worse = max(magnitudes, key=lambda tail: tail.threshold(options.false_alarms_per_night))
    tails = {THREE_AXES_TAIL: three_axes, MAGNITUDE_TAIL: worse}
    if up := [tail for form in scored if (tail := _tail(form, up=True))]:
        budget = NIGHT_H * options.false_alarms_per_hour_up
        tails[UP_TAIL] = max(up, key=lambda tail: tail.threshold(budget))
    return tails


def _held_out_evidence(extracted: Sequence[list[Rows]], seed: int) -> list[Scored]:
    """For each form. Scores on training nights are too optimistic, so each is held out in turn."""
    nights = [forms for forms in extracted if forms[0].ordinary_h]
    folds = _folds([forms[0].case for forms in nights])
    any_long = any(forms[0].case.duration_s >= SHORTEST_FOR_A_RATE_S for forms in nights)
    scored: list[list[tuple[Rows, Floats]]] = [[] for _ in FORMS]
    for held_out in set(folds):
        others = [forms for forms, fold in zip(nights, folds, strict=True) if fold != held_out]
        space, svm = _fit_model(others or nights, extracted, seed)
        for forms in (forms for forms, fold in zip(nights, folds, strict=True) if fold == held_out):
            if any_long and forms[0].case.duration_s < SHORTEST_FOR_A_RATE_S:
                continue
            # A recording that is a magnitude already stands as it is in every form.
            for own, rows in zip(scored, cycle(forms)):
                own.append((rows, margins(svm, space(rows.features))))
    return list(scored)


def _tail_at_rest(scored: Scored) -> Tail:
    """Only sustained movements can alarm. If those are too few, all stand in, which errs high."""
    if tail := _tail(scored, up=False) or _tail(scored, up=False, brief_too=True):
        return tail
    cause = "they hold too few separate movements at rest to set a threshold"
    raise InputError("The recordings", cause, "Record whole nights with the sensors worn.")


def _tail(scored: Scored, *, up: bool, brief_too: bool = False) -> Tail | None:
    heights = []
    for rows, evidence in scored:
        kept = rows.ordinary & (rows.up == up) & (rows.sustained | brief_too)
        heights += peaks(rows.at_s[kept], evidence[kept]).tolist()
    if len(heights) <= 2 * FEWEST_PEAKS:
        return None
    return Tail.of(np.array(heights), sum(rows.hours(up=up) for rows, _ in scored))


def _folds(cases: Sequence[Case]) -> list[int]:
    """By person, or by night where there is only one person."""
    people = sorted({case.person for case in cases})
    if len(people) > 1:
        return [people.index(case.person) % FOLDS for case in cases]
    return [number % FOLDS for number in range(len(cases))]
