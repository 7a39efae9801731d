"""`nightbell run`."""

import signal
from importlib import import_module
from pathlib import Path

from nightbell.cli._options import DEFAULT_CONFIG, ConfigFile


def run(config: ConfigFile = DEFAULT_CONFIG) -> None:
    """Watch the sensors and sound the alarm, until stopped."""
    from nightbell.daemon._failure import failing_aloud
    from nightbell.daemon._systemd import service_logging

    with service_logging(), failing_aloud(config):
        _watch(config)


def _watch(path: Path) -> None:
    from nightbell.config._config import load_config

    config = load_config(path)

    from nightbell.daemon._control import sole_daemon
    from nightbell.daemon._service import assemble, sources_of

    # The clock starts with the sources, and a slow import after that would count as a fault.
    if config.page.enabled:
        import_module("nightbell.outputs.page._server")
    sources, clock = sources_of(config)
    with sole_daemon(config.data_dir):
        daemon = assemble(config, sources, clock)
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, lambda *_: daemon.stop())
        daemon.run()
