"""`nightbell owner-link`."""

from typing import Annotated

import typer

from nightbell.cli._options import ConfigOption
from nightbell.config import DEFAULT_CONFIG


def owner_link(
    config: ConfigOption = DEFAULT_CONFIG,
    renew: Annotated[
        bool, typer.Option("--renew", help="Make a new one. The old one stops working at once.")
    ] = False,
) -> None:
    """Show the link and QR code that open Settings on a phone."""
    from nightbell.cli.maintenance import show_owner_link

    show_owner_link(config, renew=renew)
