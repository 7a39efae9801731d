"""Options that several commands take."""

from pathlib import Path
from typing import Annotated

import typer

from nightbell.cli._shell import positive

DEFAULT_CONFIG = Path("/etc/nightbell/nightbell.toml")

ConfigFile = Annotated[Path, typer.Option("--config", metavar="FILE", help="The configuration.")]
Speed = Annotated[
    float | None, typer.Option(metavar="N", callback=positive, help="N times real time.")
]
Rate = Annotated[
    float | None,
    typer.Option(metavar="HZ", callback=positive, help="The rate of a file that has no times."),
]
Unit = Annotated[
    str | None,
    typer.Option("--unit", metavar="UNIT", help="g, mg, m/s2, or counts such as 1/16384g."),
]
Limb = Annotated[
    str | None, typer.Option(metavar="NAME", help="Where each sensor was worn: 'left wrist,chest'.")
]
DateOrder = Annotated[
    str | None, typer.Option(metavar="dmy|mdy", help="How to read a date such as 01/02/2024.")
]
