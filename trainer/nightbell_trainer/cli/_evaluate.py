"""`nightbell-trainer evaluate`."""

import json
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from nightbell.cli import check_writable, print_error, with_read_options
from nightbell.core import InputError
from nightbell_trainer.cli._options import (
    Budget,
    Jobs,
    MethodOptions,
    Seed,
    WakingBudget,
    parse_options,
)

if TYPE_CHECKING:
    from nightbell.formats import ReadOptions
    from nightbell_trainer.cases import Case


class DataKind(StrEnum):
    REAL = "real"
    MIMICKED = "mimicked"
    SIMULATED = "simulated"


@with_read_options
def evaluate(
    paths: Annotated[
        list[Path] | None,
        typer.Argument(metavar="PATH...", help="Recordings, folders, or exported zips."),
    ] = None,
    out: Annotated[
        Path, typer.Option(metavar="DIR", help="Where results.json and report.html go.")
    ] = Path("evaluation"),
    method: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="Cross-validate a method. Repeatable.")
    ] = None,
    model: Annotated[
        list[Path] | None, typer.Option(metavar="BUNDLE", help="Run a bundle as it is. Repeatable.")
    ] = None,
    split: Annotated[
        str, typer.Option(metavar="clip|person|night|forward", help="What methods hold out.")
    ] = "clip",
    folds: Annotated[
        int, typer.Option(min=2, max=1000, help="For the clip and person splits.")
    ] = 4,
    forms: Annotated[bool, typer.Option(help="Also try three-axis data as magnitudes.")] = True,
    data: Annotated[DataKind | None, typer.Option(help="What the report calls the data.")] = None,
    simulated_cohort: Annotated[
        bool, typer.Option("--simulated-cohort", help="Use seven simulated patients, not PATH.")
    ] = False,
    false_alarms_per_night: Budget = 0.05,
    false_alarms_per_hour_up: WakingBudget = 1.0,
    option: MethodOptions = None,
    seed: Seed = 0,
    jobs: Jobs = None,
    *,
    read_options: "ReadOptions",
) -> None:
    """Measure accuracy beside OpenSeizureDetector's rule and the starter model."""
    from nightbell import __version__
    from nightbell.core import write_text
    from nightbell.detectors import load_bundle, starter_path
    from nightbell_trainer.cases import notes_of
    from nightbell_trainer.evaluation import (
        SPLITS,
        Fold,
        as_text,
        cross_validate,
        html_report,
        make_folds,
        mistakes_table,
        summarise,
        tables,
    )
    from nightbell_trainer.methods import FitOptions, find_method

    methods = list({name: find_method(name) for name in method or ()})
    bundles = {f"model {folder}": load_bundle(folder) for folder in model or ()}
    if model or not method:
        bundles["starter"] = load_bundle(starter_path())
    given = parse_options(option)
    check_writable(out, "results.json")
    cases, unread = _cases(paths, simulated_cohort, read_options, jobs)
    plan = make_folds(split, cases, folds, seed) if methods else [Fold([], [*range(len(cases))])]
    options = FitOptions(false_alarms_per_night, False, seed, given, false_alarms_per_hour_up)
    outcomes = cross_validate(cases, plan, methods, bundles, options, all_forms=forms, jobs=jobs)

    data = DataKind.SIMULATED if simulated_cohort else data
    notes = [
        f"The data is {data}." if data else "The kind of data was not given (see --data).",
        "Events are scored by SzCORE's rules. A recording with no labels counts as seizure-free.",
        "Awake is when the wearer is up and about, and all of a file or folder named 'awake'.",
        *notes_of(cases),
        *(f"Left out of every figure: {error}" for error in unread),
    ]
    if any(case.unanswered for case in cases):
        notes.append("Alarms that the carer did not answer, or was not sure of, are not scored.")
    if methods:
        notes.append(f"Methods were fitted in {len(plan)} folds: {SPLITS[split][1]}.")
    if bundles or "personal" in methods:
        notes.append("Results are too optimistic on recordings that a model was fitted to.")
    about = {"nightbell_version": __version__, "data": data, "seed": seed, "notes": notes}
    about["unreadable"] = [error.subject for error in unread]
    figures = summarise(outcomes, about | {"split": split if methods else None})
    report = html_report(figures, outcomes)
    write_text(out / "results.json", json.dumps(figures, indent=1))
    write_text(out / "report.html", report)
    # The totals come last, where the eye lands.
    shown = [table for table in (mistakes_table(figures), *reversed(tables(figures))) if table.rows]
    print(*map(as_text, shown), "\n".join(notes), sep="\n\n")
    print(f"Wrote {out / 'results.json'} and {out / 'report.html'}.")
    raise typer.Exit(2 if unread else 0)


def _cases(
    paths: list[Path] | None, cohort: bool, options: "ReadOptions", jobs: int | None
) -> tuple[list["Case"], list[InputError]]:
    """One bad file should not cost a data set's others. It is named before the long work."""
    from nightbell_trainer.cases import readable_cases, simulated_cohort

    if bool(paths) == cohort:
        raise InputError("evaluate", "needs one kind of data", "Give PATH or --simulated-cohort.")
    cases, unread = readable_cases(paths, options, jobs) if paths else (simulated_cohort(), [])
    for error in unread:
        print_error(error)
    if unread and not cases:
        raise typer.Exit(2)
    return cases, unread
