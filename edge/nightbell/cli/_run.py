"""`nightbell run`."""

import signal
import threading
from contextlib import closing, suppress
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
    from nightbell.daemon import sounding_failures
    from nightbell.system import service_logging

    with service_logging(), sounding_failures(config):
        _watch(config, keep_page)


def _say(line: str) -> None:
    with suppress(OSError):  # The output may be a file on a full disk.
        print(line, flush=True)


def _watch(path: Path, keep_page: bool) -> None:
    from nightbell.daemon import assemble, run_until_signalled, start_up
    from nightbell.daemon.control import sole_daemon
    from nightbell.system import supervised

    config, sources = start_up(path)
    with sole_daemon(config.data_dir):
        daemon, _, page = assemble(config, sources)
        if config.is_trial:
            _say(TRIAL)
        # The address holds the token, which must stay out of the journal.
        if address := not supervised() and page.address():
            _say(f"The carer's page: {address}")
            if owners := page.address(owner=True):
                _say(f"The owner's link, which also opens Settings: {owners}")
        run_until_signalled(daemon)
        if keep_page and address and config.is_trial and daemon.snapshot.ended:
            page.start()
            signal.signal(signal.SIGTERM, signal.default_int_handler)
            with closing(page), suppress(KeyboardInterrupt):
                _say(f"The playback has ended. Ctrl-C stops the page: {page.address()}")
                threading.Event().wait()
