"""The steps of set-up that are done. They are saved, so any phone can go on after a restart."""

import hashlib
from datetime import datetime

from pydantic import SecretStr

from nightbell.config._config import Config
from nightbell.config._notify import ContactConfig
from nightbell.config._overlay import is_locked

GUIDE_BEGUN = "set-up begun"
TEST_ALARM_HEARD = "test alarm"
BUZZER, SPEAKER = "buzzer", "speaker"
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
    return [each for each in config.notify.contacts if not done_at(config, proof_of(each))]


def hearing_of(device: str, heard: bool) -> str:
    """The step that keeps a carer's answer about a sound card, or about the buzzer."""
    return f"{'heard' if heard else 'not heard'} {device}"


def ways_to_sound(config: Config) -> dict[str, str]:
    """The device of each way that alarms count on, less a buzzer that is only assumed."""
    bedside, ways = config.bedside, {}
    if config.speaker:
        ways[SPEAKER] = config.speaker.device
    if config.relies_on_buzzer and (bedside.buzzer_heard or "buzzer" in bedside.model_fields_set):
        ways[BUZZER] = BUZZER
    return ways


def heard_ways(config: Config) -> list[str]:
    """Those of which a carer's last word was that they would wake them."""
    # Settings and `nightbell setup` save either of these only after a yes.
    chosen = {SPEAKER: not is_locked(config, "speaker.device"), BUZZER: config.bedside.buzzer_heard}
    return [
        way
        for way, device in ways_to_sound(config).items()
        if (chosen[way] or done_at(config, hearing_of(device, True)))
        and not done_at(config, hearing_of(device, False))
    ]
