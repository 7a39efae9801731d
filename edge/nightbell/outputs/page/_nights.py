"""The routes of Nights: looking back, and the carer's answers."""

from collections.abc import Callable
from datetime import datetime, time, timedelta
from pathlib import Path

from aiohttp import web
from pydantic import Field

from nightbell.core import InputError
from nightbell.outputs.page._disk import DiskJobs
from nightbell.outputs.page._render import render
from nightbell.outputs.page._requests import Body, Day, html, read_body, read_query, validated
from nightbell.outputs.page._views import event_page, night_page, nights_page
from nightbell.pipeline import Controls
from nightbell.storage import (
    DAY,
    NOON,
    Answer,
    Entry,
    add_missed,
    night_of,
    read_entries,
    read_entry,
    remove_missed,
    set_answer,
)

NO_SUCH_EVENT = "The diary has no such event. If it is new, try again in a moment."


class NightsQuery(Body):
    before: Day | None = None


class NightQuery(Body):
    night: Day | None = None


class AnswerBody(Body):
    answer: Answer | None = None
    note: str = ""


class MissedBody(Body):
    night: Day
    began: time
    minutes: int = Field(0, ge=0, le=10_000)
    seconds: int = Field(0, ge=0, le=100_000)
    note: str = ""

    @property
    def onset(self) -> datetime:
        day = self.night if self.began.hour >= NOON.hour else self.night + DAY
        return datetime.combine(day, self.began).astimezone()


class NightsRoutes:
    def __init__(
        self, data_dir: Path, now: Callable[[], datetime], disk: DiskJobs, controls: Controls
    ) -> None:
        self._controls = controls
        self._data_dir = data_dir
        self._now = now
        self._disk = disk

    def routes(self) -> list[web.RouteDef]:
        return [
            web.get("/nights", self._list),
            web.get("/nights/{night}", self._night),
            web.get("/events/{id}", self._event),
            web.get("/missed", self._missed_form),
            web.post("/api/events/{id}", self._answer),
            web.post("/api/events/{id}/remove", self._remove),
            web.post("/api/missed", self._add_missed),
        ]

    async def _list(self, request: web.Request) -> web.Response:
        before = read_query(request, NightsQuery).before
        return html(await self._disk.run(nights_page, self._data_dir, self._now(), before))

    async def _night(self, request: web.Request) -> web.Response:
        night = validated(request.match_info, NightQuery).night
        assert night
        return html(await self._disk.run(night_page, self._data_dir, self._now(), night))

    async def _event(self, request: web.Request) -> web.Response:
        if page := await self._disk.run(event_page, self._data_dir, request.match_info["id"]):
            return html(page)
        raise web.HTTPNotFound(text=NO_SUCH_EVENT)

    async def _missed_form(self, request: web.Request) -> web.Response:
        tonight = night_of(self._now())
        night = read_query(request, NightQuery).night or tonight
        return html(render("missed.html", tab="nights", night=night, tonight=tonight))

    async def _answer(self, request: web.Request) -> web.Response:
        reply, entry = await read_body(request, AnswerBody), await self._entry(request)
        await self._disk.run(set_answer, self._data_dir, entry.id, reply.answer, reply.note)
        newly_false = reply.answer is Answer.FALSE_ALARM and entry.answer is not Answer.FALSE_ALARM
        if newly_false and entry.raised and not entry.test:
            self._controls.mark_false(entry.id, entry.raised)
        return _back_to_night(entry.onset)

    async def _remove(self, request: web.Request) -> web.Response:
        entry = await self._entry(request)
        await self._disk.run(remove_missed, self._data_dir, entry.id)
        return _back_to_night(entry.onset)

    async def _add_missed(self, request: web.Request) -> web.Response:
        missed = await read_body(request, MissedBody)
        if missed.onset > self._now():
            raise web.HTTPBadRequest(text="That time has not come yet. Check the night's date.")
        await self._disk.run(_add_unless_alarmed, self._data_dir, missed)
        return _back_to_night(missed.onset)

    async def _entry(self, request: web.Request) -> Entry:
        if entry := await self._disk.run(read_entry, self._data_dir, request.match_info["id"]):
            return entry
        raise web.HTTPNotFound(text=NO_SUCH_EVENT)


def _add_unless_alarmed(data_dir: Path, missed: MissedBody) -> None:
    """Or one seizure would count as two."""
    length = timedelta(minutes=missed.minutes, seconds=missed.seconds)
    for entry in read_entries(data_dir, missed.onset - DAY, missed.onset + length):
        if entry.until > missed.onset and not (entry.test or entry.missed):
            cause = f"already has an alarm at that time ({entry.onset:%H:%M})"
            raise InputError("The diary", cause, "Open that alarm, and answer 'Seizure'.")
    add_missed(data_dir, missed.onset, length.total_seconds(), missed.note)


def _back_to_night(moment: datetime) -> web.Response:
    return web.json_response({"next": f"/nights/{night_of(moment)}"})
