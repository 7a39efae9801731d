"""The output that joins the policies to the senders."""

import secrets
import time
from collections.abc import Callable, Sequence
from pathlib import Path

from nightbell.alarm import NO_DECISION, Condition, Sound, Status
from nightbell.config import NotifyConfig
from nightbell.core import Fault, FaultKind
from nightbell.outputs.notify._alarm_policy import AlarmPolicy
from nightbell.outputs.notify._channel import Channel
from nightbell.outputs.notify._channels import channels_of
from nightbell.outputs.notify._draft import AddressedDraft, Draft, FaultDraft, RestartDraft
from nightbell.outputs.notify._escalation import Escalation
from nightbell.outputs.notify._fault_routing import FaultRouting
from nightbell.outputs.notify._message import Call, Message, MessageKind, clip
from nightbell.outputs.notify._monitoring_policy import MonitoringPolicy
from nightbell.outputs.notify._outbox import OutboxFile, Saved, SavedContact
from nightbell.outputs.notify._rate_limit import FAULTS
from nightbell.outputs.notify._sender import SharedState
from nightbell.outputs.notify._senders import Senders, contacts_of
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
        self.call: Call | None = None
        self._controls = controls
        self._shared = SharedState(
            now_s, self.answer, self._save_soon, self._write, self._sum_up, self._with_warnings
        )
        self._words = words
        self._status = Status(0.0, Condition.STARTING, Sound.SILENT)
        self._senders, channels = Senders(controls, self._shared), channels_of(config)
        self.senders = self._senders.by_label
        self._senders.set_contacts(config, channels)
        self._escalation = Escalation(contacts_of(config, channels), self.senders)
        self._owed_restart: set[str] = set()
        # Every replay numbers its alarms from 1, and an old drill's answer may still be about.
        prefix = f"drill-{secrets.token_hex(4)}-" if words.drill else ""
        self._alarms = AlarmPolicy(self._escalation, words, prefix)
        self._monitoring = MonitoringPolicy(self._escalation)
        self._faults = FaultRouting(self._escalation, self.senders)
        self._file = outbox and OutboxFile(outbox, controls, self._restore, self._snapshot)
        if self._file:
            self._file.open()

    def handle(self, update: Update) -> None:
        with self._shared.lock:
            status = self._status = update.status
            self._escalation.step(status)
            addressed = self._alarms.step(update)
            if status.watching or status.standby_until_s is not None:
                addressed += self._restarted()
            addressed += self._monitoring.step(status, alarm_rings=self._seizure_rings())
            self._dispatch(addressed + self._faults.step(update))

    def set_contacts(self, config: NotifyConfig, channels: Sequence[Channel]) -> None:
        """It never waits. What is queued, ringing or told carries on for the contacts that stay."""
        with self._shared.lock:
            self._words.device = config.name
            before = list(self.senders.values())
            earlier = self._senders.set_contacts(config, channels)
            self._escalation.contacts = contacts_of(config, channels)
            for policy in (self._alarms, self._monitoring, self._faults):
                policy.follow_contacts(earlier)
            self._owed_restart = {now for now, was in earlier.items() if was in self._owed_restart}
            for sender in self.senders.values():
                if self.call and sender not in before:
                    sender.set_call(self.call, self._shared.now_s())
            self._dispatch([])
            self._save_soon()

    def answer(self, by: str, call_id: str) -> None:
        with self._shared.lock:
            call = self.call
            if call is None or call.id != call_id:
                return
            if call == self._monitoring.call:
                self._monitoring.answer(by)
                self._dispatch([])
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

    def _seizure_rings(self) -> bool:
        alarm = self._alarms.unanswered
        return alarm is not None and not alarm.test

    def _stopped(self) -> list[AddressedDraft]:
        """Contacts whose last message was 'stopped' are skipped, as in a loop of failed starts."""
        knowing = [label for label in self._owed_restart if self.senders[label].heard_stop]
        at_s = self._status.at_s
        draft = FaultDraft(MessageKind.STOPPED, (NO_DECISION,), at_s, at_s)
        first = self._escalation.reached(0)
        return [AddressedDraft(each.label, draft) for each in first if each.label not in knowing]

    def _restarted(self) -> list[AddressedDraft]:
        """Those who have heard "not monitoring" meanwhile will hear its end instead."""
        owed = [label for label in self._owed_restart if self.senders[label].heard_stop]
        self._owed_restart.clear()
        return [AddressedDraft(label, RestartDraft(self._status)) for label in owed]

    def _dispatch(self, addressed: list[AddressedDraft]) -> None:
        now_s = self._shared.now_s()
        # "Not monitoring" gives way to a seizure by itself, but not to a forgotten test.
        call = self._monitoring.call or self._alarms.call
        if self.call != call:
            self.call = call
            for sender in self.senders.values():
                sender.set_call(call, now_s)
        for label, draft in addressed:
            self.senders[label].queue.add(draft, now_s)
            self._save_soon()
        for sender in self.senders.values():
            if sender.busy or sender.account_is_due:
                sender.wake()

    def _write(self, label: str, draft: Draft) -> Message | None:
        """None while it would be untrue."""
        if not isinstance(draft, FaultDraft) or draft.kind is MessageKind.STOPPED:
            return self._words.write(draft)
        if draft.kind in FAULTS:
            return self._words.write(draft) if self._faults.policies[label].is_true(draft) else None
        latest = self._monitoring.as_of_now(draft)
        return self._words.write(latest) if latest else None

    def _sum_up(self, messages: Sequence[Message]) -> Message:
        return self._words.summary(messages, self._status.at_s)

    def _with_warnings(self, message: Message) -> Message:
        return self._words.with_warnings(message, self._status, self._alarms.unanswered)

    def _save_soon(self) -> None:
        if self._file:
            self._file.save_soon()

    def _restore(self, saved: Saved) -> None:
        with self._shared.lock:
            for label, sender in self.senders.items():
                if kept := saved.contacts.get(label):
                    sender.restore(kept)
                    if kept.heard_stop:
                        self._owed_restart.add(label)
                    self._alarms.restore(label, kept.alerted)
                    for key, cause in kept.open_faults.items():
                        if key == NO_DECISION.key:
                            self._monitoring.restore(label, cause)
                        else:
                            self._faults.policies[label].restore(Fault(key, cause, ""))

    def _snapshot(self) -> Saved:
        with self._shared.lock:
            return Saved(contacts={label: self._snapshot_of(label) for label in self.senders})

    def _snapshot_of(self, label: str) -> SavedContact:
        saved = self.senders[label].snapshot()
        saved.alerted = list(self._alarms.alerted[label])
        lost = [self._monitoring.fault] if label in self._monitoring.told else []
        saved.open_faults = {
            clip(fault.key, 200): clip(fault.cause, 450)
            for fault in (*lost, *self._faults.policies[label].uncleared)
            # A restart forgets that a notifier failed, which is no proof that it works.
            if fault.kind is not FaultKind.DELIVERY
        }
        return saved
