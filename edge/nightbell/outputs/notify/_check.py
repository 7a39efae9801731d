"""A test message through each notifier, for `nightbell check`."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from datetime import datetime
from typing import NamedTuple

from nightbell.config import MAX_CONTACTS, ContactConfig, HeartbeatConfig, NotifyConfig
from nightbell.core import Fault
from nightbell.outputs.notify._channel import DeliveryError, as_delivery_error
from nightbell.outputs.notify._channels import channel_of
from nightbell.outputs.notify._heartbeat import HEARTBEAT_LABEL, probe_heartbeat
from nightbell.outputs.notify._message import Message, MessageKind


class NotifierCheck(NamedTuple):
    name: str
    fault: Fault | None
    """None if the service took the message, and any way back works. Its words hold no secret."""


def check_notifiers(
    config: NotifyConfig, untested: Callable[[str], None] = lambda _: None
) -> list[NotifierCheck]:
    """Tries all at once, so it takes as long as the slowest. It is safe beside a running daemon.

    `untested` is told, in a sentence, of each thing that could not be proved.
    """
    with ThreadPoolExecutor(MAX_CONTACTS + 1) as pool:
        heartbeat = pool.submit(_check_heartbeat, config.heartbeat, untested)
        contacts = pool.map(lambda each: _check(each, config.name, untested), config.contacts)
        return [*contacts, *heartbeat.result()]


def _check_heartbeat(
    config: HeartbeatConfig | None, untested: Callable[[str], None]
) -> list[NotifierCheck]:
    if config is None:
        return []
    try:
        with as_delivery_error():
            if probe_heartbeat(config):
                return [NotifierCheck(HEARTBEAT_LABEL, None)]
    except DeliveryError as error:
        return [NotifierCheck(HEARTBEAT_LABEL, error.fault(HEARTBEAT_LABEL))]
    untested(
        "The heartbeat's address is wrong, or its service takes no test."
        " Look there to see that pings arrive."
    )
    return []


def _check(contact: ContactConfig, device: str, untested: Callable[[str], None]) -> NotifierCheck:
    body = f"Messages from {device} reach {contact.label}. An alarm is as loud as this."
    now = datetime.now().astimezone()
    message = Message(MessageKind.CHECK, f"{device}: Checking notifications", body, now, test=True)
    try:
        with as_delivery_error():
            channel = channel_of(contact, device)
            if channel.settings_warning:
                untested(channel.settings_warning)
            channel.check(message)
    except DeliveryError as error:
        return NotifierCheck(contact.label, error.fault(contact.label))
    return NotifierCheck(contact.label, None)
