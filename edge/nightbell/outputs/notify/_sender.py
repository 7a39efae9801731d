"""The threads that carry one contact's messages, so that a hanging service delays no other."""

import logging
import threading
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial

from nightbell.alarm import NO_DECISION
from nightbell.core import Worker
from nightbell.outputs.notify._channel import (
    Channel,
    DeliveryError,
    ReceiptState,
    as_delivery_error,
)
from nightbell.outputs.notify._draft import Draft
from nightbell.outputs.notify._health import AccountCheck, DeliveryHealth
from nightbell.outputs.notify._message import Call, Message, MessageKind
from nightbell.outputs.notify._outbox import SavedContact
from nightbell.outputs.notify._rate_limit import RateLimit
from nightbell.outputs.notify._receipts import ReceiptRequest, Receipts
from nightbell.outputs.notify._send_queue import Delivery, Lane, Reader, SendQueue, SumUp

log = logging.getLogger(__name__)

# How often a sender with work waiting looks whether a retry or a poll is due.
RECHECK_S = 1.0


@dataclass
class SharedState:
    """What all senders share. The lock is never held during I/O."""

    now_s: Callable[[], float]
    answer: Callable[[str, str], None]
    """Takes who answered, and the call's id."""
    save_soon: Callable[[], None]
    write: Callable[[str, Draft], Message | None]
    """Takes the contact's label."""
    sum_up: SumUp
    with_warnings: Callable[[Message], Message]
    lock: threading.Condition = field(default_factory=threading.Condition)
    closed: bool = False


class Sender:
    """Hold the shared lock to use it."""

    def __init__(
        self, channel: Channel, rate_limit: RateLimit, health: DeliveryHealth, shared: SharedState
    ) -> None:
        reader = Reader.PERSON if channel.reaches_phone else Reader.PROGRAM
        write = partial(shared.write, health.label)
        self.queue = SendQueue(rate_limit, reader, write, shared.sum_up)
        self.receipts = Receipts(rate_limit, channel.poll_s, shared.now_s())
        self.health = health
        self.heard_stop = False
        """The last monitoring message that the contact got, or may have got, was 'stopped'."""
        self._rate_limit = rate_limit
        self.channel = channel
        self._shared = shared
        self._account = AccountCheck(health, shared.now_s())
        self._poll_error: DeliveryError | None = None
        self._workers = [
            Worker("notifier", partial(self._step, lane), wake_after_s=self._recheck_s)
            for lane in Lane
        ]

    @property
    def busy(self) -> bool:
        return bool(self.queue.queued or self.receipts.calls)

    @property
    def account_is_due(self) -> bool:
        """While messages wait, their own fate is the better evidence."""
        is_free = self.channel.can_check_account and not (self.busy or self.health.retired)
        return is_free and self._account.is_due(self._shared.now_s())

    def set_call(self, call: Call | None, now_s: float) -> None:
        self.queue.set_call(call)
        self.receipts.set_call(call.id if call else None, now_s)

    def take_back(self, chosen: Callable[[Message], bool]) -> list[Message]:
        messages = self.queue.take_back(chosen)
        if messages and not self.queue.queued:
            self.health.forget_outage()
        return messages

    def snapshot(self) -> SavedContact:
        self._rate_limit.advance(self._shared.now_s())
        stops = [item for item in self.queue.queued if item.message.news is MessageKind.STOPPED]
        # Drop queued "stopped" messages: after a restart they are no longer true.
        messages = [self.queue.rewritten(item) for item in self.queue.queued if item not in stops]
        return SavedContact(
            messages=[message for message in messages if message],
            receipts=dict(self.receipts.calls),
            spent=self._rate_limit.spent,
            heard_stop=self.heard_stop or any(item.sending for item in stops),
        )

    def restore(self, saved: SavedContact) -> None:
        self.heard_stop |= saved.heard_stop
        self.queue.restore(saved.messages)
        self._rate_limit.restore(saved.spent)
        for receipt, call_id in saved.receipts.items():
            self.receipts.add(receipt, call_id)

    def retire(self) -> None:
        """Nothing more is sent, but a phone that rings is told to stop."""
        self.queue.queued = []
        self.set_call(None, self._shared.now_s())
        self.health.retire()
        self.stop()

    def wake(self) -> None:
        for worker in self._workers:
            worker.wake()

    def stop(self) -> None:
        for worker in self._workers:
            worker.stop()

    def _recheck_s(self) -> float | None:
        return RECHECK_S if self.busy else None

    def _step(self, lane: Lane) -> bool:
        if job := self._next_job(lane):
            job()
            self.wake()  # The other lane may have been waiting for this message.
        return job is not None

    def _next_job(self, lane: Lane) -> Callable[[], None] | None:
        with self._shared.lock:
            if self._shared.closed:
                return None
            now_s = self._shared.now_s()
            if lane is Lane.NOTICES and (request := self.receipts.take(now_s)):
                return partial(self._follow_up, request)
            if delivery := self.queue.take(lane, now_s):
                return partial(self._send, delivery, self._shared.with_warnings(delivery.message))
            if lane is Lane.NOTICES and self.account_is_due:
                return partial(self._account.run, self.channel.check_account, now_s)
            return None

    def _send(self, delivery: Delivery, message: Message) -> None:
        receipt, error = None, None
        try:
            with as_delivery_error():
                receipt = self.channel.send(message)
            self.health.worked()
        except DeliveryError as caught:
            error = caught
            self.health.failed(error, certain=error.refused)
            if message.call_id and error.maybe_sent:
                receipt = self.channel.lost_receipt(message.call_id)
        with self._shared.lock:
            if error:
                self.queue.failed(delivery, error, self._shared.now_s())
            else:
                self.queue.delivered(delivery)
            if NO_DECISION.key in message.fault_keys and (not error or error.maybe_sent):
                self.heard_stop = message.news is MessageKind.STOPPED
            if receipt and message.call_id:
                self.receipts.add(receipt, message.call_id)
            self._shared.lock.notify_all()
        # Retries through a long outage should not wear the card out.
        if not error or error.maybe_sent or error.refused:
            self._shared.save_soon()
        if not error:
            log.info("Notified %s: %s", self.health.label, message.marked_title)

    def _follow_up(self, request: ReceiptRequest) -> None:
        try:
            finished = self._poll_or_cancel(request)
        except DeliveryError as error:
            # A failed poll disables the phone's button, so it is a fault. A failed cancel is not.
            if not request.cancel:
                self._poll_error = error
                self.health.failed(error)
            with self._shared.lock:
                self.receipts.failed(request, error, self._shared.now_s())
            return
        if self._poll_error and self.health.error is self._poll_error:
            self.health.worked()
        with self._shared.lock:
            self.receipts.done(request, self._shared.now_s(), finished=finished)
            self._shared.lock.notify_all()
        if finished:
            self._shared.save_soon()

    def _poll_or_cancel(self, request: ReceiptRequest) -> bool:
        """Whether the receipt is finished with."""
        with as_delivery_error():
            if request.cancel:
                self.channel.cancel(request.receipt)
                return True
            answer = self.channel.poll(request.receipt)
        if answer is ReceiptState.ACKNOWLEDGED:
            self._shared.answer(self.health.label, request.call_id)
        return answer is not ReceiptState.WAITING
