"""ntfy. It has no receipts, so its Acknowledge button posts to a second topic, which is polled."""

from nightbell.config import NtfyConfig
from nightbell.outputs.notify._channel import Channel, DeliveryError, ReceiptState
from nightbell.outputs.notify._http import json_object, post_json, preload, request
from nightbell.outputs.notify._message import LOUD, SOFT, Message


class Ntfy(Channel):
    poll_s = 10.0
    burst = 60

    def __init__(self, config: NtfyConfig) -> None:
        self._config = config
        self._server = config.server.get_secret_value().rstrip("/")
        self._replies = config.reply_topic.get_secret_value() if config.reply_topic else None
        preload(self._server)

    def send(self, message: Message) -> str | None:
        content: dict[str, object] = {
            "topic": self._config.topic.get_secret_value(),
            "title": message.marked_title,
            "message": message.marked_body,
            "priority": _priority(message),
        }
        receipt = message.call_id if self._replies else None
        if receipt:
            content["actions"] = [self._button(receipt)]
        reply = post_json(f"{self._server}/", content, self._config.token).checked()
        # A router's or a hotel's login page says 200 to anything.
        if "id" not in json_object(reply.body):
            raise DeliveryError("the answer is not ntfy's", "Check 'server' under [notify].")
        return receipt

    def lost_receipt(self, call_id: str) -> str | None:
        return call_id if self._replies else None

    def poll(self, receipt: str) -> ReceiptState:
        if not self._replies:
            return ReceiptState.EXPIRED
        url = f"{self._server}/{self._replies}/json?poll=1&since=30m"
        lines = request(url, token=self._config.token).checked().body.splitlines()
        pressed = any(json_object(line).get("message") == receipt for line in lines)
        return ReceiptState.ACKNOWLEDGED if pressed else ReceiptState.WAITING

    def _button(self, call_id: str) -> dict[str, object]:
        """Every subscriber can read it, so it holds neither our token nor our password."""
        scheme, _, rest = self._server.partition("://")
        url = f"{scheme}://{rest.rpartition('@')[2]}/{self._replies}"
        return {
            "action": "http",
            "label": "Acknowledge",
            "url": url,
            "body": call_id,
            "clear": True,
        }


def _priority(message: Message) -> int:
    if message.call_id:
        return 5
    if message.news in LOUD:
        return 4
    return 2 if message.news in SOFT else 3
