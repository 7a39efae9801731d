"""Options that `retrain`, `fit` and `evaluate` share."""

from collections.abc import Sequence
from pathlib import Path
from typing import Annotated

import typer

from nightbell.core import InputError


def _budget(parameter: typer.CallbackParam, value: float) -> float:
    from nightbell_trainer.methods import LEAST_BUDGET, MOST_BUDGET

    if not LEAST_BUDGET <= value <= MOST_BUDGET:
        remedy = f"Give from {LEAST_BUDGET:f} to {MOST_BUDGET}."
        raise InputError(parameter.opts[0], f"{value:g} is out of range", remedy)
    return value


Paths = Annotated[
    list[Path], typer.Argument(metavar="PATH...", help="Recordings, folders, or exported zips.")
]
Budget = Annotated[
    float,
    typer.Option(
        metavar="N", callback=_budget, help="The budget for 8 h, which sets the threshold."
    ),
]
WakingBudget = Annotated[
    float,
    typer.Option(
        metavar="N", callback=_budget, help="The budget for an hour of being up and about."
    ),
]
MethodOptions = Annotated[
    list[str] | None,
    typer.Option("--option", metavar="NAME=VALUE", help="A published method's own option."),
]
Force = Annotated[
    bool, typer.Option("--force", help="Learn doubtful labels; write a model that lost seizures.")
]
TrustLabels = Annotated[
    bool, typer.Option("--trust-labels", help="Learn seizures whose time looks wrong.")
]
Seed = Annotated[int, typer.Option(min=0, max=2**32 - 1, help="For all random choices.")]
Jobs = Annotated[int | None, typer.Option(min=1, help="How many cores to use. Default: all.")]


def parse_options(given: Sequence[str] | None) -> dict[str, str]:
    parsed = {}
    for option in given or ():
        name, equals, value = option.partition("=")
        if not equals:
            raise InputError("--option", f"'{option}' has no value", "Write it as NAME=VALUE.")
        parsed[name.strip()] = value.strip()
    return parsed
