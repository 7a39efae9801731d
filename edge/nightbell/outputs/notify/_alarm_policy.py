"""Who hears of an alarm, and when. There is no I/O here, and time comes with each update."""

import secrets
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from nightbell.alarm import Alarm, Condition, Event, EventKind, Status
from nightbell.core import Fault
from nightbell.outputs.notify._channel import fault_key
from nightbell.outputs.notify._message import AddressedMessage, Call, Message, MessageKind
from nightbell.outputs.notify._wording import Wording, duration
from nightbell.pipeline import Update

# After this many unanswered repeats they slow down, so that the quota lasts the night.
QUICK_REPEATS = 10
SLOW_REPEAT_S = 300
TEST_REPEATS = 2


class Contact(NamedTuple):
    label: str
    after_s: float
    repeat_s: float


def first_working_s(contacts: Sequence[Contact], faults: Sequence[Fault]) -> float:
    """The `after_s` that is told at once: nobody waits behind contacts who cannot be notified."""
    failing = {fault.key for fault in faults}
    working_s = [contact.after_s for contact in contacts if fault_key(contact.label) not in failing]
    return min(working_s, default=float("inf"))


@dataclass
class _Ringing:
    alarm: Alarm
    call: Call
    since_s: float
    prolonged: bool
    everyone: bool
    note: str
    rung_s: dict[str, list[float]] = field(default_factory=dict)
    """When each contact was rung, up to the point where repeats slow down; the latest is last."""


class AlarmPolicy:
    def __init__(self, contacts: Sequence[Contact], words: Wording, call_prefix: str = "") -> None:
        self._contacts = contacts
        self._words = words
        self._call_prefix = call_prefix
        self._ringing: _Ringing | None = None
        self._moving = False
        self._alerted: list[str] = []

    @property
    def call(self) -> Call | None:
        """What is waiting for an answer."""
        return self._ringing.call if self._ringing else None

    def step(self, update: Update) -> list[AddressedMessage]:
        addressed = [
            addressed_message
            for event in update.events
            for addressed_message in self._on(event, update.status)
        ]
        return addressed + self._ring(update.status)

    def _on(self, event: Event, status: Status) -> list[AddressedMessage]:
        alarm = event.alarm
        if alarm is None or event.kind is EventKind.EPISODE_ENDED:
            return []
        if event.kind is EventKind.SEIZURE_RESUMED:
            self._moving = True
            if self._ringing:
                self._ringing.note = ""
            return []
        if event.kind is EventKind.ALARM_ACKNOWLEDGED:
            self._ringing = None
            return self._to_alerted(self._words.acknowledged(event, alarm, moving=self._moving))
        if event.kind is EventKind.SEIZURE_ENDED:
            self._moving = False
            if self._ringing:
                self._ringing.note = "The movement is no longer seen."
            return self._to_alerted(self._words.ended(event, alarm, answered=not self._ringing))
        self._start(event, alarm, status)
        return self._ring(status)

    def _start(self, event: Event, alarm: Alarm, status: Status) -> None:
        raised = event.kind is EventKind.ALARM_RAISED
        restored = event.kind is EventKind.ALARM_RESTORED
        prolonged = event.kind is EventKind.ALARM_PROLONGED
        if self._ringing is None and raised:
            self._alerted = []
        self._moving = status.moving
        grave = prolonged or status.condition is Condition.PROLONGED
        # Random, because an answer may outlast a restart, and the wall clock may step back.
        suffix = "" if raised else f"-{secrets.token_hex(4)}"
        self._ringing = _Ringing(
            alarm,
            Call(f"{self._call_prefix}{alarm.id}{suffix}", alarm.id),
            # A second seizure must not put off the escalation of a first that nobody answered.
            since_s=self._ringing.since_s if self._ringing else event.at_s,
            prolonged=grave,
            # After a restart nobody knows how long it has waited, nor who was told.
            everyone=prolonged or restored,
            note="The device has restarted, and nobody has answered." * restored or event.why,
        )

    def _ring(self, status: Status) -> list[AddressedMessage]:
        ringing, addressed = self._ringing, []
        if ringing is None:
            return []
        for contact in self._reached(ringing, status):
            rung_s = ringing.rung_s.setdefault(contact.label, [])
            if _due(contact, rung_s, status.at_s, test=ringing.alarm.test):
                addressed.append(
                    AddressedMessage(
                        contact.label, self._message(ringing, status.at_s, bool(rung_s))
                    )
                )
                rung_s[QUICK_REPEATS:] = [status.at_s]
                if contact.label not in self._alerted:
                    self._alerted.append(contact.label)
        return addressed

    def _reached(self, ringing: _Ringing, status: Status) -> list[Contact]:
        reach_s = max(status.at_s - ringing.since_s, first_working_s(self._contacts, status.faults))
        return [
            contact
            for contact in self._contacts
            if ringing.everyone or contact.after_s <= reach_s or contact.label in self._alerted
        ]

    def _message(self, ringing: _Ringing, at_s: float, repeat: bool) -> Message:
        first = MessageKind.PROLONGED if ringing.prolonged else MessageKind.ALARM
        waited_s = at_s - ringing.since_s
        waited = f"Not acknowledged for {duration(waited_s)}. " if waited_s >= 30 else ""
        return self._words.ringing(
            MessageKind.REPEAT if repeat else first,
            ringing.alarm,
            ringing.call,
            at_s,
            prolonged=ringing.prolonged,
            note=(waited + ringing.note).strip(),
        )

    def _to_alerted(self, message: Message) -> list[AddressedMessage]:
        return [AddressedMessage(label, message) for label in self._alerted]


def _due(contact: Contact, rung_s: list[float], now_s: float, *, test: bool) -> bool:
    if not rung_s:
        return True
    if test and len(rung_s) > TEST_REPEATS:
        return False
    slowest_s = SLOW_REPEAT_S if len(rung_s) > QUICK_REPEATS else 0
    return now_s - rung_s[-1] >= max(contact.repeat_s, slowest_s)
