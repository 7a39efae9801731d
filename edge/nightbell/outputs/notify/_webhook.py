"""A plain webhook: each message as JSON."""

from nightbell.config import WebhookConfig
from nightbell.outputs.notify._channel import Channel
from nightbell.outputs.notify._http import post_json, preload
from nightbell.outputs.notify._message import Message


class Webhook(Channel):
    def __init__(self, config: WebhookConfig, device: str) -> None:
        self._config = config
        self._device = device
        preload(config.url.get_secret_value())

    def send(self, message: Message) -> None:
        url = self._config.url.get_secret_value()
        post_json(url, message.payload(self._device), self._config.token).checked()
