"""The routes of Now. None of them touches the disk."""

import asyncio
from contextlib import suppress

from aiohttp import web
from pydantic import AwareDatetime, Field

from nightbell.alarm import MAX_STANDBY_S, NO_ALARM, UNTIL_BEDTIME, WARNINGS
from nightbell.page._render import render
from nightbell.page._requests import Body, html, read_body
from nightbell.page.now._live import LiveState
from nightbell.pipeline import Controls

BY = "page"
HOLD_S = 1.0


class AcknowledgeBody(Body):
    alarm_id: str = Field(max_length=100)
    prolonged: bool = True
    """False if the screen that was tapped did not show the five-minute alarm yet."""


class StoppedBody(Body):
    alarm_id: str = Field(max_length=100)
    just_now: bool = False
    """The carer saw it stop this moment. Otherwise its length is known only as "at least"."""


class StandbyBody(Body):
    minutes: float = Field(gt=0, le=MAX_STANDBY_S / 60)


class BedtimeBody(Body):
    phone_clock: AwareDatetime | None = None


class NowRoutes:
    def __init__(self, live: LiveState, controls: Controls) -> None:
        self._live = live
        self._controls = controls
        self._changed = asyncio.Event()
        self._page = render("app.html", tab="now")

    def routes(self) -> list[web.RouteDef]:
        return [
            web.get("/", self._show),
            web.get("/api/now", self._state),
            web.post("/api/acknowledge", self._acknowledge),
            web.post("/api/pause-sound", self._pause_sound),
            web.post("/api/stopped", self._say_stopped),
            web.post("/api/standby", self._standby),
            web.post("/api/standby-until-bedtime", self._standby_until_bedtime),
            web.post("/api/resume", self._resume),
            web.post("/api/test-alarm", self._test_alarm),
        ]

    def wake(self) -> None:
        """Answer all who wait for a change."""
        self._changed.set()
        self._changed.clear()

    async def _show(self, _: web.Request) -> web.Response:
        return html(self._page)

    async def _state(self, request: web.Request) -> web.Response:
        """Holding the answer sets the phone's pace, since a hidden tab's own timers are slowed."""
        if request.query.get("after") == str(self._live.shown.changes):
            with suppress(TimeoutError):
                await asyncio.wait_for(self._changed.wait(), HOLD_S)
        return web.json_response(self._live.describe())

    async def _acknowledge(self, request: web.Request) -> web.Response:
        tapped = await read_body(request, AcknowledgeBody)
        status, alarm_id = self._live.status, tapped.alarm_id
        if status.prolonged and not tapped.prolonged:
            text = "It is now 5 minutes since it began. Read the advice, then acknowledge again."
            raise web.HTTPConflict(text=text)
        if status.alarm and status.alarm.id != alarm_id:
            raise web.HTTPConflict(
                text="A new alarm has started. Tap Acknowledge again to silence it."
            )
        self._controls.acknowledge(BY, alarm_id)
        return _accepted()

    async def _pause_sound(self, _: web.Request) -> web.Response:
        if self._live.status.condition not in WARNINGS:
            raise web.HTTPConflict(text="There is nothing to pause: that warning has ended.")
        self._controls.acknowledge(BY, NO_ALARM)
        return _accepted()

    async def _say_stopped(self, request: web.Request) -> web.Response:
        said, status = await read_body(request, StoppedBody), self._live.status
        if status.moving:
            raise web.HTTPConflict(text="Nightbell senses the movement again. Look at them again.")
        self._controls.say_stopped(BY, said.alarm_id, just_now=said.just_now)
        return _accepted()

    async def _standby(self, request: web.Request) -> web.Response:
        minutes = (await read_body(request, StandbyBody)).minutes
        self._refuse_during_alarm("Standby")
        self._controls.standby(minutes * 60, BY)
        return _accepted()

    async def _standby_until_bedtime(self, request: web.Request) -> web.Response:
        body = await read_body(request, BedtimeBody) if request.body_exists else BedtimeBody()
        self._refuse_during_alarm("Standby")
        phone_now = body.phone_clock and body.phone_clock.astimezone()
        if not (left_s := self._live.until_bedtime_s(phone_now)):
            raise web.HTTPConflict(text="Bedtime has passed. Choose how long standby should last.")
        self._controls.standby(left_s, UNTIL_BEDTIME)
        return _accepted()

    async def _resume(self, _: web.Request) -> web.Response:
        self._controls.resume(BY)
        return _accepted()

    async def _test_alarm(self, _: web.Request) -> web.Response:
        self._refuse_during_alarm("A test")
        self._controls.test_alarm(BY)
        return _accepted()

    def _refuse_during_alarm(self, what: str) -> None:
        """The alarm would refuse it too, but without a word."""
        if self._live.status.cannot_tell:
            raise web.HTTPConflict(text=f"{what} cannot start until you say that it has stopped.")
        if self._live.status.alarm:
            raise web.HTTPConflict(
                text=f"{what} cannot start during an alarm, or within 90 seconds of one."
            )


def _accepted() -> web.Response:
    return web.Response(status=202)
