"""`nightbell-trainer fit`."""

from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from nightbell.cli._options import DateOrder, Limb, Rate, Unit
from nightbell.cli._shell import check_writable
from nightbell_trainer.cli._options import Budget, Jobs, MethodOptions, Paths, Seed, parse_options


def fit(
    paths: Paths,
    out: Annotated[Path, typer.Option(metavar="BUNDLE", help="The folder to write.")],
    method: Annotated[
        str, typer.Option(metavar="NAME", help="personal, general, parzen, evt, ewma or dps.")
    ] = "personal",
    false_alarms_per_night: Budget = 0.05,
    force: Annotated[
        bool, typer.Option("--force", help="Write a model even if it has lost seizures.")
    ] = False,
    option: MethodOptions = None,
    seed: Seed = 0,
    jobs: Jobs = None,
    rate: Rate = None,
    unit: Unit = None,
    limb: Limb = None,
    date_order: DateOrder = None,
) -> None:
    """Fit a model to a person's recordings. Labels are optional."""
    from nightbell.sources.recordings._formats import ReadOptions
    from nightbell_trainer._cases import find_cases, notes_of
    from nightbell_trainer._parallel import in_parallel
    from nightbell_trainer._save import check_destination, save_bundle
    from nightbell_trainer.methods._method import FitOptions, find_method

    chosen = find_method(method)
    check_destination(out)
    check_writable(out)
    options = FitOptions(false_alarms_per_night, force, seed, parse_options(option))
    cases = find_cases(paths, ReadOptions(rate, unit, limb, date_order))
    extracted = in_parallel(partial(chosen.extract, options=options), cases, "Reading", jobs)
    fitted = chosen.fit(extracted, options)
    save_bundle(fitted.bundle, out)
    hours = sum(case.duration_s for case in cases) / 3600
    seizures = sum(len(case.seizures) for case in cases)
    print(f"Recordings: {len(cases)}, {hours:.1f} h. Labelled seizures: {seizures}.")
    print(*notes_of(cases), *fitted.summary, f"Wrote {out}.", sep="\n")
