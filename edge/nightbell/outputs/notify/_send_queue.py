"""One contact's part of the outbox: what goes next, and when to try again. Time is passed in.

There are two lanes, so that what rings never waits for a notice that hangs. Notices go in the order
in which they were written, and none that would belie an unanswered alarm goes until it is answered.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from enum import Enum, auto
from typing import NamedTuple

from nightbell.outputs.notify._channel import Backoff, DeliveryError
from nightbell.outputs.notify._draft import Draft
from nightbell.outputs.notify._message import FIRST_ALARMS, SOFT, Call, Message, MessageKind
from nightbell.outputs.notify._rate_limit import FAULTS, RateLimit

MAX_QUEUED = 100
MAX_REFUSALS = 3
LATE_AFTER_S = 60

Write = Callable[[Draft], Message | None]
"""Words a draft for sending now. None while it would be untrue."""
SumUp = Callable[[Sequence[Message]], Message]


class Lane(Enum):
    RINGING = auto()
    NOTICES = auto()


class Reader(Enum):
    PERSON = auto()
    PROGRAM = auto()


@dataclass(eq=False)
class QueuedMessage:
    message: Message
    """As first written."""
    draft: Draft
    queued_s: float = 0.0
    queued_during: Call | None = None
    restored: bool = False
    """It is from before a restart. No clock can tell how long ago that was, so it is late."""
    sending: bool = False
    maybe_sent: bool = False
    refusals: int = 0

    def is_late(self, now_s: float) -> bool:
        return self.restored or now_s - self.queued_s > LATE_AFTER_S


class Delivery(NamedTuple):
    message: Message
    """As it should be sent now."""
    items: list[QueuedMessage]
    """More than one if the message sums them up."""


class SendQueue:
    def __init__(self, rate_limit: RateLimit, reader: Reader, write: Write, sum_up: SumUp) -> None:
        self.queued: list[QueuedMessage] = []
        self._rate_limit = rate_limit
        self._reader = reader
        self._write = write
        self._sum_up = sum_up
        self._call: Call | None = None
        self._backoff = {Lane.RINGING: Backoff(15, 60), Lane.NOTICES: Backoff(120, 3600)}

    def set_call(self, call: Call | None) -> None:
        """Messages of any other call still tell of their alarm, but no longer ring."""
        self._call = call
        self._backoff[Lane.RINGING].reset()
        self._drop_surplus()

    def add(self, draft: Draft, now_s: float) -> None:
        message = self._write(draft)
        if message is None or (message.repeat and any(map(self._rings, self.queued))):
            return
        self.queued = [old for old in self.queued if not _outdates(message, old.message)]
        self.queued.append(QueuedMessage(message, draft, now_s, self._call))
        self._drop_surplus()

    def restore(self, messages: Sequence[Message]) -> None:
        self.queued[:0] = [
            _restored(message)
            for message in messages
            if not any(_outdates(newer.message, message) for newer in self.queued)
        ]
        self._drop_surplus()

    def take_over(self, old: "SendQueue") -> None:
        """One that is being sent comes too: twice is better than never."""
        self.queued = [replace(item, sending=False, refusals=0) for item in old.queued]

    def take_back(self, chosen: Callable[[Message], bool]) -> list[Message]:
        unsent = [item for item in self.queued if not (item.sending or item.maybe_sent)]
        items = [item for item in unsent if chosen(item.message)]
        self._remove(items)
        return [item.message for item in items]

    def rewritten(self, item: QueuedMessage) -> Message | None:
        message = self._write(item.draft)
        return message and replace(message, id=item.message.id)

    def take(self, lane: Lane, now_s: float) -> Delivery | None:
        if now_s < self._backoff[lane].due_s or (lane is Lane.NOTICES and self._alarm_is_ahead()):
            return None
        self._rate_limit.advance(now_s)
        waiting = [item for item in self.queued if self._lane(item) is lane and not item.sending]
        ready = [item for item in waiting if not self._would_mislead(item)]
        for item in ready:
            if self._rate_limit.allows(item.message) and (message := self.rewritten(item)):
                call_id = message.call_id if lane is Lane.RINGING else None
                message = replace(message, late=item.is_late(now_s), call_id=call_id)
                return self._start(Delivery(message, [item]), ready, now_s)
        return None

    def delivered(self, delivery: Delivery) -> None:
        self._remove(delivery.items)
        for backoff in self._backoff.values():
            backoff.reset()

    def failed(self, delivery: Delivery, error: DeliveryError, now_s: float) -> None:
        for item in delivery.items:
            item.sending = False
            item.maybe_sent |= error.maybe_sent
            item.refusals += error.refused
        if not error.maybe_sent:
            self._rate_limit.count_message(delivery.message, -1)
        # What was ringing for an earlier call must not hold back the present one.
        lane = self._lane(delivery.items[0])
        self._backoff[lane].failed(error, now_s)
        if lane is Lane.NOTICES:
            self._remove([item for item in delivery.items if item.refusals >= MAX_REFUSALS])

    def _start(self, delivery: Delivery, ready: list[QueuedMessage], now_s: float) -> Delivery:
        """Alarms that are old news before they could be sent go as one, with their outcomes."""
        late = [item.message for item in ready if item.is_late(now_s)]
        missed = {message.alarm_id for message in late if message.news in FIRST_ALARMS}
        is_missed = delivery.message.alarm_id in missed and not delivery.message.call_id
        if is_missed and self._reader is Reader.PERSON:
            items = [item for item in ready if item.message.alarm_id in missed]
            messages = [self.rewritten(item) or item.message for item in items]
            delivery = Delivery(self._sum_up(messages), items)
        for item in delivery.items:
            item.sending = True
        self._rate_limit.count_request()
        self._rate_limit.count_message(delivery.message)
        return delivery

    def _rings(self, item: QueuedMessage) -> bool:
        return self._call is not None and item.message.call_id == self._call.id

    def _lane(self, item: QueuedMessage) -> Lane:
        return Lane.RINGING if self._rings(item) else Lane.NOTICES

    def _would_mislead(self, item: QueuedMessage) -> bool:
        """News of another alarm, or of an earlier sounding, would pass for news of this one."""
        call, message = self._call, item.message
        if not (call and call.alarm_id and message.alarm_id) or self._rings(item):
            return False
        if message.alarm_id != call.alarm_id:
            return True
        # A program has yet to hear how the alarm began that a restart has brought back.
        untold = item.restored and message.news is not MessageKind.ACKNOWLEDGED
        return item.queued_during != call and not (untold and self._reader is Reader.PROGRAM)

    def _alarm_is_ahead(self) -> bool:
        """An outcome must not overtake its alarm."""
        alarms = [item for item in self.queued if item.message.news in FIRST_ALARMS]
        return any(item.sending or self._rings(item) for item in alarms)

    def _remove(self, items: Sequence[QueuedMessage]) -> None:
        self.queued = [item for item in self.queued if item not in items]

    def _drop_surplus(self) -> None:
        """Drop repeats that are overtaken, and past the bound the oldest of the least urgent."""
        self._remove(
            [item for item in self.queued if item.message.repeat and not self._rings(item)]
        )
        while len(self.queued) > MAX_QUEUED:
            self._remove([min(self.queued, key=self._urgency)])

    def _urgency(self, item: QueuedMessage) -> tuple[bool, ...]:
        news = item.message.news
        return self._rings(item), news in FIRST_ALARMS, news not in FAULTS


def _restored(message: Message) -> QueuedMessage:
    """It does not ring. An alarm that is still unanswered is restored, and then rings afresh."""
    repeat = message.repeat or int(message.news is MessageKind.REPEAT)
    silent = replace(message, call_id=None, repeat=repeat)
    return QueuedMessage(silent, silent, restored=True)


def _outdates(new: Message, old: Message) -> bool:
    """A fault message stays while any of its faults does. An all-clear goes if any returns."""
    covered = [key in new.fault_keys for key in old.fault_keys]
    return any(covered) and (all(covered) or old.news in SOFT)
