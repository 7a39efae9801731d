"""`nightbell model install` and `nightbell model rollback`."""

from pathlib import Path
from typing import Annotated

import typer

from nightbell.cli._options import ConfigOption
from nightbell.config import DEFAULT_CONFIG

model_app = typer.Typer(
    help="Change the model, with no gap in the watch.", no_args_is_help=True, rich_markup_mode=None
)


@model_app.command()
def install(
    bundle: Annotated[Path, typer.Argument(metavar="BUNDLE")],
    config: ConfigOption = DEFAULT_CONFIG,
    nights: Annotated[
        int, typer.Option(min=0, metavar="N", help="How many of the last nights to try it on.")
    ] = 3,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Only show what it would have done.")
    ] = False,
    yes: Annotated[
        bool, typer.Option("--yes", help="Install it even if it loses a confirmed seizure.")
    ] = False,
) -> None:
    """Verify a bundle, show what it would have done on the last nights, and swap it in."""
    from nightbell.cli._model_change import install_model

    install_model(bundle, config, nights, dry_run=dry_run, yes=yes)


@model_app.command()
def rollback(config: ConfigOption = DEFAULT_CONFIG) -> None:
    """Go back to the model before the last install."""
    from nightbell.cli._model_change import roll_back

    roll_back(config)
