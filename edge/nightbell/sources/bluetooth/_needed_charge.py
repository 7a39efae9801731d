"""How long a band's battery must last, by the family's hours, and what to say if it will not."""

from datetime import datetime, time, timedelta

from nightbell.config import StandbyConfig
from nightbell.core import Fault, FaultKind
from nightbell.sources.bluetooth._driver import BandKind

DAY = timedelta(days=1)
TIME_TO_CHARGE = timedelta(hours=2)
SHORTEST_NIGHT, LONGEST_NIGHT = timedelta(hours=8), timedelta(hours=13)
LEAST_NEEDED_H = 1


def needed_h(standby: StandbyConfig, local: datetime) -> float:
    """The hours before bedtime count too, so a band that passes then still passes at bedtime."""
    bedtime = _bedtime(standby, local)
    # By timestamps, since the night in which summer time ends is an hour longer.
    return max((_morning(standby, bedtime).timestamp() - local.timestamp()) / 3600, LEAST_NEEDED_H)


def low_battery(limb: str, kind: BandKind, standby: StandbyConfig, local: datetime) -> Fault:
    """In words that fit the hour."""
    bedtime, now = _bedtime(standby, local), local.replace(tzinfo=None)
    mend = "Change its coin battery" if kind.coin_cell else "Charge it"
    state = "low, and may not last the night"
    if now < bedtime:
        remedy = f"{mend} before bedtime."
    elif now < _morning(standby, bedtime):
        remedy = (
            f"{mend} now if someone can stay with them meanwhile."
            " Otherwise leave it on: Nightbell will tell you if it runs out."
        )
    else:
        state, remedy = "nearly empty", f"{mend} now."
    cause = f"The {limb} band's battery is {state}."
    return Fault(f"battery:{limb}", cause, remedy, kind=FaultKind.BATTERY)


def _bedtime(standby: StandbyConfig, local: datetime) -> datetime:
    """The last one, or the next once it is time to charge for it."""
    return standby.next_bedtime(local.replace(tzinfo=None) + TIME_TO_CHARGE - DAY)


def _morning(standby: StandbyConfig, bedtime: datetime) -> datetime:
    earliest, latest = bedtime + SHORTEST_NIGHT, bedtime + LONGEST_NIGHT
    days = (bedtime.date(), bedtime.date() + DAY)
    starts = [
        datetime.combine(day, time()) + period.start
        for day in days
        for period in standby.schedule
        if day.weekday() in period.days
    ]
    mornings = (datetime.combine(day, time()) + standby.getting_up for day in days)
    usual = next(morning for morning in mornings if morning > bedtime)
    scheduled = [start for start in starts if earliest <= start <= latest]
    return min(scheduled, default=min(max(usual, earliest), latest))
