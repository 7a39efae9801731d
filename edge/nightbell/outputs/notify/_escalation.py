"""Whose turn it is, given who cannot be notified. Only a person counts as reached.

A later contact is tried early when those before them fail. If that fails too, the cause is
probably the router, and the message is taken back: it would otherwise arrive just as the first
contact's does.
"""

import secrets
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from math import inf
from typing import NamedTuple

from nightbell.alarm import Status
from nightbell.outputs.notify._channel import DeliveryError, fault_key
from nightbell.outputs.notify._message import QUICK_REPEATS, Call, Message
from nightbell.outputs.notify._sender import Sender

# It may have been two separate failures after all, so an early try is made again after this long.
RETRY_EARLY_S = 120
SLOW_REPEAT_S = 300


class Contact(NamedTuple):
    label: str
    after_s: float
    repeat_s: float
    rings_for_s: float = 0.0
    """How long the service repeats a ringing message by itself."""
    person: bool = True
    """A broker takes a message whether or not anybody listens."""


class Escalation:
    def __init__(self, contacts: Sequence[Contact], senders: Mapping[str, Sender]) -> None:
        self.contacts = contacts
        self._senders = senders
        self._now_s = 0.0
        self._fault_keys: set[str] = set()
        self._errors: dict[str, tuple[DeliveryError, float]] = {}
        """Each contact's latest error, and when it came."""

    def step(self, status: Status) -> None:
        self._now_s, self._fault_keys = status.at_s, {fault.key for fault in status.faults}
        for label, sender in self._senders.items():
            error = sender.health.error
            if error and error is not self._errors.get(label, (None,))[0]:
                self._errors[label] = error, self._now_s

    def reached(self, waited_s: float) -> list[Contact]:
        """Those whose turn has come. The first person who works never waits for a failure."""
        person_s = self.first_person_s()
        early = any(each.after_s < person_s and self._fails(each) for each in self.contacts)
        return [
            each
            for each in self.contacts
            if each.after_s <= waited_s
            or (early and each.after_s <= person_s and not self.shares_outage(each))
        ]

    def first_person_s(self) -> float:
        """The `after_s` of the first person who can be notified."""
        working = [each for each in self.contacts if each.person and not self._fails(each)]
        return min((each.after_s for each in working), default=inf)

    def shares_outage(self, contact: Contact) -> bool:
        """It has just failed as those before it do, and no service has said no."""
        error, failed_s = self._errors.get(contact.label, (None, -inf))
        if error is None or error.denied or self._now_s - failed_s >= RETRY_EARLY_S:
            return False
        earlier = [each for each in self.contacts if each.after_s < contact.after_s]
        errors = [error for each in earlier if (error := self._error_of(each))]
        return bool(errors) and not any(error.denied for error in errors)

    def take_back(self, label: str, chosen: Callable[[Message], bool]) -> list[Message]:
        """Those of the chosen messages that cannot have arrived."""
        sender = self._senders.get(label)
        return sender.take_back(chosen) if sender else []

    def take_back_call(self, label: str, call_id: str) -> bool:
        """Whether the contact now knows nothing of it."""
        first = self.take_back(label, lambda each: each.call_id == call_id and not each.repeat)
        if first and (alarm_id := first[0].alarm_id):
            self.take_back(label, lambda each: each.alarm_id == alarm_id)
        return bool(first)

    def _fails(self, contact: Contact) -> bool:
        # A fault outlasts the delivery that ends it by a second.
        mended = contact.label in self._senders and self._error_of(contact) is None
        stands = fault_key(contact.label) in self._fault_keys and not mended
        return stands or self.shares_outage(contact)

    def _error_of(self, contact: Contact) -> DeliveryError | None:
        sender = self._senders.get(contact.label)
        return sender.health.error if sender else None


def unique_call_id(stem: str) -> str:
    """Random, because an answer may outlast a restart, and the wall clock may step back."""
    return f"{stem}-{secrets.token_hex(4)}"


class Ringing:
    """When each contact is rung for one call, be it an alarm or "Not monitoring"."""

    def __init__(self, call: Call, most_repeats: float = inf) -> None:
        self.call = call
        self._most_repeats = most_repeats
        self._rung: dict[str, tuple[int, float]] = {}
        """How often each contact was rung, and when last."""
        self._service_rings_until_s: dict[str, float] = {}

    def due(self, contacts: Iterable[Contact], now_s: float) -> Iterator[tuple[str, int]]:
        """Whom to ring now, and how often each was rung before."""
        for contact in contacts:
            times, last_s = self._rung.get(contact.label, (0, -inf))
            pause_s = max(contact.repeat_s, SLOW_REPEAT_S if times > QUICK_REPEATS else 0)
            due_s = max(last_s + pause_s, self._service_rings_until_s.get(contact.label, -inf))
            if now_s >= due_s and times <= self._most_repeats:
                self._rung[contact.label] = times + 1, now_s
                self._service_rings_until_s[contact.label] = now_s + contact.rings_for_s
                yield contact.label, times

    def forget(self, label: str) -> None:
        self._rung.pop(label, None)
        self._service_rings_until_s.pop(label, None)

    def pause(self) -> None:
        """The services' own repeats are cancelled, so the schedule cannot count on them."""
        self._service_rings_until_s.clear()
