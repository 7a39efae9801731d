"""Settings: switching the device off.

The service has no right to do that. It makes a file, and nightbell-power-off.path has systemd
stop the service in order and then power off.
"""

import asyncio
import logging
import os
from contextlib import suppress
from pathlib import Path

from aiohttp import web

from nightbell.page._render import render
from nightbell.page._requests import view_once
from nightbell.page.settings._index import IndexLine, settings_view

log = logging.getLogger(__name__)

VIEW = "/settings/power"
# The unit names a file in memory: writing it cannot stall, and it cannot outlast the power.
REQUEST_VARIABLE = "NIGHTBELL_POWER_OFF_FILE"
PATIENCE_S = 15.0
NOT_INSTALLED = "This Nightbell was started by hand, so it cannot switch its computer off."


class PowerSection:
    def __init__(self) -> None:
        self._file = Path(name) if (name := os.environ.get(REQUEST_VARIABLE)) else None
        self._stage = "on" if self._file else "not_installed"

    def routes(self) -> list[web.RouteDef]:
        return [web.get(VIEW, self._show), web.post("/api/settings/power-off", self._switch_off)]

    def index_lines(self) -> list[IndexLine]:
        return [IndexLine("Switch off", VIEW, "Do this before you unplug Nightbell", 90)]

    async def _show(self, _: web.Request) -> web.Response:
        return settings_view("settings_power.html", stage=self._stage)

    async def _switch_off(self, request: web.Request) -> web.Response:
        if self._file is None:
            raise web.HTTPConflict(text=NOT_INSTALLED)
        page = render("settings_power.html", tab="settings", stage="switching_off")
        response = view_once(page, event="switching-off")
        # The answer goes first, since the server may be gone a moment after the file is made.
        await response.prepare(request)
        await response.write_eof()
        if self._stage != "switching_off":
            self._ask(self._file)
        return response

    def _ask(self, file: Path) -> None:
        log.warning("The owner is switching Nightbell off from the page.")
        self._stage = "switching_off"
        try:
            file.touch()
        except OSError as error:
            self._give_up(file, str(error))
        else:
            why = "nightbell-power-off.path did not act"
            asyncio.get_running_loop().call_later(PATIENCE_S, self._give_up, file, why)

    def _give_up(self, file: Path, why: str) -> None:
        """A request that was left lying could switch the device off in the night."""
        with suppress(OSError):
            file.unlink()
        log.error("Nightbell could not switch off: %s.", why)
        self._stage = "failed"
