"""The output that joins the policies to the couriers."""

import secrets
import time
from collections.abc import Callable, Sequence
from pathlib import Path

from nightbell._fault import Fault
from nightbell._update import Controls, Update
from nightbell.config._notify import NotifyConfig
from nightbell.outputs.notify._alarm_policy import AlarmPolicy, Contact, first_working_s
from nightbell.outputs.notify._allowance import Allowance
from nightbell.outputs.notify._apprise import missing_apprise
from nightbell.outputs.notify._channel import fault_key
from nightbell.outputs.notify._channels import channel_of
from nightbell.outputs.notify._courier import Courier, Desk
from nightbell.outputs.notify._fault_policy import FaultPolicy, watching
from nightbell.outputs.notify._health import Health
from nightbell.outputs.notify._message import Call, Post, clip
from nightbell.outputs.notify._outbox import OutboxFile, Saved, SavedContact
from nightbell.outputs.notify._wording import Wording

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
        self.couriers: dict[str, Courier] = {}
        self.call: Call | None = None
        self._controls = controls
        self._desk = Desk(now_s, self.answer)
        self._words = words
        self._contacts = self._hire_couriers(config)
        self._at_s = 0.0
        self._on_duty = self._first_working(())
        self._owed_restart: set[str] = set()
        # Every replay numbers its alarms from 1, and an old drill's answer may still be about.
        prefix = f"drill-{secrets.token_hex(4)}-" if words.drill else ""
        self._alarms = AlarmPolicy(self._contacts, words, prefix)
        self._faults = {label: FaultPolicy(label, words) for label in self.couriers}
        self._file = outbox and OutboxFile(
            outbox, controls, self._desk.unsaved, self._recall, self._snapshot
        )

    @property
    def blind(self) -> bool:
        return any(policy.blind for policy in self._faults.values())

    def handle(self, update: Update) -> None:
        with self._desk.lock:
            self._at_s = update.status.at_s
            self._on_duty = self._first_working(update.status.faults)
            posts = self._alarms.step(update)
            if watching(update) and not self.blind:
                posts += self._restarted()
            posts += [
                Post(label, message)
                for label, policy in self._faults.items()
                for message in policy.step(update, on_duty=label in self._on_duty)
            ]
            self._dispatch(posts)

    def answer(self, by: str, call_id: str) -> None:
        call = self.call
        if call and call.id == call_id:
            self._controls.acknowledge(by, call.alarm_id)

    def flush(self, patience_s: float) -> None:
        """Wait until all is delivered and what was answered is cancelled, or patience runs out."""

        def done() -> bool:
            couriers = self.couriers.values()
            return not any(c.tray.letters if self.call else c.busy for c in couriers)

        with self._desk.lock:
            self._desk.lock.wait_for(done, patience_s)

    def close(self) -> None:
        """An unanswered alarm is left ringing on the phones."""
        if not self._words.drill:
            with self._desk.lock:
                self._dispatch(self._stopped())
        self.flush(FLUSH_PATIENCE_S)
        with self._desk.lock:
            self._desk.closed = True
            self._desk.lock.notify_all()
        if self._file:
            self._file.close(CLOSE_PATIENCE_S)

    def _hire_couriers(self, config: NotifyConfig) -> list[Contact]:
        allowances: dict[object, Allowance] = {}
        contacts = []
        for contact in config.contacts:
            channel = channel_of(contact, config.name)
            fresh = Allowance(contact.messages_per_day, channel.burst, self._desk.now_s())
            allowance = allowances.setdefault(contact.account, fresh)
            health = Health(contact.label, self._controls)
            if contact in config.apprise and (error := missing_apprise()):
                health.failed(error, certain=True)
            self.couriers[contact.label] = Courier(channel, allowance, health, self._desk)
            repeat_s = channel.rings_for_s or config.repeat_s
            contacts.append(Contact(contact.label, contact.after_s, repeat_s))
        return contacts

    def _first_working(self, faults: Sequence[Fault]) -> list[str]:
        reach_s = first_working_s(self._contacts, faults)
        return [contact.label for contact in self._contacts if contact.after_s <= reach_s]

    def _stopped(self) -> list[Post]:
        """Not to those who still know it from the last time, as in a loop of failed starts."""
        knowing = [label for label in self._owed_restart if self.couriers[label].heard_stop]
        message = self._words.stopped(self._at_s)
        return [Post(label, message) for label in self._on_duty if label not in knowing]

    def _restarted(self) -> list[Post]:
        """Those who have heard "not monitoring" meanwhile will hear its end instead."""
        owed = [label for label in self._owed_restart if self.couriers[label].heard_stop]
        self._owed_restart.clear()
        return [Post(label, self._words.restarted(self._at_s)) for label in owed]

    def _dispatch(self, posts: list[Post]) -> None:
        now_s = self._desk.now_s()
        if self.call != self._alarms.call:
            self.call = self._alarms.call
            for courier in self.couriers.values():
                courier.ring(self.call.id if self.call else None, now_s)
        for label, message in posts:
            self.couriers[label].tray.add(message, now_s)
            self._desk.unsaved.set()
        if any(courier.busy for courier in self.couriers.values()):
            self._desk.lock.notify_all()

    def _recall(self, saved: Saved) -> None:
        with self._desk.lock:
            for label, courier in self.couriers.items():
                if kept := saved.contacts.get(label):
                    courier.recall(kept)
                    if kept.heard_stop:
                        self._owed_restart.add(label)
                    for key, cause in kept.open_faults.items():
                        self._faults[label].recall(Fault(key, cause, ""))

    def _snapshot(self) -> Saved:
        with self._desk.lock:
            return Saved(contacts={label: self._snapshot_of(label) for label in self.couriers})

    def _snapshot_of(self, label: str) -> SavedContact:
        saved = self.couriers[label].snapshot()
        saved.open_faults = {
            clip(fault.key, 200): clip(fault.cause, 450)
            for fault in self._faults[label].open
            # A restart forgets that a notifier failed, which is no proof that it works.
            if not fault.key.startswith(fault_key(""))
        }
        return saved
