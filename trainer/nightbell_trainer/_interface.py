"""`fit` and `evaluate` for Python programs."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, fields
from os import PathLike
from typing import Any

from nightbell.core import (
    Recording,
    argument_names,
    bad_argument,
    instance_argument,
    integer_argument,
    number_argument,
    path_argument,
)
from nightbell.detectors import Model, bundle_of, load_model
from nightbell_trainer.cases import Case, case_of, find_cases
from nightbell_trainer.evaluation import BASELINE_NAME, Fold, cross_validate, make_folds, totals
from nightbell_trainer.methods import LEAST_BUDGET, MOST_BUDGET, FitOptions, find_method, fit_cases

GivenRecording = Recording | str | PathLike[str]


@dataclass(frozen=True)
class Accuracy:
    """Events are scored by SzCORE's rules. A figure that has no meaning on the data is None."""

    seizures: int
    found: int
    false_alarms: int
    hours: float
    hours_not_monitored: float
    sensitivity: float | None
    false_alarms_per_8h: float | None
    median_delay_s: float | None


@dataclass(frozen=True)
class Evaluation:
    detector: Accuracy
    baseline: Accuracy
    """OpenSeizureDetector's rule, on the same recordings."""


@argument_names()
def fit(
    recordings: GivenRecording | Iterable[GivenRecording],
    method: str = "personal",
    *,
    false_alarms_per_night: float = FitOptions.false_alarms_per_night,
    options: Mapping[str, str | float] | None = None,
    force: bool = False,
    seed: int = 0,
    jobs: int | None = None,
) -> Model:
    """Fit a model to recordings, files or folders, as `nightbell-trainer fit` does."""
    chosen = find_method(method)
    fit_options = _fit_options(false_alarms_per_night, options, force, seed)
    cases, jobs = _cases_and_jobs(recordings, jobs)
    return Model(fit_cases(chosen, cases, fit_options, jobs).bundle)


@argument_names()
def evaluate(
    recordings: GivenRecording | Iterable[GivenRecording],
    model: Model | None = None,
    *,
    method: str | None = None,
    split: str = "clip",
    folds: int = 4,
    false_alarms_per_night: float = FitOptions.false_alarms_per_night,
    options: Mapping[str, str | float] | None = None,
    seed: int = 0,
    jobs: int | None = None,
) -> Evaluation:
    """Measure a model as it is, or cross-validate a method. With neither, the starter."""
    if model is not None and method is not None:
        raise bad_argument("method", method, "Give a model or a method, not both.")
    fit_options = _fit_options(false_alarms_per_night, options, False, seed)
    folds = integer_argument("folds", folds, 2, 1000)
    instance_argument("split", split, str, "Give it as text.")
    if method is None:
        _refuse_without_a_method(split, folds, fit_options)
    cases, jobs = _cases_and_jobs(recordings, jobs)
    if method is None:
        bundles = {"model": bundle_of(load_model() if model is None else model)}
        plan, methods = [Fold([], [*range(len(cases))])], []
    else:
        find_method(method)
        bundles, plan, methods = {}, make_folds(split, cases, folds, seed), [method]
    outcomes = cross_validate(
        cases, plan, methods, bundles, fit_options, all_forms=False, jobs=jobs
    )
    own = [outcome for outcome in outcomes if outcome.contender != BASELINE_NAME]
    baseline = [outcome for outcome in outcomes if outcome.contender == BASELINE_NAME]
    return Evaluation(_accuracy(totals(own)), _accuracy(totals(baseline)))


def _refuse_without_a_method(split: str, folds: int, options: FitOptions) -> None:
    """These only say how to fit, so a caller who changed one meant to give a method."""
    given = {
        "split": (split, "clip"),
        "folds": (folds, 4),
        "false_alarms_per_night": (
            options.false_alarms_per_night,
            FitOptions.false_alarms_per_night,
        ),
        "options": (options.given, {}),
    }
    for name, (value, default) in given.items():
        if value != default:
            raise bad_argument(name, value, "Give a method to fit, or leave it out.")


def _accuracy(figures: Mapping[str, Any]) -> Accuracy:
    return Accuracy(**{field.name: figures[field.name] for field in fields(Accuracy)})


def _fit_options(budget: float, options: object, force: bool, seed: int) -> FitOptions:
    if not isinstance(options, Mapping | None):
        raise bad_argument("options", options, "Give a dict, such as {'k': 20}.")
    return FitOptions(
        number_argument("false_alarms_per_night", budget, LEAST_BUDGET, MOST_BUDGET),
        instance_argument("force", force, bool, "Give True or False."),
        integer_argument("seed", seed, 0, 2**32 - 1),
        {str(name): str(value) for name, value in (options or {}).items()},
    )


def _cases_and_jobs(recordings: object, jobs: int | None) -> tuple[list[Case], int | None]:
    jobs = None if jobs is None else integer_argument("jobs", jobs, 1, 1024)
    given = [recordings]
    if isinstance(recordings, Iterable) and not isinstance(recordings, str | bytes):
        given = list(recordings)
    if not given:
        raise bad_argument("recordings", recordings, "Give at least one recording, file or folder.")
    opened = [each for each in given if isinstance(each, Recording)]
    paths = [path_argument("recordings", each) for each in given if not isinstance(each, Recording)]
    # A recording that is open may hold temporary files, which cannot go to another process.
    return [*find_cases(paths), *map(_case_of, opened)], 1 if opened else jobs


def _case_of(recording: Recording) -> Case:
    return case_of(lambda: recording)
