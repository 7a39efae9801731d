"""`nightbell-trainer fit`."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from nightbell.cli import check_writable, with_read_options
from nightbell_trainer.cli._options import (
    Budget,
    Force,
    Jobs,
    MethodOptions,
    Paths,
    Seed,
    TrustLabels,
    WakingBudget,
    parse_options,
)

if TYPE_CHECKING:
    from nightbell.detectors import Bundle
    from nightbell.formats import ReadOptions
    from nightbell_trainer.cases import Case
    from nightbell_trainer.methods import FitOptions, Method


@with_read_options
def fit(
    paths: Paths,
    out: Annotated[Path, typer.Option(metavar="BUNDLE", help="The folder to write.")],
    method: Annotated[
        str, typer.Option(metavar="NAME", help="personal, general, parzen, evt, ewma or dps.")
    ] = "personal",
    false_alarms_per_night: Budget = 0.05,
    false_alarms_per_hour_up: WakingBudget = 1.0,
    force: Force = False,
    trust_labels: TrustLabels = False,
    option: MethodOptions = None,
    seed: Seed = 0,
    jobs: Jobs = None,
    *,
    read_options: "ReadOptions",
) -> None:
    """Fit a model to a person's recordings. Labels are optional."""
    from nightbell.detectors import check_bundle_destination
    from nightbell_trainer.cases import find_cases
    from nightbell_trainer.methods import FitOptions, find_method

    chosen = find_method(method)
    check_bundle_destination(out)
    check_writable(out)
    given = parse_options(option)
    options = FitOptions(
        false_alarms_per_night, force, seed, given, false_alarms_per_hour_up, trust_labels
    )
    fit_and_save(chosen, find_cases(paths, read_options), options, jobs, out)


def fit_and_save(
    method: "Method", cases: "Sequence[Case]", options: "FitOptions", jobs: int | None, out: Path
) -> "Bundle":
    from nightbell.detectors import save_bundle
    from nightbell_trainer.cases import notes_of
    from nightbell_trainer.methods import fit_cases

    fitted = fit_cases(method, cases, options, jobs)
    save_bundle(fitted.bundle, out)
    hours = sum(case.duration_s for case in cases) / 3600
    seizures = sum(len(case.seizures) for case in cases)
    print(f"Recordings: {len(cases)}, {hours:.1f} h. Labelled seizures: {seizures}.")
    print(*notes_of(cases), *fitted.summary, f"Wrote {out}.", sep="\n")
    return fitted.bundle
