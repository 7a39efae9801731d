"""The steps of set-up that are done. They are saved, so any phone can go on after a restart."""

import hashlib
from datetime import datetime

from pydantic import SecretStr

from nightbell.config._config import Config
from nightbell.config._notify import ContactConfig
from nightbell.config._overlay import is_own_contact

GUIDE_BEGUN = "set-up begun"
TEST_ALARM_HEARD = "test alarm"
# A change to these leaves the same phone at the other end.
NOT_THE_ADDRESS = ("name", "after_s", "messages_per_day")


def proof_of(contact: ContactConfig) -> str:
    """The step that is done when this contact answers. New keys in the file need a new test."""
    given = sorted(contact.model_fields_set.difference(NOT_THE_ADDRESS))
    values = (getattr(contact, name) for name in given)
    plain = [each.get_secret_value() if isinstance(each, SecretStr) else each for each in values]
    return f"contact {hashlib.sha256(repr([contact.service, plain]).encode()).hexdigest()[:16]}"


def done_at(config: Config, step: str) -> datetime | None:
    try:
        return datetime.fromisoformat(config.saved.done[step])
    except (KeyError, ValueError):
        return None


def unproved_contacts(config: Config) -> list[ContactConfig]:
    """Of those added in Settings. Whoever wrote one in the file has `nightbell check` for it."""
    added = (c for c in config.notify.contacts if is_own_contact(config, c))
    return [contact for contact in added if not done_at(config, proof_of(contact))]
