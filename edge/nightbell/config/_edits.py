"""The changes that a carer can make to bands and contacts, each from the settings in force."""

from collections.abc import Sequence
from typing import Any, get_args

from nightbell.config._bands import BandConfig
from nightbell.config._config import Config
from nightbell.config._notify import ContactConfig
from nightbell.config._overlay import IN_THE_FILE, is_own_contact
from nightbell.config._sensors import Limb
from nightbell.core import InputError

Changes = dict[str, Any]
"""The new value of each key, or None to remove it."""
Entry = dict[str, Any]


def set_bands(bands: Sequence[BandConfig]) -> Changes:
    in_order = sorted(bands, key=lambda band: get_args(Limb).index(band.limb))
    return {"bands": [band.model_dump() for band in in_order]}


def own_bands(config: Config) -> list[BandConfig]:
    """Those in force that the file does not name, and so can be changed."""
    return [band for band in config.bands if band not in config.origin.file.bands]


def limbs_on_offer(config: Config) -> list[Limb]:
    """Where a new band may go: a free limb, or in place of a band that can be changed."""
    offered = [*config.free_limbs, *(band.limb for band in own_bands(config))]
    return [limb for limb in get_args(Limb) if limb in offered]


def place_band(config: Config, new: BandConfig) -> Changes:
    """A new band replaces the one on that limb. One that is in use swaps limbs with it."""
    if new.limb in config.origin.file.limbs:
        raise _in_the_file(f"The {new.limb}")
    _refuse_band_in_file(config, new.address)
    bands = own_bands(config)
    left = next((band.limb for band in bands if band.address == new.address), None)
    others = [band for band in bands if band.address != new.address]
    kept = [band for band in others if band.limb != new.limb]
    swapped = [b.model_copy(update={"limb": left}) for b in others if b.limb == new.limb and left]
    return set_bands([*kept, *swapped, new])


def remove_band(config: Config, address: str) -> Changes:
    _refuse_band_in_file(config, address)
    return set_bands([band for band in own_bands(config) if band.address != address])


def add_contact(config: Config, kind: type[ContactConfig], entry: Entry) -> Changes:
    _refuse_same_name(config, kind, entry["name"])
    return {_key(kind): [*_entries(config, kind), entry]}


def update_contact(config: Config, contact: ContactConfig, new: Entry) -> Changes:
    """Keys that `new` does not give stay as they are, so no secret need be typed again."""
    if not is_own_contact(config, contact):
        raise _in_the_file(contact.label)
    if new.get("name", contact.name) != contact.name:
        _refuse_same_name(config, type(contact), new["name"])
    entries = _entries(config, type(contact))
    return {_key(type(contact)): [e | new if e.get("name") == contact.name else e for e in entries]}


def next_in_line(config: Config, leaving: ContactConfig) -> ContactConfig | None:
    """Who must be told at once from now on, if this is the only contact who is."""
    others = [each for each in config.notify.contacts if each != leaving]
    first = min(others, key=lambda each: each.after_s, default=None)
    return first if first and first.after_s else None


def remove_contact(config: Config, contact: ContactConfig) -> Changes:
    if not is_own_contact(config, contact):
        raise _in_the_file(contact.label)
    successor = next_in_line(config, contact)
    changes = update_contact(config, successor, {"after_s": 0}) if successor else {}
    key = _key(type(contact))
    entries = changes.get(key) or _entries(config, type(contact))
    return changes | {key: [entry for entry in entries if entry.get("name") != contact.name]}


def _refuse_band_in_file(config: Config, address: str) -> None:
    if any(band.address == address for band in config.origin.file.bands):
        raise _in_the_file("That band")


def _refuse_same_name(config: Config, kind: type[ContactConfig], name: str) -> None:
    if any(isinstance(each, kind) and each.name == name for each in config.notify.contacts):
        cause = f"is already a contact on {kind.service}"
        raise InputError(name, cause, "For a second phone, use another name.")


def _key(kind: type[ContactConfig]) -> str:
    return f"notify.{kind.service.lower()}"


def _entries(config: Config, kind: type[ContactConfig]) -> list[Entry]:
    entries = config.saved.values.get(_key(kind))
    return [e for e in entries if isinstance(e, dict)] if isinstance(entries, list) else []


def _in_the_file(subject: str) -> InputError:
    return InputError(subject, f"cannot be changed here: {IN_THE_FILE}", "Nothing was changed.")
