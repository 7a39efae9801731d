"""The routes under an event: correcting, joining and splitting it, and its rescue medicine."""

from collections.abc import Callable
from datetime import date, datetime, time
from pathlib import Path
from typing import Annotated
from urllib.parse import quote

from aiohttp import web
from pydantic import Field

from nightbell.page._disk import DiskJobs
from nightbell.page._plots import signal_plots
from nightbell.page._render import render
from nightbell.page._requests import Body, Day, EmptyIsNone, html, next_view, read_body
from nightbell.storage import DAY, night_of
from nightbell.storage.diary import (
    Entry,
    add_dose,
    correct_times,
    join_entries,
    read_entry,
    read_joinable,
    read_rescue_medicines,
    remove_dose,
    split_entry,
    undo_correction,
)
from nightbell.storage.recordings import signal_around

NO_SUCH_EVENT = "This event is not in the diary. If it has only just happened, try again shortly."

Seconds = Annotated[int, Field(ge=0, le=100_000)]


class LengthBody(Body):
    minutes: int = Field(0, ge=0, le=10_000)
    seconds: Seconds = 0

    @property
    def length_s(self) -> int:
        return 60 * self.minutes + self.seconds


class TimesBody(LengthBody):
    day: Day | None = None
    began: time
    began_second: int | None = Field(None, ge=0, le=59)
    """A field of its own, since an iPhone's time picker has no seconds."""
    shown_s: int | None = None
    """The length that the form was opened with. Left at that, the event keeps its own."""


class JoinBody(Body):
    other: str


class SplitBody(Body):
    first_ends_s: Seconds
    second_begins_s: Seconds


class UndoBody(Body):
    correction: str


class DoseBody(Body):
    medicine: str
    given: Annotated[time | None, EmptyIsNone] = None


class RemoveDoseBody(Body):
    dose: str


class EventRoutes:
    def __init__(self, data_dir: Path, now: Callable[[], datetime], disk: DiskJobs) -> None:
        self._data_dir = data_dir
        self._now = now
        self._disk = disk

    def routes(self) -> list[web.RouteDef]:
        return [
            web.get("/events/{id}/times", self._times_form),
            web.get("/events/{id}/rescue", self._rescue_form),
            web.post("/api/events/{id}/times", self._correct),
            web.post("/api/events/{id}/join", self._join),
            web.post("/api/events/{id}/split", self._split),
            web.post("/api/events/{id}/rescue", self._add_dose),
            web.post("/api/events/{id}/rescue/remove", self._remove_dose),
            web.post("/api/undo", self._undo),
        ]

    async def _times_form(self, request: web.Request) -> web.Response:
        return html(await self._disk.run(_times_page, self._data_dir, await self._entry(request)))

    async def _rescue_form(self, request: web.Request) -> web.Response:
        entry = await self._entry(request)
        known = await self._disk.run(read_rescue_medicines, self._data_dir)
        return html(render("rescue.html", tab="nights", entry=entry, known=known))

    async def _correct(self, request: web.Request) -> web.Response:
        times, entry = await read_body(request, TimesBody), await self._entry(request)
        second = times.began.second if times.began_second is None else times.began_second
        onset = _nearest(times.began.replace(second=second), entry.onset, times.day)
        check_past(onset, self._now())
        length_s = None if times.length_s == times.shown_s else times.length_s
        await self._disk.run(correct_times, self._data_dir, entry.id, onset, length_s)
        return _back_to_event(entry.id)

    async def _join(self, request: web.Request) -> web.Response:
        join, entry = await read_body(request, JoinBody), await self._entry(request)
        await self._disk.run(join_entries, self._data_dir, entry.id, join.other)
        return _back_to_event(entry.id)

    async def _split(self, request: web.Request) -> web.Response:
        split, entry = await read_body(request, SplitBody), await self._entry(request)
        times_s = (split.first_ends_s, split.second_begins_s)
        await self._disk.run(split_entry, self._data_dir, entry.id, *times_s)
        return next_view(f"/nights/{night_of(entry.onset)}")

    async def _undo(self, request: web.Request) -> web.Response:
        undo = await read_body(request, UndoBody)
        entry_id = await self._disk.run(undo_correction, self._data_dir, undo.correction)
        return _back_to_event(entry_id) if entry_id else next_view("/nights")

    async def _add_dose(self, request: web.Request) -> web.Response:
        dose, entry = await read_body(request, DoseBody), await self._entry(request)
        given = _nearest(dose.given, entry.onset) if dose.given else None
        if given:
            check_past(given, self._now())
        await self._disk.run(add_dose, self._data_dir, entry.id, dose.medicine, given)
        return _back_to_event(entry.id)

    async def _remove_dose(self, request: web.Request) -> web.Response:
        remove, entry = await read_body(request, RemoveDoseBody), await self._entry(request)
        await self._disk.run(remove_dose, self._data_dir, remove.dose)
        return _back_to_event(entry.id)

    async def _entry(self, request: web.Request) -> Entry:
        entry = await entry_of(request, self._data_dir, self._disk)
        if entry.test:
            raise web.HTTPBadRequest(text="This was a test alarm, so there is nothing to change.")
        return entry


async def entry_of(request: web.Request, data_dir: Path, disk: DiskJobs) -> Entry:
    if entry := await disk.run(read_entry, data_dir, request.match_info["id"]):
        return entry
    raise web.HTTPNotFound(text=NO_SUCH_EVENT)


def check_past(moment: datetime, now: datetime) -> None:
    if moment > now:
        raise web.HTTPBadRequest(text="That time has not come yet. Check the date and the time.")


def _nearest(clock: time, near: datetime, day: date | None = None) -> datetime:
    """An event may lie across midnight, or in the hour that comes twice as summer time ends."""
    days = [day] if day else [near.date() - DAY, near.date(), near.date() + DAY]
    moments = (datetime.combine(d, clock.replace(fold=fold)) for d in days for fold in (0, 1))
    return min((moment.astimezone() for moment in moments), key=lambda at: abs(at - near))


def _times_page(data_dir: Path, entry: Entry) -> str:
    plots = None if entry.daytime else signal_plots(signal_around(data_dir, entry), entry)
    joinable = read_joinable(data_dir, entry.id)
    return render("times.html", tab="nights", entry=entry, plots=plots, joinable=joinable)


def _back_to_event(entry_id: str) -> web.Response:
    return next_view(f"/events/{quote(entry_id)}")
