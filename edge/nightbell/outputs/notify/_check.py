"""A test message through each notifier, for `nightbell check`."""

from concurrent.futures import ThreadPoolExecutor
from datetime import datetime
from typing import NamedTuple

from nightbell.config import MAX_CONTACTS, ContactConfig, NotifyConfig
from nightbell.core import Fault
from nightbell.outputs.notify._channel import DeliveryError, as_delivery_error
from nightbell.outputs.notify._channels import channel_of
from nightbell.outputs.notify._message import Message, MessageKind


class NotifierCheck(NamedTuple):
    name: str
    fault: Fault | None
    """None if the service took the message. Its words hold no secret."""


def check_notifiers(config: NotifyConfig) -> list[NotifierCheck]:
    """Tries all at once, so it takes as long as the slowest. It is safe beside a running daemon.

    The heartbeat is left out: a ping would tell its service that somebody is being watched.
    """
    with ThreadPoolExecutor(MAX_CONTACTS) as pool:
        return list(pool.map(lambda contact: _check(contact, config.name), config.contacts))


def _check(contact: ContactConfig, device: str) -> NotifierCheck:
    body = f"Messages from {device} reach {contact.label}. There is nothing to do."
    now = datetime.now().astimezone()
    message = Message(MessageKind.CHECK, f"{device}: Checking notifications", body, now, test=True)
    try:
        with as_delivery_error():
            channel_of(contact, device).send(message)
    except DeliveryError as error:
        return NotifierCheck(contact.label, error.fault(contact.label))
    return NotifierCheck(contact.label, None)
