"""`nightbell replay`."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from nightbell.cli._options import Speed, with_read_options
from nightbell.cli._shell import check_writable, print_error, progress
from nightbell.core import InputError

if TYPE_CHECKING:
    from nightbell.config import Config
    from nightbell.core import Recording
    from nightbell.daemon import Daemon
    from nightbell.detectors import Bundle
    from nightbell.formats import ReadOptions
    from nightbell.pipeline import Output, Update


@with_read_options
def replay(
    files: Annotated[list[Path], typer.Argument(metavar="FILE...")],
    out: Annotated[Path, typer.Option(metavar="DIR", help="Where the alarms files go.")],
    model: Annotated[
        Path | None, typer.Option(metavar="BUNDLE", help="A model other than the starter.")
    ] = None,
    config: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Take the model, pins and notifiers from it."),
    ] = None,
    speed: Speed = None,
    drill: Annotated[
        bool,
        typer.Option("--drill", help="Drive the buzzer and notifiers as a test, in real time."),
    ] = False,
    *,
    read_options: "ReadOptions",
) -> None:
    """Run recordings through the daemon's pipeline, and print each alarm."""
    from nightbell.config import Config, load_config
    from nightbell.detectors import load_bundle, starter_path
    from nightbell.formats import open_recording
    from nightbell.storage import model_folders

    settings = load_config(config) if config else Config()
    bundle = load_bundle(
        model or next(iter(model_folders(settings) if config else ()), starter_path())
    )
    check_writable(out)
    failed = False
    for alarms_path, file in _alarms_paths(files, out).items():
        try:
            recording = open_recording(file, read_options)
            _replay_one(recording, bundle, alarms_path, speed, settings if drill else None)
        except InputError as error:
            # One bad file among a month's nights should not cost the others.
            print_error(error)
            failed = True
    raise typer.Exit(2 if failed else 0)


def _alarms_paths(files: list[Path], out: Path) -> dict[Path, Path]:
    from nightbell.formats import recordings_in, stem

    paths: dict[Path, Path] = {}
    for file in recordings_in(files):
        other = paths.setdefault(out / f"{stem(file)}_alarms.tsv", file)
        if other != file:
            cause = f"its alarms would overwrite those of {other}"
            raise InputError(file, cause, "Rename one, or replay them into different folders.")
    return paths


def _replay_one(
    recording: "Recording",
    bundle: "Bundle",
    alarms_path: Path,
    speed: float | None,
    drill: "Config | None",
) -> None:
    from nightbell.daemon import replay
    from nightbell.formats import write_events
    from nightbell.outputs import elapsed

    name = recording.path.name
    for note in recording.notes:
        print(f"{name}: {note}")
    with progress(name, recording.duration_s) as advance:

        def outputs(daemon: "Daemon") -> list["Output"]:
            printer = _Printer(name, advance)
            if drill is None:
                return [printer]
            from nightbell.daemon import drill_outputs

            return [*drill_outputs(drill, daemon), printer]

        tally = replay(recording, bundle, outputs, speed or (1 if drill else None))
    write_events(alarms_path, tally.alarms, recording.start, recording.duration_s)
    # The first second of any recording is too short a window to judge.
    unwatched = f", {elapsed(tally.undecided_s)} not monitored" if tally.undecided_s > 2 else ""
    count = len(tally.alarms)
    print(f"{name}: {count} alarm{'s' * (count != 1)} in {elapsed(tally.seconds)}{unwatched}")


class _Printer:
    def __init__(self, name: str, advance: Callable[[float], None]) -> None:
        self._name = name
        self._advance = advance

    def handle(self, update: "Update") -> None:
        from nightbell.alarm import EventKind
        from nightbell.outputs import describe, elapsed

        self._advance(len(update.verdicts))
        for event in update.events:
            if event.kind not in (EventKind.ALARM_ACKNOWLEDGED, EventKind.SEIZURE_ENDED):
                print(f"{self._name}  {elapsed(event.at_s)}  {describe(event)}", flush=True)

    def close(self) -> None:
        pass
