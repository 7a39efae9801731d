"""`nightbell demo`."""

from typing import Annotated

import typer

from nightbell.cli._options import Speed


def demo(
    seed: Annotated[int, typer.Option(min=0, help="Another seed gives another night.")] = 0,
    speed: Speed = None,
) -> None:
    """Run a simulated night through the real daemon, with no hardware."""
    from nightbell.cli._demo_night import run_demo

    run_demo(seed, speed)
