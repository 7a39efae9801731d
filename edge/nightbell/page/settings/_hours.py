"""Bedtime, getting up, and whether the hours between getting up and bedtime go unwatched."""

from datetime import datetime, time, timedelta
from typing import Any

from aiohttp import web

from nightbell.config import Changes, Config, TimeOfDay, is_locked
from nightbell.core import InputError
from nightbell.page._requests import Body, read_body
from nightbell.page.settings._step import Step

BEDTIME, GETTING_UP, SCHEDULE = "standby.bedtime", "standby.getting_up", "standby.schedule"
DAY = timedelta(days=1)
# A night outside these is more likely a slip between morning and evening.
SHORTEST_NIGHT, LONGEST_NIGHT = timedelta(hours=4), timedelta(hours=16)
DEAD_OF_NIGHT = timedelta(hours=3)
SLIP = "Check both times, and that morning and evening are the right way round."


class HoursBody(Body):
    """What is left out stays as it is."""

    bedtime: TimeOfDay | None = None
    getting_up: TimeOfDay | None = None
    off_by_day: bool | None = None


class HoursStep(Step):
    title = "Bedtime hours"
    path = "/settings/hours"
    keys = (BEDTIME, GETTING_UP, SCHEDULE)

    def routes(self) -> list[web.RouteDef]:
        return [web.get(self.path, self._show), web.post(f"/api{self.path}", self._save)]

    def summary(self, config: Config) -> tuple[str, bool]:
        if not config.standby.knows_bedtime:
            return "Not given yet", True
        bedtime, getting_up = map(_clock, _hours(config))
        by_day = "standby by day" if config.standby.schedule else "also watching by day"
        if watched_from := _late_start(config):
            by_day = f"but standby lasts until {watched_from:%H:%M}"
        return f"{bedtime} to {getting_up}, {by_day}", bool(watched_from)

    def values(self, config: Config) -> dict[str, Any]:
        bedtime, getting_up = map(_clock, _hours(config))
        off_by_day = bool(config.standby.schedule)
        return {"bedtime": bedtime, "getting_up": getting_up, "off_by_day": off_by_day}

    async def _show(self, _: web.Request) -> web.Response:
        config = self._config
        return self._view(
            "settings_hours.html", late_start=_late_start(config), **self.values(config)
        )

    async def _save(self, request: web.Request) -> web.Response:
        body = await read_body(request, HoursBody)
        return await self._change(lambda config: _changes(config, body), self._onwards)


def _changes(config: Config, body: HoursBody) -> Changes:
    given = {BEDTIME: body.bedtime, GETTING_UP: body.getting_up}
    pairs = zip(given.values(), _hours(config), strict=True)
    bedtime, getting_up = ((old if new is None else new) % DAY for new, old in pairs)
    night = (getting_up - bedtime) % DAY
    if not SHORTEST_NIGHT <= night <= LONGEST_NIGHT:
        raise InputError("That night", f"would last {night / timedelta(hours=1):.0f} hours", SLIP)
    changes: Changes = {key: _clock(new) for key, new in given.items() if new is not None}
    if body.off_by_day is None and is_locked(config, SCHEDULE):
        return changes
    if not (config.standby.schedule if body.off_by_day is None else body.off_by_day):
        return changes | {SCHEDULE: None}
    if (DEAD_OF_NIGHT - bedtime) % DAY >= night:
        raise InputError("Those hours", "would leave the middle of the night unwatched", SLIP)
    return changes | {SCHEDULE: _daily_standby(getting_up, bedtime)}


def _daily_standby(start: timedelta, end: timedelta) -> list[dict[str, str]]:
    """A period cannot cross midnight."""
    if start < end:
        return [{"start": _clock(start), "end": _clock(end)}]
    after_midnight = [{"start": "00:00", "end": _clock(end)}] if end else []
    return [{"start": _clock(start), "end": "24:00"}, *after_midnight]


def _late_start(config: Config) -> datetime | None:
    """When watching starts, if the file's own schedule runs past bedtime on every day."""
    week = (config.standby.next_bedtime(datetime.min) + day * DAY for day in range(7))
    ends = [end for bedtime in week if (end := config.standby.end_after(bedtime))]
    return min(ends, key=datetime.time) if len(ends) == 7 else None


def _hours(config: Config) -> tuple[timedelta, timedelta]:
    """Bedtime and getting up, each from midnight."""
    bedtime = config.standby.next_bedtime(datetime.min)
    return bedtime - datetime.combine(bedtime, time()), config.standby.getting_up


def _clock(since_midnight: timedelta) -> str:
    return f"{datetime.min + since_midnight:%H:%M}"
