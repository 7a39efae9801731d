"""`nightbell-trainer parzen`, `evt` and `dps`: the papers' own protocols, searches and plots."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from nightbell.cli import check_writable, with_read_options
from nightbell.core import InputError
from nightbell_trainer.cli._options import Jobs, MethodOptions, Paths, Seed, parse_options

if TYPE_CHECKING:
    from nightbell.formats import ReadOptions
    from nightbell_trainer.papers import PatientReader, Report

Recordings = Annotated[
    list[Path] | None, typer.Argument(metavar="PATH...", help="Labelled recordings, or folders.")
]
Cohort = Annotated[
    bool, typer.Option("--simulated-cohort", help="Seven simulated patients, in place of paths.")
]
Causal = Annotated[
    bool, typer.Option("--causal", help="Use the device's filters, not the zero-phase ones.")
]
Out = Annotated[Path, typer.Option(metavar="DIR", help="Where the results and plots go.")]


@with_read_options
def parzen_select(
    out: Out,
    paths: Recordings = None,
    cohort: Cohort = False,
    votes: Annotated[int, typer.Option(min=1, help="How many patients must keep a feature.")] = 3,
    causal: Causal = False,
    seed: Seed = 0,
    jobs: Jobs = None,
    *,
    read_options: "ReadOptions",
) -> None:
    """Choose features by Lasso for each patient, then by vote."""
    from nightbell_trainer.papers import parzen_selection

    reading = _reading(paths, cohort, read_options, jobs, causal)
    _publish(parzen_selection(reading, votes, seed), out, simulated_cohort=cohort, causal=causal)


@with_read_options
def parzen_validate(
    out: Out,
    paths: Recordings = None,
    cohort: Cohort = False,
    option: MethodOptions = None,
    causal: Causal = False,
    seed: Seed = 0,
    jobs: Jobs = None,
    *,
    read_options: "ReadOptions",
) -> None:
    """Search the bandwidth, test on ten random splits, and compare with an SVM."""
    from nightbell_trainer.methods import FitOptions
    from nightbell_trainer.papers import parzen_validation

    reading = _reading(paths, cohort, read_options, jobs, causal)
    report = parzen_validation(reading, FitOptions(seed=seed, given=parse_options(option)))
    _publish(report, out, simulated_cohort=cohort, causal=causal)


@with_read_options
def evt_validate(
    out: Out,
    paths: Recordings = None,
    cohort: Cohort = False,
    option: MethodOptions = None,
    causal: Causal = False,
    seed: Seed = 0,
    jobs: Jobs = None,
    *,
    read_options: "ReadOptions",
) -> None:
    """Test clean training, and training with 1, 2 and 3 % of seizures."""
    from nightbell_trainer.methods import FitOptions
    from nightbell_trainer.papers import evt_validation

    reading = _reading(paths, cohort, read_options, jobs, causal)
    report = evt_validation(reading, FitOptions(seed=seed, given=parse_options(option)))
    _publish(report, out, simulated_cohort=cohort, causal=causal)


@with_read_options
def evt_add_nights(
    paths: Paths,
    model: Annotated[Path, typer.Option(metavar="BUNDLE", help="The evt model so far.")],
    out: Annotated[Path, typer.Option(metavar="BUNDLE", help="It may be the same folder.")],
    seed: Seed = 0,
    jobs: Jobs = None,
    *,
    read_options: "ReadOptions",
) -> None:
    """Add new nights to a model, without its earlier recordings."""
    from nightbell.detectors import check_bundle_destination, load_bundle, save_bundle
    from nightbell_trainer.methods import add_nights, find_method, options_for_adding
    from nightbell_trainer.parallel import in_parallel

    check_bundle_destination(out)
    bundle = load_bundle(model)
    cases = _reading(paths, False, read_options, jobs).cases
    options = options_for_adding(bundle, cases, seed)
    extracted = in_parallel(
        partial(find_method("evt").extract, options=options), cases, "Reading", jobs
    )
    fitted = add_nights(bundle, extracted, options)
    save_bundle(fitted.bundle, out)
    print(*fitted.summary, f"Wrote {out}.", sep="\n")


@with_read_options
def dps_search(
    out: Out,
    paths: Recordings = None,
    cohort: Cohort = False,
    jobs: Jobs = None,
    *,
    read_options: "ReadOptions",
) -> None:
    """Search the numbers of coefficients and components on recordings."""
    from nightbell_trainer.papers import recordings_search

    reading = _reading(paths, cohort, read_options, jobs)
    _publish(recordings_search(reading), out, simulated_cohort=cohort)


def dps_clips(
    training: Annotated[Path, typer.Argument(metavar="TRAIN.ts")],
    test: Annotated[Path, typer.Argument(metavar="TEST.ts")],
    out: Out,
    rate: Annotated[float, typer.Option(metavar="HZ", help="The clips' rate.")] = 16,
    seizure_label: Annotated[
        str, typer.Option(metavar="NAME", help="The class that is a seizure.")
    ] = "EPILEPSY",
    jobs: Jobs = None,
) -> None:
    """Search on a UEA training file, then score its test file."""
    from nightbell.core import MAX_RATE_HZ, MIN_RATE_HZ
    from nightbell_trainer.papers import clips_split

    if not MIN_RATE_HZ <= rate <= MAX_RATE_HZ:
        remedy = f"Give from {MIN_RATE_HZ:g} to {MAX_RATE_HZ:g}."
        raise InputError("--rate", f"{rate:g} is out of range", remedy)
    _publish(clips_split(training, test, rate, seizure_label, jobs), out)


GROUPS: dict[str, tuple[str, dict[str, Callable[..., None]]]] = {
    "parzen": (
        "The protocols of Cuppens et al. 2014.",
        {"select": parzen_select, "validate": parzen_validate},
    ),
    "evt": (
        "The protocols of Luca et al. 2014.",
        {"validate": evt_validate, "add-nights": evt_add_nights},
    ),
    "dps": ("The searches of the DPS model.", {"search": dps_search, "clips": dps_clips}),
}


def add_paper_commands(app: typer.Typer) -> None:
    for method, (summary, commands) in GROUPS.items():
        group = typer.Typer(help=summary, no_args_is_help=True, rich_markup_mode=None)
        for name, command in commands.items():
            group.command(name)(command)
        app.add_typer(group, name=method)


def _reading(
    paths: list[Path] | None,
    cohort: bool,
    read_options: "ReadOptions",
    jobs: int | None,
    causal: bool = False,
) -> "PatientReader":
    from nightbell_trainer.cases import find_cases, simulated_cohort
    from nightbell_trainer.papers import PatientReader

    if bool(paths) == cohort:
        cause = "both were given" if cohort else "neither was given"
        raise InputError("PATH or --simulated-cohort", cause, "Give one of them.")
    cases = find_cases(paths, read_options) if paths else simulated_cohort()
    return PatientReader(cases, causal, jobs)


def _publish(report: "Report", out: Path, **arguments: bool) -> None:
    """The text comes first, so that a folder that cannot be written does not cost the run."""
    if arguments.get("simulated_cohort"):
        print("The data is simulated.")
    print("\n".join(report.lines).strip("\n"))
    check_writable(out, "results.json")
    report.results = arguments | report.results
    print(f"Wrote {', '.join(report.save(out))} in {out}.")
