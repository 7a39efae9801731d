"""One person's model: the starter, moved towards their nights as far as those warrant."""

from collections.abc import Sequence

import numpy as np
from sklearn.svm import SVC

from nightbell.core import Flags, Floats, InputError
from nightbell.detectors import (
    DENSITY_FILE,
    SVM_FILE,
    BandsModel,
    Bundle,
    Scorer,
    combine,
    load_bundle,
    starter_path,
)
from nightbell_trainer.cases import Case, some_of
from nightbell_trainer.methods._bands_bundle import (
    MAGNITUDE_TAIL,
    THREE_AXES_TAIL,
    bands_bundle,
    describe_false_alarm_rate,
    require_enough,
)
from nightbell_trainer.methods._bands_nights import ScreenedNight, sort_nights
from nightbell_trainer.methods._bands_rows import Rows, extract_rows
from nightbell_trainer.methods._bands_svm import Examples, fit_svm, seizure_examples
from nightbell_trainer.methods._method import FitOptions, Fitted, provenance
from nightbell_trainer.methods._sensitivity_check import compare, simulated_seizures
from nightbell_trainer.models import (
    NIGHT_H,
    Parzen,
    Space,
    Tail,
    fit_density,
    parzen_from_onnx,
    parzen_to_onnx,
    peaks,
    support_from_onnx,
    svm_to_onnx,
)

# The starter counts for as much as this many hours of the person's own sleep.
STARTER_H = 32.0
FALSE_ALARM_WEIGHT = 5.0
FOLDS = 4


def extract(case: Case, options: FitOptions) -> Rows:
    options.refuse_settings()
    return extract_rows(case)


def fit(extracted: Sequence[Rows], options: FitOptions) -> Fitted:
    return adapt(load_bundle(starter_path()), extracted, options)


def adapt(starter: Bundle, recordings: Sequence[Rows], options: FitOptions) -> Fitted:
    nights = sort_nights(recordings, BandsModel(starter))
    require_enough([night.rows for night in nights], len(recordings) - len(nights))
    hours = sum(night.weighted_h for night in nights)
    starter_share = STARTER_H / (STARTER_H + hours)
    density = _blend(
        parzen_from_onnx(starter.models[DENSITY_FILE]), starter_share, nights, options.seed
    )
    probes = np.concatenate([rows.features for rows in recordings])
    models = {DENSITY_FILE: parzen_to_onnx(density, probes), SVM_FILE: starter.models[SVM_FILE]}

    if any(rows.case.seizures or rows.case.false_alarms for rows in recordings):
        teacher = _SvmRefit(starter, density.space, recordings, nights, options.seed)
        models[SVM_FILE] = svm_to_onnx(density.space, teacher.fit(), probes)
        margins = teacher.held_out_margins()
    else:
        margins = [Scorer(models[SVM_FILE])(night.rows.features) for night in nights]

    bundle = bands_bundle(
        models,
        starter.number("novelty_weight"),
        _tails(starter, density, nights, margins),
        options.false_alarms_per_night,
        provenance([rows.case for rows in recordings]) | {"starter_share": round(starter_share, 3)},
    )
    summary = [
        describe_false_alarm_rate(bundle, sum(night.rows.ordinary_h for night in nights)),
        f"The starter still makes up {starter_share:.0%} of this model; more nights lessen that.",
        *_what_was_left_out(recordings, nights),
        *_alarms_beyond_the_budget(BandsModel(bundle), nights),
        *_false_alarms_left(BandsModel(bundle), recordings),
        *_check_sensitivity(
            BandsModel(bundle), BandsModel(starter), recordings, force=options.force
        ),
    ]
    return Fitted(bundle, summary)


def _blend(
    starter: Parzen, starter_share: float, nights: Sequence[ScreenedNight], seed: int
) -> Parzen:
    own = _examples(starter.space, nights, [night.typical for night in nights])
    both = Examples.joined(
        [
            Examples(starter.centres, starter_share * np.exp(starter.log_weights)),
            Examples(own.points, (1 - starter_share) * own.weights / max(own.weights.sum(), 1)),
        ]
    )
    return fit_density(starter.space, *both, seed)


def _examples(space: Space, nights: Sequence[ScreenedNight], chosen: Sequence[Flags]) -> Examples:
    return Examples.joined(
        [
            Examples(space(night.rows.features[kept]), np.full(kept.sum(), night.weight))
            for night, kept in zip(nights, chosen, strict=True)
        ]
    )


class _SvmRefit:
    """Refits the SVM. The starter's support vectors stand in for the data that it was fitted to."""

    def __init__(
        self,
        starter: Bundle,
        space: Space,
        recordings: Sequence[Rows],
        nights: Sequence[ScreenedNight],
        seed: int,
    ) -> None:
        vectors, coefficients = support_from_onnx(starter.models[SVM_FILE])
        seizure = coefficients > 0
        self._ordinary = Examples(vectors[~seizure], -coefficients[~seizure])
        # Seizures are too rare to let age out, so these come from every recording.
        own = seizure_examples(space, [[rows] for rows in recordings])
        self._seizures = Examples.joined([Examples(vectors[seizure], coefficients[seizure]), own])
        self._space = space
        self._nights = nights
        self._seed = seed

    def fit(self, without_fold: int | None = None) -> SVC:
        kept = [night.rows.movement % FOLDS != without_fold for night in self._nights]
        pairs = list(zip(self._nights, kept, strict=True))
        typical = _examples(self._space, self._nights, [n.typical & k for n, k in pairs])
        marked = _examples(self._space, self._nights, [n.rows.marked_false & k for n, k in pairs])
        marked = marked._replace(weights=FALSE_ALARM_WEIGHT * marked.weights)
        return fit_svm(
            Examples.joined([self._ordinary, typical, marked]), self._seizures, self._seed
        )

    def held_out_margins(self) -> list[Floats]:
        """For every row, the margin of an SVM that has not seen its movement."""
        margins: list[Floats] = [np.zeros(len(night.typical)) for night in self._nights]
        for fold in range(FOLDS):
            svm = self.fit(without_fold=fold)
            for night, margin in zip(self._nights, margins, strict=True):
                if (held_out := night.rows.movement % FOLDS == fold).any():
                    points = self._space(night.rows.features[held_out])
                    margin[held_out] = svm.decision_function(points)
        return margins


def _tails(
    starter: Bundle, density: Parzen, nights: Sequence[ScreenedNight], margins: Sequence[Floats]
) -> dict[str, Tail]:
    heights, weights = [], []
    for night, margin in zip(nights, margins, strict=True):
        kept = night.rows.ordinary & night.rows.sustained & ~night.suspect
        log_density = density.log_density(night.rows.features[kept])
        evidence = combine(log_density, margin[kept], starter.number("novelty_weight"))
        heights.append(peaks(night.rows.at_s[kept], evidence))
        weights.append(np.full(len(heights[-1]), night.weight))
    form = (
        THREE_AXES_TAIL
        if all(n.rows.case.three_axes for n in nights if n.weighted_h)
        else MAGNITUDE_TAIL
    )
    prior = Tail(**starter.thresholds["tails"][form]).worth(STARTER_H)
    hours = sum(night.weighted_h for night in nights)
    ceiling = starter.number("evidence")
    return {form: prior.updated(np.concatenate(heights), np.concatenate(weights), hours, ceiling)}


def _what_was_left_out(recordings: Sequence[Rows], nights: Sequence[ScreenedNight]) -> list[str]:
    lines = []
    if aged := len(recordings) - len(nights):
        lines.append(f"Recordings too old to show today's sleep, used only for seizures: {aged}.")
    places = [
        f"{night.rows.case.name} at {night.rows.at_s[night.suspect][first]} s"
        for night in nights
        for first in np.unique(night.rows.movement[night.suspect], return_index=True)[1]
    ]
    if places:
        lines.append(
            f"Unlabelled movements that look like seizures, and were not learnt: {len(places)} "
            f"({some_of(places)}). Label each as a seizure or a false alarm."
        )
    return lines


def _alarms_beyond_the_budget(model: BandsModel, nights: Sequence[ScreenedNight]) -> list[str]:
    """The estimated rate leaves out suspect movements and the fixed rules, so count them."""
    count = sum(
        len(np.unique(night.rows.movement[night.rows.alarming(model) & night.rows.ordinary]))
        for night in nights
    )
    rate = NIGHT_H * count / sum(night.rows.ordinary_h for night in nights)
    line = (
        f"Movements here that are not labelled as seizures and still alarm: {count}, or {rate:.2g} "
        "a night. Unless they are seizures, expect that rate, not the one above."
    )
    return [line] if count else []


def _false_alarms_left(model: BandsModel, recordings: Sequence[Rows]) -> list[str]:
    marked = ruled = sounding = 0
    for rows in (rows for rows in recordings if rows.case.false_alarms):
        alarms = rows.alarming(model)
        for span in rows.case.false_alarms:
            during = rows.whole_movements(rows.during([span]))
            marked += 1
            sounding += bool(alarms[during].any())
            ruled += bool(rows.ruled[during].any())
    line = f"Marked false alarms that are now quiet: {marked - sounding} of {marked}."
    if ruled:
        line += f" Too strong and sustained for any model to silence: {ruled}."
    return [line] if marked else []


def _check_sensitivity(
    model: BandsModel, starter: BandsModel, recordings: Sequence[Rows], *, force: bool
) -> list[str]:
    tests = {
        "Known": compare(model, starter, recordings),
        "Simulated": compare(model, starter, [simulated_seizures(starter)]),
    }
    lines = [
        f"{kind} seizures found: {test.model_finds} of {test.seizures}; "
        f"the starter finds {test.starter_finds}."
        for kind, test in tests.items()
        if test.seizures
    ]
    if lost := [name for test in tests.values() for name in test.lost]:
        cause = f"it misses seizures that the starter finds: {len(lost)} ({some_of(lost)})"
        if not force:
            remedy = "Raise --false-alarms-per-night, check the labels, or accept it with --force."
            raise InputError("The new model", cause, remedy)
        lines.append(f"WARNING: written by force, though {cause}.")
    return lines
