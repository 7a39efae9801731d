"""The routes of Diary: the weeks, the report, and the downloads."""

import asyncio
from collections.abc import Callable
from datetime import datetime
from pathlib import Path
from typing import Self

from aiohttp import web
from pydantic import Field, model_validator

from nightbell.page._disk import DiskJobs
from nightbell.page._download import stream
from nightbell.page._requests import Body, Day, html, read_query, saved_as
from nightbell.page.diary._medicines import MedicineRoutes
from nightbell.page.diary._report import report_page
from nightbell.page.diary._tables import diary_csv, diary_tsv
from nightbell.page.diary._views import DiaryRange, diary_page, read_range
from nightbell.storage import night_bounds, night_of
from nightbell.storage.diary import Bedtime
from nightbell.storage.recordings import export_zip, read_recordings


class DatesQuery(Body):
    first: Day | None = Field(None, alias="from")
    last: Day | None = Field(None, alias="to")

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.first and self.last and self.first > self.last:
            raise ValueError("The first night must come before the last. Check the two dates.")
        return self


class ExportQuery(Body):
    nights: int | None = Field(None, ge=1, le=100_000)


class DiaryRoutes:
    def __init__(
        self,
        data_dir: Path,
        now: Callable[[], datetime],
        disk: DiskJobs,
        bedtime: Bedtime | None = None,
    ) -> None:
        self._bedtime = bedtime or Bedtime()
        self._data_dir = data_dir
        self._now = now
        self._disk = disk
        self._exporting = asyncio.Lock()

    def routes(self) -> list[web.RouteDef]:
        return [
            web.get("/diary", self._show),
            web.get("/report", self._report),
            web.get("/diary.csv", self._csv),
            web.get("/diary.tsv", self._tsv),
            web.get("/export.zip", self._export, allow_head=False),
            *MedicineRoutes(self._data_dir, self._now, self._disk).routes(),
        ]

    async def _show(self, request: web.Request) -> web.Response:
        dates, now = read_query(request, DatesQuery), self._now()
        return html(await self._disk.run(diary_page, self._data_dir, now, dates.first, dates.last))

    async def _report(self, request: web.Request) -> web.Response:
        stretch = await self._stretch(request)
        page = await self._disk.run(
            report_page, self._data_dir, stretch, self._bedtime, self._now()
        )
        return html(page)

    async def _csv(self, request: web.Request) -> web.Response:
        stretch = await self._stretch(request)
        text = await self._disk.run(diary_csv, stretch.total.entries)
        name = f"nightbell_{stretch.first}_{stretch.last}.csv"
        return web.Response(text=text, content_type="text/csv", headers=saved_as(name))

    async def _tsv(self, request: web.Request) -> web.Response:
        stretch = await self._stretch(request)
        start, end = night_bounds(stretch.first)[0], night_bounds(stretch.last)[1]
        text = diary_tsv(stretch.total.entries, start, max(start, min(end, self._now())))
        headers = saved_as(f"nightbell_{stretch.first}_{stretch.last}_events.tsv")
        return web.Response(text=text, content_type="text/tab-separated-values", headers=headers)

    async def _stretch(self, request: web.Request) -> DiaryRange:
        dates, now = read_query(request, DatesQuery), self._now()
        return await self._disk.run(read_range, self._data_dir, now, dates.first, dates.last)

    async def _export(self, request: web.Request) -> web.StreamResponse:
        nights = read_query(request, ExportQuery).nights
        if self._exporting.locked():
            raise web.HTTPTooManyRequests(
                text="Another download is still going. Try again when it has finished."
            )
        async with self._exporting:
            recordings = await self._disk.run(read_recordings, self._data_dir, nights)
            if not recordings:
                raise web.HTTPNotFound(text="No night has been recorded yet.")
            name = f"nightbell_nights_{night_of(self._now())}.zip"
            response = web.StreamResponse(headers=saved_as(name))
            response.content_type = "application/zip"
            await stream(export_zip(recordings), request, response, self._disk)
            return response
