"""Times and durations in words."""

from datetime import datetime


def time_of_day(time: datetime, now: datetime) -> str:
    """With its date, unless that is today's."""
    same_day = time.astimezone(now.tzinfo).date() == now.date()
    return f"{time:%H:%M}" if same_day else f"{time:%H:%M on %d %b}"


def duration(seconds: float) -> str:
    for unit, unit_s in (("days", 86_400), ("h", 3600), ("min", 60)):
        if seconds >= 2 * unit_s:
            return f"{seconds / unit_s:.0f} {unit}"
    return f"{max(seconds, 1):.0f} s"
