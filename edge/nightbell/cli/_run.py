"""`nightbell run`."""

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
    from nightbell.daemon._service import assemble, run_until_signalled, sources_of

    sources, clock = sources_of(config)
    with sole_daemon(config.data_dir):
        run_until_signalled(assemble(config, sources, clock))
