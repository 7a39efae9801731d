"""The output that joins the policies to the senders."""

import secrets
import time
from collections.abc import Callable, Sequence
from pathlib import Path

from nightbell.config import NotifyConfig
from nightbell.core import Fault
from nightbell.outputs.notify._alarm_policy import AlarmPolicy, Contact, first_working_s
from nightbell.outputs.notify._apprise import missing_apprise
from nightbell.outputs.notify._channel import fault_key
from nightbell.outputs.notify._channels import channel_of
from nightbell.outputs.notify._fault_policy import FaultPolicy
from nightbell.outputs.notify._health import DeliveryHealth
from nightbell.outputs.notify._message import AddressedMessage, Call, clip
from nightbell.outputs.notify._outbox import OutboxFile, Saved, SavedContact
from nightbell.outputs.notify._rate_limit import RateLimit
from nightbell.outputs.notify._sender import Sender, SharedState
from nightbell.outputs.notify._wording import Wording
from nightbell.pipeline import Controls, Update

FLUSH_PATIENCE_S = 2.0
CLOSE_PATIENCE_S = 3.0


class Notifier:
    """Without `outbox`, nothing is read from disk or written to it.

    The policies count in the samples' seconds. Retries and limits count in real ones, `now_s`.
    """

    def __init__(
        self,
        config: NotifyConfig,
        controls: Controls,
        words: Wording,
        outbox: Path | None,
        now_s: Callable[[], float] = time.monotonic,
    ) -> None:
        self.senders: dict[str, Sender] = {}
        self.call: Call | None = None
        self._controls = controls
        self._shared = SharedState(now_s, self.answer, self._save_soon)
        self._words = words
        self._contacts = self._start_senders(config)
        self._at_s = 0.0
        self._first_contacts = self._first_working(())
        self._owed_restart: set[str] = set()
        # Every replay numbers its alarms from 1, and an old drill's answer may still be about.
        prefix = f"drill-{secrets.token_hex(4)}-" if words.drill else ""
        self._alarms = AlarmPolicy(self._contacts, words, prefix)
        self._faults = {label: FaultPolicy(label, words) for label in self.senders}
        self._file = outbox and OutboxFile(outbox, controls, self._recall, self._snapshot)
        if self._file:
            self._file.open()

    def handle(self, update: Update) -> None:
        with self._shared.lock:
            self._at_s = update.status.at_s
            self._first_contacts = self._first_working(update.status.faults)
            addressed = self._alarms.step(update)
            if update.status.watching:
                addressed += self._restarted()
            addressed += [
                AddressedMessage(label, message)
                for label, policy in self._faults.items()
                for message in policy.step(update, is_first_contact=label in self._first_contacts)
            ]
            self._dispatch(addressed)

    def answer(self, by: str, call_id: str) -> None:
        call = self.call
        if call and call.id == call_id:
            self._controls.acknowledge(by, call.alarm_id)

    def flush(self, patience_s: float) -> None:
        """Wait until all is delivered and what was answered is cancelled, or patience runs out."""

        def done() -> bool:
            senders = self.senders.values()
            return not any(s.queue.queued if self.call else s.busy for s in senders)

        with self._shared.lock:
            self._shared.lock.wait_for(done, patience_s)

    def close(self) -> None:
        """An unanswered alarm is left ringing on the phones."""
        if not self._words.drill:
            with self._shared.lock:
                self._dispatch(self._stopped())
        self.flush(FLUSH_PATIENCE_S)
        with self._shared.lock:
            self._shared.closed = True
        for sender in self.senders.values():
            sender.stop()
        if self._file:
            self._file.close(CLOSE_PATIENCE_S)

    def _start_senders(self, config: NotifyConfig) -> list[Contact]:
        rate_limits: dict[object, RateLimit] = {}
        contacts = []
        for contact in config.contacts:
            channel = channel_of(contact, config.name)
            fresh = RateLimit(contact.messages_per_day, channel.burst, self._shared.now_s())
            rate_limit = rate_limits.setdefault(contact.account, fresh)
            health = DeliveryHealth(contact.label, self._controls)
            if contact in config.apprise and (error := missing_apprise()):
                health.failed(error, certain=True)
            self.senders[contact.label] = Sender(channel, rate_limit, health, self._shared)
            repeat_s = channel.rings_for_s or config.repeat_s
            contacts.append(Contact(contact.label, contact.after_s, repeat_s))
        return contacts

    def _first_working(self, faults: Sequence[Fault]) -> list[str]:
        reach_s = first_working_s(self._contacts, faults)
        return [contact.label for contact in self._contacts if contact.after_s <= reach_s]

    def _stopped(self) -> list[AddressedMessage]:
        """Contacts whose last message was 'stopped' are skipped, as in a loop of failed starts."""
        knowing = [label for label in self._owed_restart if self.senders[label].heard_stop]
        message = self._words.stopped(self._at_s)
        return [
            AddressedMessage(label, message)
            for label in self._first_contacts
            if label not in knowing
        ]

    def _restarted(self) -> list[AddressedMessage]:
        """Those who have heard "not monitoring" meanwhile will hear its end instead."""
        owed = [label for label in self._owed_restart if self.senders[label].heard_stop]
        self._owed_restart.clear()
        return [AddressedMessage(label, self._words.restarted(self._at_s)) for label in owed]

    def _dispatch(self, addressed: list[AddressedMessage]) -> None:
        now_s = self._shared.now_s()
        if self.call != self._alarms.call:
            self.call = self._alarms.call
            for sender in self.senders.values():
                sender.ring(self.call.id if self.call else None, now_s)
        for label, message in addressed:
            self.senders[label].queue.add(message, now_s)
            self._save_soon()
        for sender in self.senders.values():
            if sender.busy:
                sender.wake()

    def _save_soon(self) -> None:
        if self._file:
            self._file.save_soon()

    def _recall(self, saved: Saved) -> None:
        with self._shared.lock:
            for label, sender in self.senders.items():
                if kept := saved.contacts.get(label):
                    sender.recall(kept)
                    if kept.heard_stop:
                        self._owed_restart.add(label)
                    for key, cause in kept.open_faults.items():
                        self._faults[label].recall(Fault(key, cause, ""))

    def _snapshot(self) -> Saved:
        with self._shared.lock:
            return Saved(contacts={label: self._snapshot_of(label) for label in self.senders})

    def _snapshot_of(self, label: str) -> SavedContact:
        saved = self.senders[label].snapshot()
        saved.open_faults = {
            clip(fault.key, 200): clip(fault.cause, 450)
            for fault in self._faults[label].open
            # A restart forgets that a notifier failed, which is no proof that it works.
            if not fault.key.startswith(fault_key(""))
        }
        return saved
