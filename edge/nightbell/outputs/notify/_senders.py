"""A sender for each contact, kept in step with the settings."""

import logging
from collections.abc import Sequence

from nightbell.config import ContactConfig, NotifyConfig
from nightbell.outputs.notify._apprise import missing_apprise
from nightbell.outputs.notify._channel import Channel
from nightbell.outputs.notify._escalation import Contact
from nightbell.outputs.notify._health import DeliveryHealth
from nightbell.outputs.notify._rate_limit import RateLimit
from nightbell.outputs.notify._sender import Sender, SharedState
from nightbell.pipeline import Controls

log = logging.getLogger(__name__)


class Senders:
    """Hold the shared lock to use it."""

    def __init__(self, controls: Controls, shared: SharedState) -> None:
        self.by_label: dict[str, Sender] = {}
        self._controls = controls
        self._shared = shared
        self._contacts: dict[str, ContactConfig] = {}
        self._rate_limits: dict[object, RateLimit] = {}

    def set_contacts(self, config: NotifyConfig, channels: Sequence[Channel]) -> dict[str, str]:
        """Gives each contact's earlier label. One that was edited keeps its waiting messages."""
        old, earlier_labels = dict(self.by_label), self._earlier_labels(config.contacts)
        self.by_label.clear()
        for contact, channel in zip(config.contacts, channels, strict=True):
            label, before = contact.label, old.pop(earlier_labels[contact.label], None)
            if before and self._contacts.get(label) == contact:
                before.channel, self.by_label[label] = channel, before
                continue
            sender = self.by_label[label] = self._start(contact, channel)
            if before:
                sender.queue.take_over(before.queue)
                sender.heard_stop = before.heard_stop
                before.retire()
            if contact in config.apprise and (error := missing_apprise()):
                sender.health.failed(error, certain=True)
        for sender in old.values():
            sender.retire()
        self._contacts = {contact.label: contact for contact in config.contacts}
        return earlier_labels

    def _earlier_labels(self, contacts: Sequence[ContactConfig]) -> dict[str, str]:
        """Contacts are edited one at a time, so a label that goes as one comes was renamed."""
        labels = {contact.label: contact.label for contact in contacts}
        came, gone = labels.keys() - self._contacts.keys(), self._contacts.keys() - labels.keys()
        return labels | {came.pop(): gone.pop()} if len(came) == len(gone) == 1 else labels

    def _start(self, contact: ContactConfig, channel: Channel) -> Sender:
        fresh = RateLimit(contact.messages_per_day, channel.burst, self._shared.now_s())
        rate_limit = self._rate_limits.setdefault(contact.account, fresh)
        if channel.settings_warning:
            log.warning("%s", channel.settings_warning)
        health = DeliveryHealth(contact.label, self._controls)
        return Sender(channel, rate_limit, health, self._shared)


def contacts_of(config: NotifyConfig, channels: Sequence[Channel]) -> list[Contact]:
    # With no phone among the contacts, a webhook is the only way to a person.
    phones = any(channel.reaches_phone for channel in channels)
    return [
        Contact(
            contact.label,
            contact.after_s,
            config.repeat_s,
            channel.rings_for_s,
            person=channel.reaches_phone if phones else contact in config.webhook,
        )
        for contact, channel in zip(config.contacts, channels, strict=True)
    ]
