"""Repairing saved settings that were damaged. It shows only while they are."""

from aiohttp import web

from nightbell.config import settings_fault, usable_values
from nightbell.page._disk import DiskJobs
from nightbell.page._requests import next_view
from nightbell.page.settings._index import SETTINGS_VIEWS, IndexLine, settings_view
from nightbell.storage import LiveSettings

PATH = "/settings/repair"


class RepairSection:
    def __init__(self, settings: LiveSettings) -> None:
        self._settings = settings
        self._disk = DiskJobs(1)

    def routes(self) -> list[web.RouteDef]:
        return [web.get(PATH, self._show), web.post(f"/api{PATH}", self._repair)]

    def index_lines(self) -> list[IndexLine]:
        fault = settings_fault(self._settings.config)
        return [IndexLine("Repair", PATH, fault.cause, -1, needs_attention=True)] if fault else []

    async def _show(self, _: web.Request) -> web.Response:
        config = self._settings.config
        fault, can_repair = settings_fault(config), config.origin.stored.may_be_replaced
        return settings_view("settings_repair.html", fault=fault, can_repair=can_repair)

    async def _repair(self, _: web.Request) -> web.Response:
        await self._disk.run(self._settings.change, usable_values)
        return next_view(SETTINGS_VIEWS)
