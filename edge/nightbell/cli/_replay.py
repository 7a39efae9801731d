"""`nightbell replay`."""

import os
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from nightbell.cli._options import Speed, with_read_options
from nightbell.cli._shell import check_writable, print_error
from nightbell.core import InputError

if TYPE_CHECKING:
    from nightbell.config import Config
    from nightbell.formats import ReadOptions

# Smaller files are done before another process has started.
LEAST_PARALLEL_BYTES = 2_000_000


@with_read_options
def replay(
    files: Annotated[list[Path], typer.Argument(metavar="PATH...", help="Recordings, or folders.")],
    out: Annotated[Path, typer.Option(metavar="DIR", help="Where the alarms files go.")],
    model: Annotated[
        Path | None, typer.Option(metavar="BUNDLE", help="A model other than the starter.")
    ] = None,
    config: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Take the model, sensitivity and outputs from it."),
    ] = None,
    speed: Speed = None,
    drill: Annotated[
        bool,
        typer.Option("--drill", help="Sound and notify as a test, in real time."),
    ] = False,
    jobs: Annotated[
        int | None, typer.Option(metavar="N", min=1, help="How many cores to use. Default: all.")
    ] = None,
    *,
    read_options: "ReadOptions",
) -> None:
    """Run recordings through the daemon's pipeline, and print each alarm."""
    from nightbell.cli._replay_job import ReplayJob, in_processes, in_turn
    from nightbell.cli._replay_names import alarms_paths, shown_names
    from nightbell.cli._replay_report import counted, summary
    from nightbell.formats import recordings_in
    from nightbell.formats.labels import write_events

    model, settings = _model_and_settings(model, config, drill)
    check_writable(out)
    files = recordings_in(files)
    targets = alarms_paths(files, out)
    speed = speed or (1 if drill else None)
    cores = 1 if speed else jobs or _cores_worth_using(files)
    work = [
        ReplayJob(file, name, read_options, speed, settings, drill, cores >= 2 * len(files))
        for file, name in zip(files, shown_names(files), strict=True)
    ]
    count = min(cores, len(files))
    outcomes = in_processes(work, model, count) if count > 1 else in_turn(work, model)
    done = []
    for target, outcome in zip(targets, outcomes, strict=True):
        if isinstance(outcome, InputError):
            print_error(outcome)
        else:
            write_events(target, outcome.alarms, outcome.start, outcome.duration_s)
            done.append(outcome)
    unread = len(files) - len(done)
    if len(files) > 1:
        failures = f" {counted(unread, 'file')} could not be read." * bool(unread)
        print(f"Total of {counted(len(done), 'recording')}: {summary(done)}.{failures}")
    raise typer.Exit(2 if unread else 0)


def _model_and_settings(
    model: Path | None, config: Path | None, drill: bool
) -> tuple[Path, "Config | None"]:
    from nightbell.detectors import starter_path

    if not (config or drill):
        return model or starter_path(), None
    from nightbell.config import Config, load_config
    from nightbell.models import model_folders

    settings = load_config(config) if config else Config()
    model = model or next(iter(model_folders(settings) if config else ()), starter_path())
    return model, settings


def _cores_worth_using(files: list[Path]) -> int:
    if sum(file.stat().st_size for file in files if file.is_file()) < LEAST_PARALLEL_BYTES:
        return 1
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
