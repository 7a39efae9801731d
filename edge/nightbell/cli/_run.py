"""`nightbell run`."""

from contextlib import suppress
from pathlib import Path
from typing import Annotated

import typer

from nightbell.cli._options import ConfigOption
from nightbell.config import DEFAULT_CONFIG

TRIAL = "This is a trial: it plays a recording or a simulation, and nobody is being watched."


def run(
    config: ConfigOption = DEFAULT_CONFIG,
    keep_page: Annotated[
        bool, typer.Option("--keep-page", help="Go on serving the page after a playback has ended.")
    ] = False,
) -> None:
    """Watch the sensors and sound the alarm, until stopped."""
    from nightbell.daemon import service_logging, sounding_failures

    with service_logging(), sounding_failures(config):
        _watch(config, keep_page)


def _say(line: str) -> None:
    with suppress(OSError):  # The output may be a file on a full disk.
        print(line, flush=True)


def _watch(path: Path, keep_page: bool) -> None:
    from nightbell.daemon import (
        assemble,
        run_until_signalled,
        serve_finished_trial,
        served_address,
        sole_daemon,
        start_up,
        supervised,
    )

    config, sources, clock, faults = start_up(path)
    with sole_daemon(config.data_dir):
        daemon = assemble(config, sources, clock)
        for fault in faults:
            daemon.report(fault)
        if config.is_trial:
            _say(TRIAL)
        # The address holds the token, which must stay out of the journal.
        address = config.page.enabled and not supervised() and served_address(daemon)
        if address:
            _say(f"The carer's page: {address}")
            if owners := served_address(daemon, owner=True):
                _say(f"The owner's link, which also opens Settings: {owners}")
        run_until_signalled(daemon)
        if keep_page and address and config.is_trial and daemon.sources_ended:
            serve_finished_trial(config, daemon)
