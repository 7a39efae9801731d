"""Which contacts hear of a fault. It goes down the list until it has reached a person."""

from collections.abc import Mapping
from functools import partial

from nightbell.core import Fault, FaultKind
from nightbell.outputs.notify._channel import fault_key
from nightbell.outputs.notify._draft import AddressedDraft
from nightbell.outputs.notify._escalation import Contact, Escalation
from nightbell.outputs.notify._fault_policy import FaultPolicy
from nightbell.outputs.notify._message import MessageKind
from nightbell.outputs.notify._sender import Sender
from nightbell.pipeline import Update


class FaultRouting:
    def __init__(self, escalation: Escalation, senders: Mapping[str, Sender]) -> None:
        self.policies = {each.label: FaultPolicy(each.label) for each in escalation.contacts}
        self._escalation = escalation
        self._senders = senders

    def follow_contacts(self, earlier_labels: Mapping[str, str]) -> None:
        """By each contact's label, the one that it had before."""
        old, self.policies = self.policies, {}
        for label, earlier in earlier_labels.items():
            policy = self.policies[label] = old.get(earlier) or FaultPolicy(label)
            policy.label = label

    def step(self, update: Update) -> list[AddressedDraft]:
        for contact in filter(self._escalation.shares_outage, self._escalation.contacts):
            self._take_back(contact.label)
        return [
            AddressedDraft(contact.label, draft)
            for contact in self._escalation.contacts
            for draft in self.policies[contact.label].step(update, partial(self._is_for, contact))
        ]

    def _take_back(self, label: str) -> None:
        for message in self._escalation.take_back(label, lambda m: m.news is MessageKind.FAULT):
            for key in message.fault_keys:
                self.policies[label].forget_telling(key)

    def _is_for(self, contact: Contact, fault: Fault) -> bool:
        if self._escalation.shares_outage(contact):
            return False
        if fault.kind is FaultKind.DELIVERY and not self._is_more_than_an_outage(contact, fault):
            return False
        if contact.after_s > self._escalation.first_person_s():
            return False
        earlier = [each for each in self._escalation.contacts if each.after_s < contact.after_s]
        return not any(each.person and self._has_heard(each.label, fault) for each in earlier)

    def _is_more_than_an_outage(self, contact: Contact, fault: Fault) -> bool:
        """While the router is down every notifier fails, which is no reason to tell a neighbour."""
        own, later = self._senders[contact.label].health, contact.after_s > 0
        for label, sender in self._senders.items():
            if fault.key == fault_key(label):
                return sender.health.fails_alone(own, proven=later)
        return not later and own.error is None

    def _has_heard(self, label: str, fault: Fault) -> bool:
        told = any(known.key == fault.key for known in self.policies[label].uncleared)
        queued = self._senders[label].queue.queued
        return told and not any(fault.key in item.message.fault_keys for item in queued)
