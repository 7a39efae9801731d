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
from nightbell.outputs.notify._http import post_json, preload
from nightbell.outputs.notify._message import Message
from nightbell.outputs.notify._mqtt import Mqtt
from nightbell.outputs.notify._ntfy import Ntfy
from nightbell.outputs.notify._pushover import Pushover


class Webhook(Channel):
    """Each message as JSON."""

    def __init__(self, config: WebhookConfig, device: str) -> None:
        self._config = config
        self._device = device
        preload(config.url.get_secret_value())

    def send(self, message: Message) -> None:
        url = self._config.url.get_secret_value()
        post_json(url, message.payload(self._device), self._config.token).checked()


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
