"""`nightbell setup`."""

from typing import Annotated

import typer

from nightbell.cli._options import ConfigOption
from nightbell.config import DEFAULT_CONFIG


def setup(
    config: ConfigOption = DEFAULT_CONFIG,
    renew_token: Annotated[
        bool, typer.Option("--renew-token", help="Only lock out every phone, and show a new link.")
    ] = False,
    bands: Annotated[
        bool, typer.Option("--bands", help="Set up Bluetooth bands, beside any wired sensors.")
    ] = False,
) -> None:
    """Find the bands or sensors and the speaker, learn each limb, and write the configuration."""
    from nightbell.cli.maintenance import renew_page_token, set_up, this_device

    if renew_token:
        renew_page_token(config)
    else:
        set_up(config, this_device(), bands=bands)
