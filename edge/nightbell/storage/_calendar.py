"""Which night a moment belongs to. A night runs from noon to noon, and has its evening's date."""

from collections.abc import Iterator
from datetime import date, datetime, time, timedelta

NOON = time(12)
DAY = timedelta(days=1)


def local_time(unix_s: float) -> datetime:
    """With a fixed offset, so that subtracting two gives true time across a change of summer."""
    return datetime.fromtimestamp(unix_s).astimezone()


def night_of(moment: datetime) -> date:
    moment = moment.astimezone()
    return moment.date() if moment.time() >= NOON else moment.date() - DAY


def night_bounds(night: date) -> tuple[datetime, datetime]:
    start = datetime.combine(night, NOON)
    return start.astimezone(), (start + DAY).astimezone()


def by_night(start: datetime, end: datetime) -> Iterator[tuple[date, float]]:
    """The nights that a stretch of time touches, and its seconds in each."""
    while start < end:
        night = night_of(start)
        until = min(end, night_bounds(night)[1])
        yield night, (until - start).total_seconds()
        start = until
