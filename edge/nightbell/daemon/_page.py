"""Joining the carer's page to a daemon."""

import time
from collections.abc import Callable

from nightbell.config._config import Config
from nightbell.daemon._daemon import Daemon


def attach_page(
    config: Config, daemon: Daemon, real_time_s: Callable[[], float] = time.monotonic
) -> None:
    if not config.page.enabled:
        return
    # aiohttp and Jinja take memory that a device with no page need not spend.
    from nightbell.outputs.page._live import Live
    from nightbell.outputs.page._server import Page

    live = Live(daemon.monitor.sensors, daemon.clock, real_time_s)
    daemon.outputs.append(Page(config.page, config.data_dir, live, daemon))


def served_address(daemon: Daemon) -> str | None:
    """The page's address, with its real port and the token. None while it is not served."""
    from nightbell.outputs.page._server import Page

    return next((output.address for output in daemon.outputs if isinstance(output, Page)), None)
