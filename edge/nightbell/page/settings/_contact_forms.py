"""From the form for a new contact to its entry in the settings."""

import secrets
from typing import Annotated, Any

from aiohttp import web
from pydantic import Field, StringConstraints, ValidationError

from nightbell.config import (
    AppriseConfig,
    ContactConfig,
    NtfyConfig,
    PushoverConfig,
    WebhookConfig,
)
from nightbell.page._requests import Body
from nightbell.page.settings._name import Name

KINDS: dict[str, type[ContactConfig]] = {
    kind.service.lower(): kind
    for kind in (PushoverConfig, NtfyConfig, WebhookConfig, AppriseConfig)
}
FIELDS = {"user": "user key", "url": "address", "server": "server’s address"}
# It may have to be typed on another phone, so none of these looks like another. 16 give 79 bits.
TOPIC_LETTERS = "abcdefghjkmnpqrstuvwxyz23456789"

# A key that is pasted often brings a space with it.
Pasted = Annotated[str, StringConstraints(strip_whitespace=True), Field(repr=False)]


class ContactBody(Body):
    name: Name
    after_s: int = Field(0, ge=0, le=3600)


class NewContactBody(ContactBody):
    topic: Pasted = ""
    user: Pasted = ""
    token: Pasted = ""
    url: Pasted = ""
    server: Pasted = ""

    def entry(self, kind: type[ContactConfig]) -> dict[str, Any]:
        entry = {key: value for key, value in self.model_dump().items() if value}
        if kind is NtfyConfig:
            entry["reply_topic"] = new_topic()
        try:
            kind.model_validate(entry)
        except ValidationError as error:
            raise web.HTTPBadRequest(text=_explained(error)) from None
        return entry


def new_topic() -> str:
    groups = ("".join(secrets.choice(TOPIC_LETTERS) for _ in range(4)) for _ in range(4))
    return "-".join(["nightbell", *groups])


def _explained(error: ValidationError) -> str:
    """It never quotes what was typed."""
    first = error.errors()[0]
    cause = first["msg"].removeprefix("Value error, ")
    if not first["loc"]:
        return f"That does not suit this service: {cause}."
    field = str(first["loc"][0])
    return (
        f"The {FIELDS.get(field, field)} {'is missing' if first['type'] == 'missing' else cause}."
    )
