"""`nightbell setup`."""

from typing import Annotated

import typer

from nightbell.cli._options import DEFAULT_CONFIG, ConfigFile


def setup(
    config: ConfigFile = DEFAULT_CONFIG,
    renew_token: Annotated[
        bool, typer.Option("--renew-token", help="Only give the carer's page a new address.")
    ] = False,
) -> None:
    """Find the sensors, learn which limb each is on, and write the configuration."""
    from nightbell.cli.upkeep._hardware import this_device
    from nightbell.cli.upkeep._setting_up import renew, set_up

    if renew_token:
        renew(config)
    else:
        set_up(config, this_device())
