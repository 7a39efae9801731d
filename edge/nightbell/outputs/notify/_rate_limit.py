"""Keeping within a service's limits, so that there is always room for the next alarm."""

from collections import Counter
from dataclasses import dataclass
from math import inf

from nightbell.outputs.notify._message import FIRST_ALARMS, QUICK_REPEATS, Message, MessageKind

HOUR_S = 3600
DAY_S = 24 * HOUR_S
# A message is held once the last 24 hours have used this part of the quota. What can go on for
# hours stops first, and so cannot take what the next alarm is promised.
SLOW_REPEATS_UP_TO = 0.5
MONITORING_UP_TO = 0.6
PROMISED_UP_TO = 0.94
# Faults have a share of their own, so that they neither crowd out alarms nor are crowded out.
FAULT_SHARE = 0.12
FAULTS = {MessageKind.FAULT, MessageKind.FAULT_CLEARED}
REQUEST_EVERY_S = 5
# The part of a burst that messages, and then polls, must leave for what matters more.
MESSAGE_RESERVE, POLL_RESERVE = 0.25, 0.5


@dataclass
class _Bucket:
    size: float
    refill_per_s: float
    spent: float = 0.0

    def has_room(self, reserve: float) -> bool:
        return self.spent + 1 <= self.size * (1 - reserve)

    def spend(self, count: float) -> None:
        self.spent = min(max(self.spent + count, 0.0), self.size)


class RateLimit:
    """The limits of one account. Any 24 hours count, wherever the service's own day begins."""

    def __init__(self, per_day: int | None, burst: int | None, now_s: float) -> None:
        self._per_day = per_day or inf
        # Half of the share can go at once, and the other half comes back through the day.
        half = FAULT_SHARE * self._per_day / 2
        self._faults = _Bucket(half, half / DAY_S if per_day else 0)
        self._requests = _Bucket(burst or inf, 1 / REQUEST_EVERY_S)
        self._by_hour: Counter[int] = Counter()
        self._now_s = now_s

    def advance(self, now_s: float) -> None:
        passed_s, self._now_s = now_s - self._now_s, now_s
        for bucket in (self._faults, self._requests):
            bucket.spend(-passed_s * bucket.refill_per_s)
        for hour in [hour for hour in self._by_hour if hour < self._hour - 24]:
            del self._by_hour[hour]

    def allows(self, message: Message) -> bool:
        if message.news in FIRST_ALARMS:
            return True
        # An all-clear must not use up the last of the share, which the next fault needs.
        reserve = MESSAGE_RESERVE if message.news is MessageKind.FAULT_CLEARED else 0
        return (
            (message.news not in FAULTS or self._faults.has_room(reserve))
            and self._by_hour.total() + 1 <= _ceiling(message) * self._per_day
            and self._requests.has_room(MESSAGE_RESERVE)
        )

    def allows_poll(self) -> bool:
        return self._requests.has_room(POLL_RESERVE)

    def count_request(self) -> None:
        self._requests.spend(1)

    def count_message(self, message: Message, count: int = 1) -> None:
        self._by_hour[self._hour] += count
        if message.news in FAULTS:
            self._faults.spend(count)

    @property
    def spent(self) -> dict[str, float]:
        """The faults' share, and the messages by how many hours ago they were sent."""
        if self._per_day == inf:
            return {}
        hours = {str(self._hour - hour): n for hour, n in self._by_hour.items() if n > 0}
        return {"faults": self._faults.spent, **hours}

    def restore(self, spent: dict[str, float]) -> None:
        """Time switched off earns nothing, since only the wall clock could tell its length."""
        self._faults.spend(max(spent.get("faults", 0.0) - self._faults.spent, 0))
        by_age = {age: spent[str(age)] for age in range(25) if str(age) in spent}
        # The first release counted by kind of message.
        by_age = by_age or {0: sum(n for kind, n in spent.items() if kind != "faults")}
        for age, count in by_age.items():
            hour = self._hour - age
            self._by_hour[hour] = max(self._by_hour[hour], round(min(count, 1e6)))

    @property
    def _hour(self) -> int:
        return int(self._now_s // HOUR_S)


def _ceiling(message: Message) -> float:
    if message.repeat > QUICK_REPEATS:
        return SLOW_REPEATS_UP_TO
    reminder = message.news is MessageKind.NOT_MONITORING and message.repeat
    return MONITORING_UP_TO if reminder or message.news is MessageKind.STOPPED else PROMISED_UP_TO
