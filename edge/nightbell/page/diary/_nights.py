"""The routes of Nights: looking back, and the carer's answers."""

from collections.abc import Callable
from datetime import date, datetime, time
from pathlib import Path
from typing import Annotated

from aiohttp import web

from nightbell.core import InputError
from nightbell.page._disk import DiskJobs
from nightbell.page._render import render
from nightbell.page._requests import (
    Body,
    Day,
    EmptyIsNone,
    html,
    next_view,
    read_body,
    read_query,
    validated,
)
from nightbell.page.diary._events import (
    NO_SUCH_EVENT,
    EventRoutes,
    LengthBody,
    check_past,
    entry_of,
)
from nightbell.page.diary._views import event_page, night_page, nights_page
from nightbell.pipeline import Controls
from nightbell.storage import DAY, NOON, night_of
from nightbell.storage.diary import (
    Answer,
    Entry,
    SeizureKind,
    add_missed,
    read_entries,
    remove_missed,
    set_answer,
)

Kind = Annotated[SeizureKind | None, EmptyIsNone]


class NightsQuery(Body):
    before: Day | None = None


class NightQuery(Body):
    night: Day | None = None


class AnswerBody(Body):
    answer: Answer | None = None
    note: str = ""
    kind: Kind = None


class SeizureBody(LengthBody):
    began: time
    note: str = ""
    kind: Kind = None


class MissedBody(SeizureBody):
    night: Day


class DaytimeBody(SeizureBody):
    day: Day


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
            web.get("/daytime", self._daytime_form),
            web.post("/api/events/{id}", self._answer),
            web.post("/api/events/{id}/remove", self._remove),
            web.post("/api/missed", self._add_missed),
            web.post("/api/daytime", self._add_daytime),
            *EventRoutes(self._data_dir, self._now, self._disk).routes(),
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

    async def _daytime_form(self, _: web.Request) -> web.Response:
        return html(render("daytime.html", tab="nights", today=self._now().date()))

    async def _answer(self, request: web.Request) -> web.Response:
        reply, entry = await read_body(request, AnswerBody), await self._entry(request)
        kind = reply.kind if "kind" in reply.model_fields_set else entry.seizure_kind
        await self._disk.run(set_answer, self._data_dir, entry.id, reply.answer, reply.note, kind)
        newly_false = reply.answer is Answer.FALSE_ALARM and entry.answer is not Answer.FALSE_ALARM
        # Contacts must not hear "false alarm" while its other part may have been a seizure.
        split = any(correction.action == "split" for correction in entry.corrections)
        if newly_false and entry.raised and not (entry.test or split):
            self._controls.mark_false(entry.id, entry.raised)
        return _back_to_night(entry.onset)

    async def _remove(self, request: web.Request) -> web.Response:
        entry = await self._entry(request)
        await self._disk.run(remove_missed, self._data_dir, entry.id)
        return _back_to_night(entry.onset)

    async def _add_missed(self, request: web.Request) -> web.Response:
        missed = await read_body(request, MissedBody)
        day = missed.night if missed.began.hour >= NOON.hour else missed.night + DAY
        return await self._add(missed, day)

    async def _add_daytime(self, request: web.Request) -> web.Response:
        seizure = await read_body(request, DaytimeBody)
        return await self._add(seizure, seizure.day)

    async def _add(self, seizure: SeizureBody, day: date) -> web.Response:
        onset = datetime.combine(day, seizure.began).astimezone()
        check_past(onset, self._now())
        await self._disk.run(_add_unless_entered, self._data_dir, onset, seizure)
        return _back_to_night(onset)

    async def _entry(self, request: web.Request) -> Entry:
        return await entry_of(request, self._data_dir, self._disk)


def _add_unless_entered(data_dir: Path, onset: datetime, seizure: SeizureBody) -> None:
    """Or one seizure would count as two."""
    for entry in read_entries(data_dir, onset - DAY, onset + DAY):
        if entry.test or not entry.overlaps(onset, seizure.length_s):
            continue
        if not entry.missed:
            cause = f"sounded an alarm at {entry.onset:%H:%M}, so this is already in the diary"
            remedy = "Open it under Nights and choose “Seizure”. You can correct its times there."
            raise InputError("Nightbell", cause, remedy)
        if entry.corrections:
            cause = f"is already in the diary, at {entry.onset:%H:%M}"
            raise InputError("This seizure", cause, "Open it under Nights to change it.")
    daytime = isinstance(seizure, DaytimeBody)
    add_missed(data_dir, onset, seizure.length_s, seizure.note, seizure.kind, daytime=daytime)


def _back_to_night(moment: datetime) -> web.Response:
    return next_view(f"/nights/{night_of(moment)}")
