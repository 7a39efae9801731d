"""Options that several commands take."""

from collections.abc import Callable
from functools import wraps
from inspect import Parameter, Signature, signature
from pathlib import Path
from typing import Annotated, Any

import typer

from nightbell.cli._shell import positive

ConfigOption = Annotated[Path, typer.Option("--config", metavar="FILE", help="The configuration.")]
Speed = Annotated[
    float | None, typer.Option(metavar="N", callback=positive, help="N times real time.")
]
_READ_FLAGS = {
    "rate": Annotated[
        float | None,
        typer.Option(metavar="HZ", callback=positive, help="The rate of a file that has no times."),
    ],
    "unit": Annotated[
        str | None,
        typer.Option("--unit", metavar="UNIT", help="g, mg, m/s2, or counts such as 1/16384g."),
    ],
    "limb": Annotated[
        str | None,
        typer.Option(metavar="NAME", help="Where each sensor was worn: 'left wrist,chest'."),
    ],
    "date_order": Annotated[
        str | None, typer.Option(metavar="dmy|mdy", help="How to read a date such as 01/02/2024.")
    ],
    "gain": Annotated[
        str | None,
        typer.Option(metavar="N|auto", help="Multiply by N, or until gravity comes to 1 g."),
    ],
    "diary": Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Dated seizures, in CSV or .xlsx, to use as labels."),
    ],
}
"""In the order of the fields of `ReadOptions`."""


def with_read_options(command: Callable[..., None]) -> Callable[..., None]:
    """Gives a command the flags that say how to read a file, as its argument `read_options`."""

    @wraps(command)
    def run(**arguments: Any) -> None:
        from nightbell.formats import ReadOptions

        read_options = ReadOptions(*map(arguments.pop, _READ_FLAGS))
        command(**arguments, read_options=read_options)

    own = [each for each in signature(command).parameters.values() if each.name != "read_options"]
    flags = [
        Parameter(name, Parameter.KEYWORD_ONLY, default=None, annotation=annotation)
        for name, annotation in _READ_FLAGS.items()
    ]
    # typer finds a command's options in these two.
    run.__signature__ = Signature([*own, *flags])  # type: ignore[attr-defined]
    run.__annotations__ = {each.name: each.annotation for each in [*own, *flags]}
    return run
