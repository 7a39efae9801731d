"""`nightbell-trainer ewma-roc`."""

import json
from pathlib import Path
from typing import Annotated

import typer

from nightbell_trainer.cli._options import Jobs, MethodOptions, Seed, parse_options


def ewma_roc(
    out: Annotated[Path, typer.Option(metavar="DIR", help="Where the figures and the plot go.")],
    seizures: Annotated[int, typer.Option(min=1, max=1000, help="How many to simulate.")] = 100,
    option: MethodOptions = None,
    seed: Seed = 0,
    jobs: Jobs = None,
) -> None:
    """The EWMA method's ROC over the filling ratio, on simulated seizures."""
    from nightbell.core import replacing, write_text
    from nightbell_trainer.methods import FitOptions
    from nightbell_trainer.papers import describe_roc, measure_roc, plot_roc

    roc = measure_roc(seizures, FitOptions(seed=seed, given=parse_options(option)), jobs)
    with replacing(out / "ewma-roc.png") as file:
        plot_roc(roc).savefig(file, format="png", dpi=130)
        write_text(out / "ewma-roc.json", json.dumps(roc.as_json(), indent=2) + "\n")
    print(*describe_roc(roc), f"Wrote ewma-roc.json and ewma-roc.png in {out}.", sep="\n")
