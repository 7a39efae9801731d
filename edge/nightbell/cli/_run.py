"""`nightbell run`."""

from pathlib import Path

from nightbell.cli._options import ConfigOption
from nightbell.config import DEFAULT_CONFIG


def run(config: ConfigOption = DEFAULT_CONFIG) -> None:
    """Watch the sensors and sound the alarm, until stopped."""
    from nightbell.daemon import service_logging, sounding_failures

    with service_logging(), sounding_failures(config):
        _watch(config)


def _watch(path: Path) -> None:
    from nightbell.config import load_config

    config = load_config(path)

    from nightbell.daemon import assemble, run_until_signalled, sole_daemon, sources_of

    sources, clock = sources_of(config)
    with sole_daemon(config.data_dir):
        run_until_signalled(assemble(config, sources, clock))
