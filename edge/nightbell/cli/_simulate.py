"""`nightbell simulate`."""

import os
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from nightbell.cli._shell import progress
from nightbell.core import InputError

if TYPE_CHECKING:
    from nightbell.core import Recording


def simulate(
    out: Annotated[Path, typer.Argument(metavar="OUT.edf", help="A new file.")],
    hours: Annotated[float, typer.Option(metavar="H", help="The length of the night.")] = 8,
    seed: Annotated[int, typer.Option(min=0, help="The same seed gives the same night.")] = 0,
    seizures: Annotated[int, typer.Option(min=0, help="How many seizures it holds.")] = 0,
) -> None:
    """Write a simulated four-limb night at 250 Hz, and its events file."""
    from nightbell.formats.edf import save_recording
    from nightbell.formats.labels import events_path, own_label_files
    from nightbell.simulation import simulate_night

    if out.suffix.lower() != ".edf":
        raise InputError(out, "would be an EDF file", "End its name in .edf.")
    night, events = simulate_night(seconds_in(hours), seed, seizures), events_path(out)
    taken = [path for path in (out, events, *own_label_files(out)) if os.path.lexists(path)]
    with progress("Simulating", night.duration_s) as advance:
        if not taken:
            save_recording(out, night, advance)
        elif not _is_written(out, night, advance):
            cause = "is there already" if taken[0] == out else f"holds labels for {out.name}"
            raise InputError(taken[0], cause, "Give another name. Nothing was overwritten.")
    done = "Kept" if taken else "Wrote"
    print(f"{done} {out} and {events}: {hours:g} h, seizures: {seizures}. All of it is simulated.")


def _is_written(out: Path, night: "Recording", advance: Callable[[float], None]) -> bool:
    """Whether an earlier run left these very bytes, so that a script may be run twice."""
    from filecmp import cmp
    from tempfile import TemporaryDirectory

    from nightbell.formats import open_recording
    from nightbell.formats.edf import save_recording
    from nightbell.formats.labels import events_path

    try:
        there = open_recording(out)
        if (there.start, there.duration_s) != (night.start, night.duration_s):
            return False
        with TemporaryDirectory(prefix=".partial-", dir=out.parent) as folder:
            events = save_recording(Path(folder, out.name), night, advance)
            return cmp(Path(folder, out.name), out, False) and cmp(events, events_path(out), False)
    except (InputError, OSError):
        return False


def seconds_in(hours: float) -> int:
    from nightbell.core import MAX_DURATION_S

    if not 1 <= hours * 3600 <= MAX_DURATION_S:
        raise InputError("--hours", f"{hours:g} is out of range", "Give from 1 s to 32 days.")
    return round(hours * 3600)
