"""How much of each night was watched, within bedtime hours and outside them."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, datetime, time
from pathlib import Path
from typing import NamedTuple

from nightbell.storage._calendar import DAY, night_bounds, night_of
from nightbell.storage.diary._database import diary_transaction
from nightbell.storage.diary._periods import PeriodKind, periods_in

Stretch = tuple[datetime, datetime]


@dataclass(frozen=True)
class Bedtime:
    """The hours in which the wearer is expected to be in bed, by the local clock."""

    start: time = time(21)
    end: time = time(8)

    def within(self, night: date) -> Iterator[Stretch]:
        """One stretch, or two for someone who sleeps past noon."""
        noon, next_noon = night_bounds(night)
        for day in (night - DAY, night, night + DAY):
            start = datetime.combine(day, self.start).astimezone()
            end = datetime.combine(day + (self.end <= self.start) * DAY, self.end).astimezone()
            if start < next_noon and end > noon:
                yield max(start, noon), min(end, next_noon)


class Coverage(NamedTuple):
    """Time that has passed and was not watched is unwatched, whatever the cause."""

    bedtime_watched_s: float = 0.0
    bedtime_unwatched_s: float = 0.0
    bedtime_standby_s: float = 0.0
    """A part of the unwatched time."""
    day_watched_s: float = 0.0
    day_unwatched_s: float = 0.0


def read_coverage(
    data_dir: Path, first: date, last: date, bedtime: Bedtime, now: datetime
) -> dict[date, Coverage]:
    """For each night from `first` to `last`."""
    now = now.astimezone()
    with diary_transaction(data_dir) as database:
        periods = periods_in(database, now)
    stretches: dict[tuple[date, PeriodKind], list[Stretch]] = defaultdict(list)
    for period in periods:
        if period.state in (PeriodKind.WATCHED, PeriodKind.STANDBY):
            for night in _nights(night_of(period.start), night_of(period.end)):
                stretches[night, period.state].append((period.start, period.end))

    def coverage(night: date) -> Coverage:
        whole = [night_bounds(night)]
        in_bed, watched = list(bedtime.within(night)), stretches[night, PeriodKind.WATCHED]
        past = [(whole[0][0], now)]
        watched_s, passed_s = _shared_s(watched, in_bed), _shared_s(past, in_bed)
        day_watched_s = _shared_s(watched, whole) - watched_s
        return Coverage(
            watched_s,
            max(passed_s - watched_s, 0),
            _shared_s(stretches[night, PeriodKind.STANDBY], in_bed),
            day_watched_s,
            max(_shared_s(past, whole) - passed_s - day_watched_s, 0),
        )

    return {night: coverage(night) for night in _nights(first, last)}


def _nights(first: date, last: date) -> Iterator[date]:
    return (first + number * DAY for number in range((last - first).days + 1))


def _shared_s(stretches: list[Stretch], windows: list[Stretch]) -> float:
    """The stretches come oldest first. Where a clock went back they overlap, and count once."""
    total_s = 0.0
    for reached, window_end in windows:
        for start, end in stretches:
            start, end = max(start, reached), min(end, window_end)
            if end > start:
                total_s, reached = total_s + (end - start).total_seconds(), end
    return total_s
