"""The [standby] section: the hours in which nobody sleeps."""

import re
from datetime import datetime, time, timedelta
from typing import Annotated, Self

from pydantic import BeforeValidator, Field, model_validator

from nightbell.config._section import Section

DAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
EVENING = timedelta(hours=17)
USUAL_BEDTIME = timedelta(hours=21)
USUAL_MORNING = timedelta(hours=8)
DAY = timedelta(days=1)
EARLY_RISE = timedelta(hours=1)
SHORTEST_NIGHT = timedelta(hours=4)


def _time_of_day(given: object) -> timedelta:
    if isinstance(given, timedelta):
        return given
    match = re.fullmatch(r"(\d\d?):([0-5]\d)(:00)?", str(given).strip())
    since_midnight = match and timedelta(hours=int(match[1]), minutes=int(match[2]))
    if since_midnight is None or since_midnight > timedelta(days=1):
        raise ValueError('give a time on the 24-hour clock, such as "07:30" or "19:00"')
    return since_midnight


def _weekday(given: object) -> int:
    name = str(given).strip().lower()
    for number, day in enumerate(DAYS):
        if len(name) >= 3 and day.startswith(name):
            return number
    raise ValueError('give a day such as "mon" or "saturday"')


TimeOfDay = Annotated[timedelta, BeforeValidator(_time_of_day)]
Weekday = Annotated[int, BeforeValidator(_weekday)]


class StandbyPeriod(Section):
    start: TimeOfDay
    end: TimeOfDay
    days: tuple[Weekday, ...] = Field(tuple(range(len(DAYS))), min_length=1)

    @model_validator(mode="after")
    def _within_a_day(self) -> Self:
        # Whoever gives the hours of sleep by mistake must not get a night that nobody watches.
        if self.end <= self.start:
            raise ValueError(
                "these are the hours NOT watched, and 'end' must come after 'start'; "
                'for a standby over midnight, end one period at "24:00" and start one at "00:00"'
            )
        return self

    def end_after(self, local: datetime) -> datetime | None:
        """When the period ends, if this local time lies in it."""
        midnight = datetime.combine(local.date(), time())
        inside = local.weekday() in self.days and self.start <= local - midnight < self.end
        return midnight + self.end if inside else None


def _ends_in_the_evening(period: StandbyPeriod) -> bool:
    return EVENING <= period.end < timedelta(days=1)


class StandbyConfig(Section):
    schedule: tuple[StandbyPeriod, ...] = ()
    trust_clock: bool = False
    bedtime: TimeOfDay | None = None
    getting_up: TimeOfDay = USUAL_MORNING

    @property
    def knows_bedtime(self) -> bool:
        return self.bedtime is not None or any(map(_ends_in_the_evening, self.schedule))

    def next_bedtime(self, local: datetime) -> datetime:
        """Without `bedtime`, it is the earliest evening end of the schedule, or else 21:00."""
        ends = [period.end for period in self.schedule if _ends_in_the_evening(period)]
        bedtime = min(ends, default=USUAL_BEDTIME) if self.bedtime is None else self.bedtime
        tonight = datetime.combine(local.date(), time()) + bedtime
        return tonight if tonight > local else tonight + timedelta(days=1)

    def until_bedtime_s(self, now: datetime) -> float | None:
        """None from bedtime until nearly getting up, when it would leave a night unwatched."""
        bedtime = self.next_bedtime(now.replace(tzinfo=None))
        night = (datetime.combine(bedtime, time()) + self.getting_up - bedtime) % DAY
        if now.replace(tzinfo=None) < bedtime - DAY + max(night - EARLY_RISE, SHORTEST_NIGHT):
            return None
        # The bedtime gets its own offset, since summer time may start or stop before it.
        return (bedtime.astimezone() - now.astimezone()).total_seconds()

    def end_after(self, local: datetime) -> datetime | None:
        """When watching starts again, if this local time is one of standby. At most a week on."""
        end = local
        while end - local < timedelta(weeks=1):
            ends = [found for period in self.schedule if (found := period.end_after(end))]
            if not ends:
                break
            end = max(ends)
        return end if end > local else None
