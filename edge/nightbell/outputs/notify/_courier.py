"""The threads that carry one contact's messages, so that a hanging service delays no other."""

import logging
import threading
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial

from nightbell.alarm._machine import NO_DECISION
from nightbell.outputs.notify._allowance import Allowance
from nightbell.outputs.notify._channel import Answer, Channel, DeliveryError, guarded
from nightbell.outputs.notify._health import Health
from nightbell.outputs.notify._message import Message, News
from nightbell.outputs.notify._outbox import SavedContact
from nightbell.outputs.notify._receipts import Errand, Receipts
from nightbell.outputs.notify._tray import Letter, Tray

log = logging.getLogger(__name__)


@dataclass
class Desk:
    """What all couriers share. The lock is never held during I/O."""

    now_s: Callable[[], float]
    answer: Callable[[str, str], None]
    """Takes who answered, and the call's id."""
    lock: threading.Condition = field(default_factory=threading.Condition)
    unsaved: threading.Event = field(default_factory=threading.Event)
    closed: bool = False


class Courier:
    """Hold the desk's lock to use it."""

    def __init__(self, channel: Channel, allowance: Allowance, health: Health, desk: Desk) -> None:
        self.tray = Tray(allowance)
        self.receipts = Receipts(allowance, channel.poll_s, desk.now_s())
        self.health = health
        self.heard_stop = False
        """The contact's last word on monitoring is, or may be, that Nightbell has stopped."""
        self._allowance = allowance
        self._channel = channel
        self._desk = desk
        self._poll_error: DeliveryError | None = None
        for ringing in (True, False):
            threading.Thread(target=self._work, args=[ringing], name="notify", daemon=True).start()

    @property
    def busy(self) -> bool:
        return bool(self.tray.letters or self.receipts.calls)

    def ring(self, call_id: str | None, now_s: float) -> None:
        self.tray.ring(call_id)
        self.receipts.ring(call_id, now_s)

    def snapshot(self) -> SavedContact:
        self._allowance.advance(self._desk.now_s())
        stops = [letter for letter in self.tray.letters if letter.message.news is News.STOPPED]
        return SavedContact(
            # Whoever could send a saved "stopped" would be running again.
            messages=[letter.message for letter in self.tray.letters if letter not in stops],
            receipts=dict(self.receipts.calls),
            spent=self._allowance.spent,
            heard_stop=self.heard_stop or any(letter.sending for letter in stops),
        )

    def recall(self, saved: SavedContact) -> None:
        self.heard_stop |= saved.heard_stop
        self.tray.recall(saved.messages)
        self._allowance.recall(saved.spent)
        for receipt, call_id in saved.receipts.items():
            self.receipts.add(receipt, call_id)

    def _work(self, ringing: bool) -> None:
        while job := self._wait_for_job(ringing):
            job()

    def _wait_for_job(self, ringing: bool) -> Callable[[], None] | None:
        with self._desk.lock:
            while not self._desk.closed:
                now_s = self._desk.now_s()
                if not ringing and (errand := self.receipts.take(now_s)):
                    return partial(self._follow_up, errand)
                if taken := self.tray.take(now_s, ringing=ringing):
                    return partial(self._send, *taken)
                self._desk.lock.wait(1.0 if self.busy else None)
        return None

    def _send(self, letter: Letter, message: Message) -> None:
        receipt, error = None, None
        try:
            with guarded():
                receipt = self._channel.send(message)
            self.health.worked()
        except DeliveryError as caught:
            error = caught
            self.health.failed(error)
            if message.call_id and error.maybe_sent:
                receipt = self._channel.lost_receipt(message.call_id)
        with self._desk.lock:
            if error:
                self.tray.failed(letter, error, self._desk.now_s())
            else:
                self.tray.delivered(letter)
            if NO_DECISION.key in message.fault_keys and (not error or error.maybe_sent):
                self.heard_stop = message.news is News.STOPPED
            if receipt and message.call_id:
                self.receipts.add(receipt, message.call_id)
            self._desk.lock.notify_all()
        # Retries through a long outage should not wear the card out.
        if not error or error.maybe_sent or error.refused:
            self._desk.unsaved.set()
        if not error:
            log.info("Notified %s: %s", self.health.label, message.marked_title)

    def _follow_up(self, errand: Errand) -> None:
        try:
            finished = self._run(errand)
        except DeliveryError as error:
            # A failed poll leaves the phone's button dead. A failed cancel only annoys.
            if not errand.cancel:
                self._poll_error = error
                self.health.failed(error)
            with self._desk.lock:
                self.receipts.failed(errand, error, self._desk.now_s())
            return
        if self._poll_error and self.health.error is self._poll_error:
            self.health.worked()
        with self._desk.lock:
            self.receipts.done(errand, self._desk.now_s(), finished=finished)
            self._desk.lock.notify_all()
        if finished:
            self._desk.unsaved.set()

    def _run(self, errand: Errand) -> bool:
        """Whether the receipt is finished with."""
        with guarded():
            if errand.cancel:
                self._channel.cancel(errand.receipt)
                return True
            answer = self._channel.poll(errand.receipt)
        if answer is Answer.ACKNOWLEDGED:
            self._desk.answer(self.health.label, errand.call_id)
        return answer is not Answer.WAITING
