"""`nightbell simulate`."""

from pathlib import Path
from typing import Annotated

import typer

from nightbell.cli._shell import progress
from nightbell.core import InputError


def simulate(
    out: Annotated[Path, typer.Argument(metavar="OUT.edf")],
    hours: Annotated[float, typer.Option(metavar="H", help="The length of the night.")] = 8,
    seed: Annotated[int, typer.Option(min=0, help="The same seed gives the same night.")] = 0,
    seizures: Annotated[int, typer.Option(min=0, help="How many seizures it holds.")] = 0,
) -> None:
    """Write a simulated four-limb night at 250 Hz, and its events file."""
    from nightbell.formats import save_recording
    from nightbell.simulation import simulate_night

    # The events file is named after what comes before the first dot.
    if out.name.lower().partition(".")[2] != "edf":
        raise InputError(out, "would be an EDF file", "End its name in .edf, with no other dot.")
    night = simulate_night(seconds_in(hours), seed, seizures)
    with progress("Simulating", night.duration_s) as advance:
        events = save_recording(out, night, advance)
    print(f"Wrote {out} and {events}: {hours:g} h, seizures: {seizures}. All of it is simulated.")


def seconds_in(hours: float) -> int:
    from nightbell.core import MAX_DURATION_S

    if not 1 <= hours * 3600 <= MAX_DURATION_S:
        raise InputError("--hours", f"{hours:g} is out of range", "Give from 1 s to 32 days.")
    return round(hours * 3600)
