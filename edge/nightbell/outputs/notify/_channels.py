"""From a contact's settings to its sender."""

from nightbell.config import (
    AppriseConfig,
    ContactConfig,
    MqttConfig,
    NotifyConfig,
    NtfyConfig,
    PushoverConfig,
    WebhookConfig,
)
from nightbell.outputs.notify._apprise import Apprise
from nightbell.outputs.notify._channel import Channel
from nightbell.outputs.notify._mqtt import Mqtt
from nightbell.outputs.notify._ntfy import Ntfy
from nightbell.outputs.notify._pushover import Pushover
from nightbell.outputs.notify._webhook import Webhook


def channels_of(config: NotifyConfig) -> list[Channel]:
    """It may read certificates from the disk."""
    return [channel_of(contact, config.name) for contact in config.contacts]


def channel_of(contact: ContactConfig, device: str) -> Channel:
    match contact:
        case NtfyConfig():
            return Ntfy(contact)
        case PushoverConfig():
            return Pushover(contact)
        case WebhookConfig():
            return Webhook(contact, device)
        case AppriseConfig():
            return Apprise(contact)
    assert isinstance(contact, MqttConfig)
    return Mqtt(contact, device)
