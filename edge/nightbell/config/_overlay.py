"""Laying the saved settings over the configuration file. What the file says always wins."""

import logging
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from pydantic import BaseModel, ValidationError

from nightbell.config._config import Config, LeftOut, Origin, read_toml, validate_config
from nightbell.config._notify import ContactConfig
from nightbell.config._saved import SETTINGS_FAULT, StoredSettings, read_settings
from nightbell.core import MAX_SENSORS, Fault, InputError

log = logging.getLogger(__name__)

CONTACT_KEYS = ("notify.pushover", "notify.ntfy", "notify.webhook", "notify.apprise")
# The entries of these are added to those in the file.
LIST_KEYS = ("bands", *CONTACT_KEYS)
# The keys that can be saved, each with its name for a carer.
SETTABLE = {
    "notify.name": "The wearer's name",
    "bands": "A band",
    "speaker.device": "The speaker",
    "keypad.usb_id": "The keypad",
    "bedside.buzzer_heard": "The buzzer",
    **dict.fromkeys(CONTACT_KEYS, "A contact"),
    "notify.heartbeat.url": "The heartbeat",
    "standby.bedtime": "Bedtime",
    "standby.getting_up": "The time of getting up",
    "standby.schedule": "The daily standby",
    "sensitivity": "Sensitivity",
}
IN_THE_FILE = "it is set in the configuration file, which always comes first"
NOBODY_FIRST = "one contact must be told at once"


def load_config(path: Path) -> Config:
    file = validate_config(read_toml(path), path)
    config = lay_over(file, read_settings(file.data_dir))
    if fault := settings_fault(config):
        log.warning("%s", fault)
    return config


def lay_over(file: Config, stored: StoredSettings) -> Config:
    """An entry that does not fit is left out, and the rest are used."""
    if stored == StoredSettings():
        return file
    config, left_out = file.model_copy(), []
    for key, value in _entries(stored.saved.values):
        try:
            if _is_overruled(file, key, value):
                left_out.append(LeftOut(key, value, IN_THE_FILE))
                continue
            if _waits(value) and not config.notify.contacts:
                # The first contact has gone from the file, so the next must not wait for it.
                left_out.append(LeftOut(key, value, NOBODY_FIRST))
                value = value | {"after_s": 0}
            config = _with(config, key, value)
        except ValueError as error:
            left_out.append(LeftOut(key, value, _cause(error)))
    config._origin = Origin(file, stored, tuple(left_out))
    return config


def with_changes(config: Config, changes: Mapping[str, Any], done: Mapping[str, str]) -> Config:
    """None removes a key. Raises InputError unless every change can take effect."""
    file, stored, left_out = config.origin
    values = {k: v for k, v in {**stored.saved.values, **changes}.items() if v not in (None, [])}
    saved = stored.saved.model_copy(update={"values": values, "done": {**done}})
    new = lay_over(file, StoredSettings(saved))
    refused = [each for each in new.origin.left_out if each not in left_out]
    refused += [LeftOut(key, None, IN_THE_FILE) for key in changes if is_locked(config, key)]
    if refused:
        cause = f"cannot be changed like that: {refused[0].cause}"
        raise InputError(SETTABLE.get(refused[0].key, "That"), cause, "Nothing was changed.")
    return new


def is_locked(config: Config, key: str) -> bool:
    """Whether the file sets this key. A list is never locked, but the file's own entries are."""
    return key not in LIST_KEYS and is_written(config.origin.file, key)


def is_own_contact(config: Config, contact: ContactConfig) -> bool:
    return contact not in config.origin.file.notify.contacts


def is_written(config: Config, key: str) -> bool:
    """Whether the key was given, and is not merely at its default."""
    section: Any = config
    for name in key.split("."):
        if section is None or name not in section.model_fields_set:
            return False
        section = getattr(section, name)
    return True


def settings_fault(config: Config) -> Fault | None:
    _, stored, left_out = config.origin
    wrong = [each for each in left_out if each.cause not in (IN_THE_FILE, NOBODY_FIRST)]
    if stored.fault or not wrong:
        return stored.fault
    name = SETTABLE.get(wrong[0].key, "Something")
    cause = f"{name} in the saved settings is not in use: {wrong[0].cause}."
    return Fault(SETTINGS_FAULT, cause, "Open Settings, tap Repair, and set it up again.")


def usable_values(config: Config) -> dict[str, Any]:
    """The changes that drop each saved entry which is not in use."""
    values, changes = config.saved.values, dict[str, Any]()
    for key, value, cause in config.origin.left_out:
        if cause not in (IN_THE_FILE, NOBODY_FIRST):
            entries = changes.get(key, values[key])
            is_list = key in LIST_KEYS and isinstance(entries, list)
            changes[key] = [entry for entry in entries if entry != value] if is_list else None
    return changes


def _entries(values: Mapping[str, Any]) -> list[tuple[str, Any]]:
    def each() -> Iterator[tuple[str, Any]]:
        for key, value in values.items():
            for entry in value if key in LIST_KEYS and isinstance(value, list) else [value]:
                yield key, entry

    return sorted(each(), key=lambda entry: _waits(entry[1]))


def _waits(entry: object) -> bool:
    return isinstance(entry, dict) and bool(entry.get("after_s"))


def _is_overruled(file: Config, key: str, value: Any) -> bool:
    if key not in SETTABLE:
        raise ValueError("this Nightbell does not know it")
    if key not in LIST_KEYS:
        return is_written(file, key)
    if not isinstance(value, dict):
        raise ValueError("it is damaged")
    if key == "bands":
        addresses = [band.address for band in file.bands]
        return value.get("limb") in file.limbs or value.get("address") in addresses
    return any(each.name == value.get("name") for each in getattr(file.notify, _last(key)))


def _with(config: Config, key: str, value: Any) -> Config:
    new = Config.model_validate(_given(config, key, value, key in LIST_KEYS))
    if key == "bands":
        band = new.bands[-1]
        if band.limb in config.limbs or band.address in (each.address for each in config.bands):
            raise ValueError("that band or that limb is already in use")
        if len(new.limbs) > MAX_SENSORS:
            raise ValueError(f"there can be at most {MAX_SENSORS} sensors")
    return new


def _given(section: BaseModel | None, key: str, value: Any, append: bool) -> dict[str, Any]:
    """Only the keys that were set, since some defaults mean less than the same value written."""
    given = {name: getattr(section, name) for name in section.model_fields_set} if section else {}
    name, _, rest = key.partition(".")
    if rest:
        value = _given(getattr(section, name, None), rest, value, append)
    elif append:
        value = (*given.get(name, ()), value)
    return given | {name: value}


def _last(key: str) -> str:
    return key.rpartition(".")[2]


def _cause(error: ValueError) -> str:
    """It never quotes a value, which may be a secret."""
    if not isinstance(error, ValidationError):
        return str(error)
    return error.errors()[0]["msg"].removeprefix("Value error, ")
