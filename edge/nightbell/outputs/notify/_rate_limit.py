"""Keeping within a service's limits, so that there is always room for an alarm."""

from dataclasses import dataclass

from nightbell.outputs.notify._message import SOFT, MessageKind

DAY_S = 24 * 3600
# Each budget's share of a day's quota. The last fifth is for first alarms, which are never held.
SHARES = {"repeats": 0.28, "outcomes": 0.24, "monitoring": 0.16, "faults": 0.12}
BUDGET_OF = {
    MessageKind.REPEAT: "repeats",
    MessageKind.ACKNOWLEDGED: "outcomes",
    MessageKind.ENDED: "outcomes",
    MessageKind.NOT_MONITORING: "monitoring",
    MessageKind.STOPPED: "monitoring",
    MessageKind.MONITORING: "monitoring",
    MessageKind.FAULT: "faults",
    MessageKind.FAULT_CLEARED: "faults",
}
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


class RateLimit:
    """The limits of one account. Each budget holds half of its share, and refills by half a day.

    No 24 hours can then exceed the share, wherever the service's own day begins.
    """

    def __init__(self, per_day: int | None, burst: int | None, now_s: float) -> None:
        halves = {name: share * per_day / 2 for name, share in SHARES.items()} if per_day else {}
        self._buckets = {name: _Bucket(half, half / DAY_S) for name, half in halves.items()}
        if burst:
            self._buckets["requests"] = _Bucket(burst, 1 / REQUEST_EVERY_S)
        self._now_s = now_s

    def advance(self, now_s: float) -> None:
        passed_s, self._now_s = now_s - self._now_s, now_s
        for bucket in self._buckets.values():
            bucket.spent = max(bucket.spent - passed_s * bucket.refill_per_s, 0.0)

    def allows(self, news: MessageKind) -> bool:
        if news not in BUDGET_OF:
            return True
        # A quiet message must not use up the last of a budget that loud ones share.
        reserve = MESSAGE_RESERVE if news in SOFT else 0
        return self._room(BUDGET_OF[news], reserve) and self._room("requests", MESSAGE_RESERVE)

    def allows_poll(self) -> bool:
        return self._room("requests", POLL_RESERVE)

    def count_request(self) -> None:
        if bucket := self._buckets.get("requests"):
            bucket.spent = min(bucket.spent + 1, bucket.size)

    def count_message(self, news: MessageKind, count: int = 1) -> None:
        if bucket := self._buckets.get(BUDGET_OF.get(news, "")):
            bucket.spent = max(bucket.spent + count, 0.0)

    @property
    def spent(self) -> dict[str, float]:
        return {name: bucket.spent for name, bucket in self._buckets.items() if name in SHARES}

    def recall(self, spent: dict[str, float]) -> None:
        """Time switched off earns nothing, since only the wall clock could tell its length."""
        for name, bucket in self._buckets.items():
            bucket.spent = min(max(bucket.spent, spent.get(name, 0.0)), bucket.size)

    def _room(self, name: str, reserve: float) -> bool:
        return name not in self._buckets or self._buckets[name].has_room(reserve)
