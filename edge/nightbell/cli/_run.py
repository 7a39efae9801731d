"""`nightbell run`."""

import logging
import signal

from nightbell.cli._options import DEFAULT_CONFIG, ConfigFile


def run(config: ConfigFile = DEFAULT_CONFIG) -> None:
    """Watch the sensors and sound the alarm, until stopped."""
    from nightbell.config._config import load_config

    settings = load_config(config)

    from nightbell.daemon._service import assemble, sources_of

    logging.basicConfig(level=logging.INFO, format="%(asctime)s %(message)s")
    daemon = assemble(settings, *sources_of(settings))
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: daemon.stop())
    daemon.run()
