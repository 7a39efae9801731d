"""`nightbell replay`."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from nightbell._errors import InputError
from nightbell.cli._options import DateOrder, Limb, Rate, Speed, Unit
from nightbell.cli._shell import check_writable, complain, progress

if TYPE_CHECKING:
    from nightbell._update import Output, Update
    from nightbell.config._config import Config
    from nightbell.daemon._daemon import Daemon
    from nightbell.detectors._bundle import Bundle
    from nightbell.sources.recordings._recording import Recording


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
    rate: Rate = None,
    unit: Unit = None,
    limb: Limb = None,
    date_order: DateOrder = None,
) -> None:
    """Run recordings through the daemon's pipeline, and print each alarm."""
    from nightbell.config._config import Config, load_config
    from nightbell.detectors._bundle import load_bundle, starter_path
    from nightbell.sources.recordings._formats import ReadOptions, open_recording
    from nightbell.storage._models import model_folders

    settings = load_config(config) if config else Config()
    bundle = load_bundle(
        model or next(iter(model_folders(settings) if config else ()), starter_path())
    )
    options = ReadOptions(rate, unit, limb, date_order)
    check_writable(out)
    failed = False
    for alarms_path, file in _alarms_paths(files, out).items():
        try:
            recording = open_recording(file, options)
            _replay_one(recording, bundle, alarms_path, speed, settings if drill else None)
        except InputError as error:
            # One bad file among a month's nights should not cost the others.
            complain(error)
            failed = True
    raise typer.Exit(2 if failed else 0)


def _alarms_paths(files: list[Path], out: Path) -> dict[Path, Path]:
    from nightbell.sources.recordings._events_file import stem
    from nightbell.sources.recordings._formats import recordings_in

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
    from nightbell.daemon._replay import replay
    from nightbell.outputs._words import elapsed
    from nightbell.sources.recordings._events_file import write_events

    name = recording.path.name
    for note in recording.notes:
        print(f"{name}: {note}")
    with progress(name, recording.duration_s) as advance:

        def outputs(daemon: "Daemon") -> list["Output"]:
            printer = _Printer(name, advance)
            if drill is None:
                return [printer]
            from nightbell.daemon._drill import drill_outputs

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
        from nightbell.alarm._events import Kind
        from nightbell.outputs._words import describe, elapsed

        self._advance(len(update.verdicts))
        for event in update.events:
            if event.kind not in (Kind.ALARM_ACKNOWLEDGED, Kind.SEIZURE_ENDED):
                print(f"{self._name}  {elapsed(event.at_s)}  {describe(event)}", flush=True)

    def close(self) -> None:
        pass
