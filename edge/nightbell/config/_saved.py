"""The format of the settings that were saved from the page or by `setup`, and reading them."""

import hashlib
import json
from pathlib import Path
from typing import Any, NamedTuple

from pydantic import BaseModel, ConfigDict, Field

from nightbell.core import MAX_TEXT_BYTES, Fault, in_time

SETTINGS_VERSION = 2
SETTINGS_FAULT = "settings"
MENDED = Fault(
    SETTINGS_FAULT,
    "The file of saved settings was damaged. Its copy is in use, so nothing was lost.",
    "Open Settings, and tap Repair. Replace the memory card if it happens again.",
)
UNSURE = Fault(
    SETTINGS_FAULT,
    "The saved settings differ from their copy, so one of the two may be damaged.",
    "Open Settings, check the bands and the contacts, and tap Repair.",
)
LOST = Fault(
    SETTINGS_FAULT,
    "The saved settings and their copy are both damaged, so they are not in use.",
    "Open Settings, and set up again what is missing. The memory card may be failing.",
)
NEWER = Fault(
    SETTINGS_FAULT,
    "The saved settings are from a newer Nightbell, so they are not in use.",
    "Ask whoever installed Nightbell to upgrade it.",
)
UNREADABLE = Fault(
    SETTINGS_FAULT,
    "The saved settings could not be read, so they are not in use.",
    "Switch Nightbell off and on again. If that does not help, its memory card may be failing.",
)
CLOSED = Fault(
    SETTINGS_FAULT,
    "The saved settings are closed to this user, so they are not in use.",
    "Ask whoever installed Nightbell to run the installer again. At a terminal, use sudo.",
)


class SavedSettings(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, hide_input_in_errors=True)

    version: int
    values: dict[str, Any] = Field(repr=False)
    """By the dotted name of a key of the configuration, such as `notify.name`."""
    done: dict[str, str] = Field(repr=False)
    """When each step of set-up was done, or each contact answered a test."""

    @property
    def is_checked(self) -> bool:
        """The first format had no checksum."""
        return self.version > 1

    def same_as(self, other: "SavedSettings") -> bool:
        return (self.values, self.done) == (other.values, other.done)

    def file_text(self) -> str:
        content = self.model_dump(mode="json") | {"version": SETTINGS_VERSION}
        return json.dumps(content | {"checksum": _checksum(content)}, indent=2)


NOTHING_SAVED = SavedSettings(version=SETTINGS_VERSION, values={}, done={})


class StoredSettings(NamedTuple):
    saved: SavedSettings = NOTHING_SAVED
    fault: Fault | None = None

    @property
    def are_missing(self) -> bool:
        """Something was saved, and none of it could be read."""
        return self.fault is not None and not self.saved.values

    @property
    def may_be_replaced(self) -> bool:
        """Not if the file may hold good settings that could not be read this time."""
        return self.fault not in (NEWER, UNREADABLE, CLOSED)


def settings_paths(data_dir: Path) -> tuple[Path, Path]:
    """The file, and the copy that is written just after it."""
    return data_dir / "settings.json", data_dir / "settings-copy.json"


def read_settings(data_dir: Path) -> StoredSettings:
    """It raises nothing: whatever has happened to the files is a fault."""
    path, copy_path = settings_paths(data_dir)
    first = read_settings_file(path)
    if first and (first.fault in (NEWER, CLOSED) or (not first.fault and first.saved.is_checked)):
        return first
    copy = read_settings_file(copy_path)
    if copy is None or copy.fault:
        return first or copy or StoredSettings()
    if first is None or first.fault:
        return StoredSettings(copy.saved, MENDED)
    if first.saved.same_as(copy.saved):
        return first
    if copy.saved.is_checked:
        return StoredSettings(copy.saved, MENDED)
    return StoredSettings(first.saved, UNSURE)


def read_settings_in_time(data_dir: Path) -> StoredSettings:
    """A stalled card must not hold up a start."""
    try:
        return in_time(lambda: read_settings(data_dir))
    except TimeoutError:
        return StoredSettings(fault=UNREADABLE)


def read_settings_file(path: Path) -> StoredSettings | None:
    """None if there is no such file."""
    try:
        with path.open("rb") as file:
            given = json.loads(file.read(MAX_TEXT_BYTES))
        version, checksum = given["version"], given.pop("checksum", None)
        # First, since a flipped bit can make the version look newer.
        if (checksum is not None or version == SETTINGS_VERSION) and checksum != _checksum(given):
            return StoredSettings(fault=LOST)
        if version > SETTINGS_VERSION:
            return StoredSettings(fault=NEWER)
        return StoredSettings(SavedSettings.model_validate(given))
    except (FileNotFoundError, NotADirectoryError):
        return None
    except OSError as error:
        return StoredSettings(fault=CLOSED if isinstance(error, PermissionError) else UNREADABLE)
    except (ValueError, LookupError, TypeError, RecursionError):
        return StoredSettings(fault=LOST)


def _checksum(content: dict[str, Any]) -> str:
    """Every later format must keep this rule, or an older release would take it for damage."""
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()
