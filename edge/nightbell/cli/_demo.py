"""`nightbell demo`."""

from pathlib import Path
from typing import Annotated

import typer

from nightbell.cli._options import Speed
from nightbell.core import InputError


def demo(
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Keep the recording, its alarms and the report here."),
    ] = None,
    live: Annotated[
        bool, typer.Option("--live", help="Run in real time, and serve the carer's page.")
    ] = False,
    port: Annotated[
        int | None, typer.Option(min=0, max=65535, help="For --live. Default: any free one.")
    ] = None,
    seed: Annotated[int, typer.Option(min=0, help="Another seed gives another night.")] = 0,
    speed: Speed = None,
) -> None:
    """Run a simulated night through the real daemon, with no hardware."""
    if port is not None and not live:
        raise InputError("--port", "only the live demo serves a page", "Add --live.")
    from nightbell.cli._demo_night import run_demo

    run_demo(out, seed, speed or (1 if live else None), (port or 0) if live else None)
