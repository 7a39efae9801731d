"""Pushover, whose emergency priority rings until somebody answers, and gives a receipt."""

from dataclasses import replace
from urllib.parse import quote, urlencode

from nightbell.config import PushoverConfig
from nightbell.outputs.notify._channel import Channel, DeliveryError, ReceiptState
from nightbell.outputs.notify._http import HttpResponse, json_object, preload, request
from nightbell.outputs.notify._message import SOFT, URGENT, Message, MessageKind

# The shortest pause and the most repeats that Pushover allows.
RETRY_S = 30
MAX_RETRIES = 50
EMERGENCY = 2
BY_TAG = "cancel_by_tag/"
NO_PHONE_REMEDY = (
    "Open the Pushover app on their phone and sign in. If its free trial has ended, buy it."
)


class Pushover(Channel):
    reaches_phone = can_check_account = True
    rings_for_s = RETRY_S * MAX_RETRIES

    def __init__(self, config: PushoverConfig) -> None:
        self._config = config
        self._api = config.server.get_secret_value().rstrip("/") + "/1"
        self._token = config.token.get_secret_value()
        preload(self._api)

    def send(self, message: Message) -> str | None:
        fields: dict[str, object] = {
            "user": self._config.user.get_secret_value(),
            "title": message.marked_title,
            "message": message.marked_body,
            "priority": (message.news in URGENT) - (message.news in SOFT),
        }
        if message.call_id:
            fields |= {
                "priority": EMERGENCY,
                "retry": RETRY_S,
                "expire": RETRY_S if message.news is MessageKind.CHECK else self.rings_for_s,
                "sound": self._config.sound,
                "tags": message.call_id,
            }
        receipt = self._post("messages.json", fields).get("receipt")
        if not message.call_id:
            return None
        if isinstance(receipt, str) and receipt.isalnum():
            return receipt
        cause = "Pushover did not confirm that it would ring their phone"
        raise DeliveryError(cause, NO_PHONE_REMEDY, refused=True, maybe_sent=True, denied=True)

    def check(self, message: Message) -> None:
        receipt = self.send(replace(message, call_id=f"check-{message.id}"))
        assert receipt
        self.poll(receipt)
        self.cancel(receipt)

    def check_account(self) -> None:
        self._post("users/validate.json", {"user": self._config.user.get_secret_value()})

    def lost_receipt(self, call_id: str) -> str | None:
        return BY_TAG + call_id

    def poll(self, receipt: str) -> ReceiptState:
        if receipt.startswith(BY_TAG):
            return ReceiptState.WAITING
        state = _read(request(f"{self._api}/receipts/{quote(receipt)}.json?token={self._token}"))
        if state.get("acknowledged") == 1:
            return ReceiptState.ACKNOWLEDGED
        return ReceiptState.EXPIRED if state.get("expired") == 1 else ReceiptState.WAITING

    def cancel(self, receipt: str) -> None:
        ending = ".json" if receipt.startswith(BY_TAG) else "/cancel.json"
        self._post(f"receipts/{quote(receipt)}{ending}", {})

    def _post(self, path: str, fields: dict[str, object]) -> dict[str, object]:
        form = urlencode({"token": self._token, **fields})
        return _read(request(f"{self._api}/{path}", form, "application/x-www-form-urlencoded"))


def _read(reply: HttpResponse) -> dict[str, object]:
    content = json_object(reply.body)
    for key, meaning in (("token", "application token"), ("user", "user key")):
        if content.get(key) == "invalid":
            remedy = f"Copy the {meaning} again from Pushover's site, and add the contact anew."
            raise DeliveryError(
                f"Pushover does not accept the {meaning}", remedy, refused=True, denied=True
            )
    # A message to such an account gets status 1 all the same, and only `info` tells.
    if "no active device" in f"{content.get('info')} {content.get('errors')}":
        cause = "their Pushover account has no active phone"
        raise DeliveryError(cause, NO_PHONE_REMEDY, refused=True, denied=True)
    reply.checked()
    if content.get("status") != 1:
        raise DeliveryError("the answer is not Pushover's", "Check 'server' under [notify].")
    return content
