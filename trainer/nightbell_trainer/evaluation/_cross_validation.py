"""Fitting each method fold by fold, and running every contender over what was held out."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from nightbell.core import InputError
from nightbell.detectors import Bundle
from nightbell_trainer.cases import Case
from nightbell_trainer.evaluation._splits import Fold
from nightbell_trainer.evaluation._trial import Outcome, run_trial, trials_of
from nightbell_trainer.methods import FitOptions, find_method
from nightbell_trainer.parallel import in_parallel


def cross_validate(
    cases: Sequence[Case],
    folds: Sequence[Fold],
    methods: Sequence[str],
    bundles: Mapping[str, Bundle],
    options: FitOptions,
    *,
    all_forms: bool = True,
    jobs: int | None = None,
) -> list[Outcome]:
    """All contenders meet the same recordings: those that some fold tests."""
    fitted = {name: _fit_folds(name, cases, folds, options, jobs) for name in methods}
    trials = [
        trial
        for number, fold in enumerate(folds)
        for index in fold.test
        for trial in trials_of(
            cases[index],
            {**{name: fitted[name][number] for name in methods}, **bundles},
            all_forms=all_forms,
        )
    ]
    return [
        outcome for some in in_parallel(run_trial, trials, "Replaying", jobs) for outcome in some
    ]


def _fit_folds(
    name: str, cases: Sequence[Case], folds: Sequence[Fold], options: FitOptions, jobs: int | None
) -> list[Bundle]:
    # A model that `fit` would refuse is measured all the same.
    options = replace(options, only_to_measure=True)
    needed = sorted({index for fold in folds for index in fold.train})
    extract = partial(find_method(name).extract, options=options)
    read = in_parallel(extract, [cases[index] for index in needed], f"Reading for {name}", jobs)
    extracted = dict(zip(needed, read, strict=True))
    parts = [[extracted[index] for index in fold.train] for fold in folds]
    return in_parallel(partial(_fit, name, options), parts, f"Fitting {name}", jobs)


def _fit(name: str, options: FitOptions, extracted: Sequence[Any]) -> Bundle:
    try:
        return find_method(name).fit(extracted, options).bundle
    except InputError as error:
        subject = f"{error.subject} (fitting {name} to one fold)"
        raise InputError(subject, error.cause, error.remedy) from error
