"""One person's model: the starter, moved towards their nights as far as those warrant."""

from collections.abc import Sequence

import numpy as np
from sklearn.svm import SVC

from nightbell.core import Floats
from nightbell.detectors import (
    EVIDENCE_FILE,
    HABIT_FILE,
    Bundle,
    MotorModel,
    Scorer,
    load_bundle,
    starter_path,
)
from nightbell_trainer.cases import Case, some_of
from nightbell_trainer.methods._method import FitOptions, Fitted, provenance
from nightbell_trainer.methods._motor_bundle import (
    MAGNITUDE_TAIL,
    THREE_AXES_TAIL,
    UP_TAIL,
    describe_false_alarm_rate,
    motor_bundle,
    require_enough,
)
from nightbell_trainer.methods._motor_habits import describe_habits, fit_habits
from nightbell_trainer.methods._motor_labels import describe_doubtful, doubtful_seizures, without
from nightbell_trainer.methods._motor_nights import ScreenedNight, sort_nights
from nightbell_trainer.methods._motor_rows import Rows, extract_rows
from nightbell_trainer.methods._motor_svm import GAMMA, ordinary_weights, seizure_examples
from nightbell_trainer.methods._sensitivity_check import check_sensitivity
from nightbell_trainer.models import (
    NIGHT_H,
    Examples,
    Tail,
    fit_svm,
    margins,
    peaks,
    support_from_onnx,
    svm_to_onnx,
)

# The starter counts for as much as this many hours of the person's own sleep.
STARTER_H = 32.0
FOLDS = 4


def extract(case: Case, options: FitOptions) -> Rows:
    options.refuse_settings()
    return extract_rows(case)


def fit(extracted: Sequence[Rows], options: FitOptions) -> Fitted:
    return adapt(load_bundle(starter_path()), extracted, options)


def adapt(starter: Bundle, recordings: Sequence[Rows], options: FitOptions) -> Fitted:
    starter_model = MotorModel(starter)
    nights = sort_nights(recordings, starter_model)
    # A marked habit is worth learning from however short a recording.
    if not any(night.rows.marked_false.any() for night in nights):
        require_enough([night.rows for night in nights], len(recordings) - len(nights))
    space = support_from_onnx(starter.models[EVIDENCE_FILE])[0]
    doubtful = doubtful_seizures(recordings, nights, starter_model, space)
    trust = options.force or options.trust_labels
    trusted = recordings if trust else [without(doubtful, rows) for rows in recordings]

    models = {EVIDENCE_FILE: starter.models[EVIDENCE_FILE]}
    if any(rows.case.seizures for rows in trusted):
        refit = _SvmRefit(starter, trusted, nights, options.seed)
        probes = np.concatenate([rows.features for rows in recordings])
        models[EVIDENCE_FILE] = svm_to_onnx(space, refit.fit(), probes)
        evidence = refit.held_out_margins()
    else:
        evidence = [starter_model.evidence(night.rows.features) for night in nights]
    if habits := fit_habits(starter, trusted, nights, options.seed):
        models[HABIT_FILE] = habits

    rest_h = sum(night.weight * night.rows.hours(up=False) for night in nights)
    share = STARTER_H / (STARTER_H + rest_h)
    about = provenance([rows.case for rows in trusted]) | {"starter_share": round(share, 3)}
    # Whoever marks false alarms wants fewer, so the threshold falls only for a larger budget.
    lenient = options.false_alarms_per_night > starter.number("false_alarms_per_night")
    least = starter_model.threshold if habits and not lenient else -np.inf
    bundle = motor_bundle(models, _tails(starter, nights, evidence, habits), options, about, least)
    model, accept = MotorModel(bundle), options.force or options.only_to_measure
    summary = [
        *describe_false_alarm_rate(bundle, [night.rows for night in nights]),
        f"The starter still makes up {share:.0%} of this model; more nights lessen that.",
        f"The threshold at rest is {model.threshold:.2f}, and the starter's is "
        f"{starter_model.threshold:.2f}. The lower it is, the more readily the model alarms.",
        *_what_was_left_out(recordings, nights, starter_model),
        *describe_doubtful(doubtful, learnt=trust),
        *_alarms_beyond_the_budget(model, nights),
        *describe_habits(model, recordings, learnt=bool(habits)),
        *check_sensitivity(model, starter, trusted, force=accept),
    ]
    return Fitted(bundle, summary)


class _SvmRefit:
    """Refits the SVM. The starter's support vectors stand in for the data that it was fitted to."""

    def __init__(
        self, starter: Bundle, labelled: Sequence[Rows], nights: Sequence[ScreenedNight], seed: int
    ) -> None:
        self._space, vectors, coefficients = support_from_onnx(starter.models[EVIDENCE_FILE])
        seizure = coefficients > 0
        self._ordinary = Examples(vectors[~seizure], -coefficients[~seizure])
        # Seizures are too rare to let age out, so these come from every recording.
        own = seizure_examples(self._space, [[rows] for rows in labelled])
        self._seizures = Examples.joined([Examples(vectors[seizure], coefficients[seizure]), own])
        self._nights = nights
        self._seed = seed

    def fit(self, without_fold: int | None = None) -> SVC:
        ordinary = [self._ordinary]
        for night in self._nights:
            rows = night.rows
            kept = night.typical & ~rows.marked_false & (rows.movement % FOLDS != without_fold)
            weights = night.weight * ordinary_weights(rows, kept)
            ordinary.append(Examples(self._space(rows.features[kept]), weights))
        return fit_svm(Examples.joined(ordinary), self._seizures, GAMMA, self._seed)

    def held_out_margins(self) -> list[Floats]:
        """For every row, the margin of an SVM that has not seen its movement."""
        found: list[Floats] = [np.zeros(len(night.typical)) for night in self._nights]
        for fold in range(FOLDS):
            svm = self.fit(without_fold=fold)
            for night, own in zip(self._nights, found, strict=True):
                held_out = night.rows.movement % FOLDS == fold
                own[held_out] = margins(svm, self._space(night.rows.features[held_out]))
        return found


def _tails(
    starter: Bundle,
    nights: Sequence[ScreenedNight],
    evidence: Sequence[Floats],
    habits: bytes | None,
) -> dict[str, Tail]:
    model, priors = MotorModel(starter), starter.thresholds["tails"]
    habit_scorer = Scorer(habits) if habits else None
    can_alarm = []
    for night in nights:
        kept = night.rows.ordinary & night.rows.sustained & ~night.suspect
        # Marked movements are the habit model's to quieten. They must not raise the threshold.
        kept &= ~night.rows.marked_false
        can_alarm.append(kept & (habit_scorer(night.rows.features) <= 0) if habit_scorer else kept)

    def updated(prior: Tail, ceiling: float, *, up: bool) -> Tail:
        heights, weights = [], []
        for night, own, kept in zip(nights, evidence, can_alarm, strict=True):
            chosen = kept & (night.rows.up == up)
            heights.append(peaks(night.rows.at_s[chosen], own[chosen]))
            weights.append(np.full(len(heights[-1]), night.weight))
        hours = sum(night.weight * night.rows.hours(up=up) for night in nights)
        return prior.updated(np.concatenate(heights), np.concatenate(weights), hours, ceiling)

    three_axes = all(night.rows.case.three_axes for night in nights if night.rows.ordinary_h)
    form = THREE_AXES_TAIL if three_axes else MAGNITUDE_TAIL
    tails = {form: updated(Tail(**priors[form]).worth(STARTER_H), model.threshold, up=False)}
    if UP_TAIL in priors:
        tails[UP_TAIL] = updated(Tail(**priors[UP_TAIL]), model.up_threshold, up=True)
    return tails


def _what_was_left_out(
    recordings: Sequence[Rows], nights: Sequence[ScreenedNight], starter: MotorModel
) -> list[str]:
    lines = []
    if aged := len(recordings) - len(nights):
        lines.append(f"Recordings too old to show today's sleep, used only for seizures: {aged}.")
    places = [
        night.rows.case.place(at_s)
        for night in nights
        for at_s in night.rows.alarms_s(starter, night.suspect)
    ]
    if places:
        lines.append(
            f"Unlabelled movements that look like seizures, and were not learnt: {len(places)} "
            f"({some_of(places)}). Label each as a seizure or a false alarm."
        )
    return lines


def _alarms_beyond_the_budget(model: MotorModel, nights: Sequence[ScreenedNight]) -> list[str]:
    """The estimated rate leaves out suspect movements and the fixed rules, so count them."""
    count = sum(len(night.rows.alarms_s(model, night.rows.ordinary)) for night in nights)
    hours = sum(night.rows.ordinary_h for night in nights)
    if not count or not hours:
        return []
    return [
        f"Movements here that are not labelled as seizures and still alarm: {count}, or "
        f"{NIGHT_H * count / hours:.2g} a night. Unless they are seizures, expect that rate, not "
        "the one above."
    ]
