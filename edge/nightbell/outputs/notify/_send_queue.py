"""One contact's part of the outbox: what goes next, and when to try again. Time is passed in.

There are two lanes, so that what rings never waits for a notice that hangs.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from math import inf

from nightbell.outputs.notify._channel import DeliveryError
from nightbell.outputs.notify._message import SOFT, Message, MessageKind
from nightbell.outputs.notify._rate_limit import RateLimit

MAX_QUEUED = 100
MAX_REFUSALS = 3
LATE_AFTER_S = 60
# Pushover asks for at least this.
FIRST_RETRY_S = 5
RANKS = {
    MessageKind.ALARM: 0,
    MessageKind.PROLONGED: 0,
    MessageKind.REPEAT: 1,
    MessageKind.NOT_MONITORING: 2,
    MessageKind.STOPPED: 2,
    MessageKind.ACKNOWLEDGED: 3,
    MessageKind.ENDED: 3,
    MessageKind.MONITORING: 4,
}
LOWEST_RANK = 5


@dataclass
class Backoff:
    longest_s: float
    longest_asked_s: float
    """The most that a server's Retry-After is obeyed."""
    due_s: float = -inf
    wait_s: float = 0.0

    def failed(self, error: DeliveryError, now_s: float) -> None:
        self.wait_s = min(max(2 * self.wait_s, FIRST_RETRY_S), self.longest_s)
        # Pushover blocks an address that keeps sending what it has refused.
        asked_s = 60 if error.refused else min(error.retry_after_s, self.longest_asked_s)
        self.due_s = now_s + max(self.wait_s, asked_s)

    def reset(self) -> None:
        self.due_s, self.wait_s = -inf, 0.0


@dataclass(eq=False)
class QueuedMessage:
    message: Message
    queued_s: float
    sending: bool = False
    refusals: int = 0

    @property
    def rank(self) -> int:
        return RANKS.get(self.message.news, LOWEST_RANK)


class SendQueue:
    def __init__(self, rate_limit: RateLimit) -> None:
        self.queued: list[QueuedMessage] = []
        self._rate_limit = rate_limit
        self._call_id: str | None = None
        self._backoff = {True: Backoff(15, 60), False: Backoff(120, 3600)}

    def ring(self, call_id: str | None) -> None:
        """Messages of any other call still tell of their alarm, but no longer ring."""
        self._call_id = call_id
        self._backoff[True].reset()
        self._tidy()

    def add(self, message: Message, now_s: float) -> None:
        if message.news is MessageKind.REPEAT and any(map(self._rings, self.queued)):
            return
        self.queued = [old for old in self.queued if not _outdates(message, old.message)]
        self.queued.append(QueuedMessage(message, now_s))
        self._tidy()

    def recall(self, messages: Sequence[Message]) -> None:
        """From before a restart. No clock can tell how long ago that was, so all are late."""
        self.queued[:0] = [
            # An alarm that is still unanswered is restored, and then rings afresh.
            QueuedMessage(replace(message, call_id=None), -inf)
            for message in messages
            if not any(_outdates(newer.message, message) for newer in self.queued)
        ]
        self._tidy()

    def take(self, now_s: float, *, ringing: bool) -> tuple[QueuedMessage, Message] | None:
        """The lane's next queued message, and its text as it should be sent now."""
        # An outcome must not overtake its alarm.
        held = not ringing and any(old.rank == 0 and self._ahead(old) for old in self.queued)
        if held or now_s < self._backoff[ringing].due_s:
            return None
        self._rate_limit.advance(now_s)
        ready = [
            item
            for item in self.queued
            if self._rings(item) == ringing
            and not item.sending
            and self._rate_limit.allows(item.message.news)
        ]
        if not ready:
            return None
        item = min(ready, key=lambda item: item.rank)
        item.sending = True
        self._rate_limit.count_request()
        self._rate_limit.count_message(item.message.news)
        late = now_s - item.queued_s > LATE_AFTER_S
        return item, replace(item.message, late=late, call_id=self._call_id if ringing else None)

    def delivered(self, item: QueuedMessage) -> None:
        self._remove(item)
        for backoff in self._backoff.values():
            backoff.reset()

    def failed(self, item: QueuedMessage, error: DeliveryError, now_s: float) -> None:
        item.sending = False
        item.refusals += error.refused
        if not error.maybe_sent:
            self._rate_limit.count_message(item.message.news, -1)
        # What was ringing for an earlier call must not hold back the present one.
        self._backoff[self._rings(item)].failed(error, now_s)
        if item.refusals >= MAX_REFUSALS and not self._rings(item):
            self._remove(item)

    def _rings(self, item: QueuedMessage) -> bool:
        return self._call_id is not None and item.message.call_id == self._call_id

    def _ahead(self, item: QueuedMessage) -> bool:
        return item.sending or self._rings(item)

    def _remove(self, item: QueuedMessage) -> None:
        self.queued = [other for other in self.queued if other is not item]

    def _tidy(self) -> None:
        """Drop repeats that are overtaken, and past the bound the oldest of the least urgent."""
        self.queued = [
            item
            for item in self.queued
            if item.message.news is not MessageKind.REPEAT or self._rings(item)
        ]
        while len(self.queued) > MAX_QUEUED:
            self._remove(max(self.queued, key=lambda old: (not self._rings(old), old.rank)))


def _outdates(new: Message, old: Message) -> bool:
    """A fault message stays while any of its faults does. An all-clear goes if any returns."""
    covered = [key in new.fault_keys for key in old.fault_keys]
    return any(covered) and (all(covered) or old.news in SOFT)
