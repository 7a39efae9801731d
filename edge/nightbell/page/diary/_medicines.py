"""The routes for changes of the daily medicine."""

from collections.abc import Callable
from datetime import datetime
from pathlib import Path

from aiohttp import web

from nightbell.page._disk import DiskJobs
from nightbell.page._render import render
from nightbell.page._requests import Body, Day, html, next_view, read_body, saved_as
from nightbell.page.diary._tables import medicines_csv
from nightbell.storage.diary import (
    add_medicine_change,
    read_medicine_changes,
    remove_medicine_change,
)


class ChangeBody(Body):
    day: Day
    medicine: str
    change: str


class MedicineRoutes:
    def __init__(self, data_dir: Path, now: Callable[[], datetime], disk: DiskJobs) -> None:
        self._data_dir = data_dir
        self._now = now
        self._disk = disk

    def routes(self) -> list[web.RouteDef]:
        return [
            web.get("/medicines", self._show),
            web.get("/medicines.csv", self._csv),
            web.post("/api/medicines", self._add),
            web.post("/api/medicines/{id}/remove", self._remove),
        ]

    async def _show(self, _: web.Request) -> web.Response:
        changes = await self._disk.run(read_medicine_changes, self._data_dir)
        return html(
            render("medicines.html", tab="diary", changes=changes, today=self._now().date())
        )

    async def _csv(self, _: web.Request) -> web.Response:
        text = medicines_csv(await self._disk.run(read_medicine_changes, self._data_dir))
        headers = saved_as("nightbell_medicines.csv")
        return web.Response(text=text, content_type="text/csv", headers=headers)

    async def _add(self, request: web.Request) -> web.Response:
        new = await read_body(request, ChangeBody)
        if new.day > self._now().date():
            raise web.HTTPBadRequest(text="That day has not come yet. Check the date.")
        await self._disk.run(add_medicine_change, self._data_dir, new.day, new.medicine, new.change)
        return next_view("/medicines")

    async def _remove(self, request: web.Request) -> web.Response:
        await self._disk.run(remove_medicine_change, self._data_dir, request.match_info["id"])
        return next_view("/medicines")
