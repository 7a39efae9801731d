"""`nightbell-trainer fit`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from nightbell.cli import check_writable, with_read_options
from nightbell_trainer.cli._options import (
    Budget,
    Jobs,
    MethodOptions,
    Paths,
    Seed,
    WakingBudget,
    parse_options,
)

if TYPE_CHECKING:
    from nightbell.formats import ReadOptions


@with_read_options
def fit(
    paths: Paths,
    out: Annotated[Path, typer.Option(metavar="BUNDLE", help="The folder to write.")],
    method: Annotated[
        str, typer.Option(metavar="NAME", help="personal, general, parzen, evt, ewma or dps.")
    ] = "personal",
    false_alarms_per_night: Budget = 0.05,
    false_alarms_per_hour_up: WakingBudget = 0.6,
    force: Annotated[
        bool,
        typer.Option("--force", help="Learn doubtful labels; write a model that lost seizures."),
    ] = False,
    trust_labels: Annotated[
        bool, typer.Option("--trust-labels", help="Learn seizures whose time looks wrong.")
    ] = False,
    option: MethodOptions = None,
    seed: Seed = 0,
    jobs: Jobs = None,
    *,
    read_options: "ReadOptions",
) -> None:
    """Fit a model to a person's recordings. Labels are optional."""
    from nightbell.detectors import check_bundle_destination, save_bundle
    from nightbell_trainer.cases import find_cases, notes_of
    from nightbell_trainer.methods import FitOptions, find_method, fit_cases

    chosen = find_method(method)
    check_bundle_destination(out)
    check_writable(out)
    given = parse_options(option)
    options = FitOptions(
        false_alarms_per_night, force, seed, given, false_alarms_per_hour_up, trust_labels
    )
    cases = find_cases(paths, read_options)
    fitted = fit_cases(chosen, cases, options, jobs)
    save_bundle(fitted.bundle, out)
    hours = sum(case.duration_s for case in cases) / 3600
    seizures = sum(len(case.seizures) for case in cases)
    print(f"Recordings: {len(cases)}, {hours:.1f} h. Labelled seizures: {seizures}.")
    print(*notes_of(cases), *fitted.summary, f"Wrote {out}.", sep="\n")
