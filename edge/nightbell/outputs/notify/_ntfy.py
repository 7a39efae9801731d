"""ntfy. It has no receipts, so its Acknowledge button posts to a second topic, which is polled."""

import time
from dataclasses import replace
from urllib.parse import urlsplit

from nightbell.config import NtfyConfig
from nightbell.outputs.notify._channel import Channel, DeliveryError, ReceiptState
from nightbell.outputs.notify._http import json_object, post_json, preload, request
from nightbell.outputs.notify._message import SOFT, URGENT, Message

THIS_DEVICE = ("localhost", "127.", "::1", "0.0.0.0")
# A server may gather messages for a moment before it stores them.
CHECK_PAUSES_S = (0, 0.5, 2)


class Ntfy(Channel):
    reaches_phone = True
    poll_s = 10.0
    burst = 60

    def __init__(self, config: NtfyConfig) -> None:
        self._config = config
        self._server = config.server.get_secret_value().rstrip("/")
        self._replies = config.reply_topic.get_secret_value() if config.reply_topic else None
        # Every subscriber can read the button, so it holds neither our token nor our password.
        scheme, _, rest = (config.phone_server or config.server).get_secret_value().partition("://")
        self._button_url = f"{scheme}://{rest.rpartition('@')[2].rstrip('/')}/{self._replies}"
        if self._replies and (urlsplit(self._button_url).hostname or "").startswith(THIS_DEVICE):
            self.settings_warning = (
                f"No phone can reach the Acknowledge button of {config.label}, whose address means"
                " 'this device'. Set phone_server under [notify] to the address in the ntfy app."
            )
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
            raise DeliveryError("the answer is not ntfy's", "Check the server's address.")
        return receipt

    def check(self, message: Message) -> None:
        call_id = f"check-{message.id}"
        self.send(replace(message, call_id=call_id))
        if not self._replies:
            return
        try:
            request(self._button_url, call_id).checked()
        except DeliveryError as error:
            remedy = "Let anyone write to reply_topic, and check phone_server under [notify]."
            raise DeliveryError(f"the Acknowledge button fails, as {error.cause}", remedy) from None
        for pause_s in CHECK_PAUSES_S:
            time.sleep(pause_s)
            if self.poll(call_id) is ReceiptState.ACKNOWLEDGED:
                return
        remedy = "Turn the server's cache on, and see that phone_server is the same server."
        raise DeliveryError("a press of the Acknowledge button did not come back", remedy)

    def lost_receipt(self, call_id: str) -> str | None:
        return call_id if self._replies else None

    def poll(self, receipt: str) -> ReceiptState:
        if not self._replies:
            return ReceiptState.EXPIRED
        url = f"{self._server}/{self._replies}/json?poll=1&since=30m"
        reply = request(url, token=self._config.token)
        if reply.status in (401, 403):
            cause = f"reply_topic cannot be read, so no answer would arrive (HTTP {reply.status})"
            raise DeliveryError(cause, "Let the token or user read reply_topic.", denied=True)
        lines = reply.checked().body.splitlines()
        pressed = any(json_object(line).get("message") == receipt for line in lines)
        return ReceiptState.ACKNOWLEDGED if pressed else ReceiptState.WAITING

    def _button(self, call_id: str) -> dict[str, object]:
        return {
            "action": "http",
            "label": "Acknowledge",
            "url": self._button_url,
            "body": call_id,
            # On Android, only a swipe or a tap ends the siren, so the message must stay for that.
            "clear": False,
        }


def _priority(message: Message) -> int:
    if message.loud:
        return 5
    if message.news in URGENT:
        return 4
    return 2 if message.news in SOFT else 3
