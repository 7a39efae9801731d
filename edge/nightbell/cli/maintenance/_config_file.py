"""Changing a few keys of the configuration, and leaving every other key and comment alone.

What the page can change goes to the saved settings, unless the file has that section already.
"""

import grp
import os
import re
import tomllib
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path

import tomlkit
from tomlkit.items import AoT, Item

from nightbell.config import (
    CONFIG_VERSION,
    BandConfig,
    Changes,
    Config,
    Limb,
    SensorConfig,
    lay_over,
    read_settings,
    read_toml,
    set_bands,
    validate_config,
    with_changes,
)
from nightbell.core import InputError, read_text, replacing
from nightbell.storage import write_settings

SERVICE_GROUP = "nightbell"
NEW_FILE = f"version = {CONFIG_VERSION}\n"
NOTE = "At set-up:"


class ConfigFile:
    def __init__(self, path: Path) -> None:
        self._path = path
        # A link stays a link: its target is what gets replaced.
        self._target = Path(os.path.realpath(path))
        self._refuse_unwritable()
        self._saved = ""
        if self._target.exists():
            read_toml(path)  # For its words on a file that is no TOML.
            self._saved = read_text(path)
        self._document = tomlkit.parse(self._saved or NEW_FILE)
        self._changes: Changes = {}

    @property
    def config(self) -> Config:
        """As it now stands, with the saved settings."""
        file = self._file_config()
        config = lay_over(file, stored := read_settings(file.data_dir))
        if self._changes and stored.fault and not stored.may_be_replaced:
            raise InputError("Set-up", f"cannot save. {stored.fault.cause}", stored.fault.remedy)
        return with_changes(config, self._changes, config.saved.done) if self._changes else config

    def choose(self, section: str, key: str, value: str | None) -> None:
        """For the speaker or the keypad. None does without it."""
        if section not in self._document:
            self._changes[f"{section}.{key}"] = value
        elif value is None:
            self.remove(section)
            self._changes[f"{section}.{key}"] = None
        else:
            self.set(section, key, value)

    def _file_config(self) -> Config:
        """Wrong [[sensors]] or [[bands]] are left out, to be set anew."""
        given = tomllib.loads(self._document.as_string())
        for left_out in ({}, {"sensors": ()}, {"bands": ()}):
            with suppress(InputError):
                return validate_config(given | left_out, self._path)
        return validate_config(given | {"sensors": (), "bands": ()}, self._path)

    def remove(self, section: str) -> None:
        """Its comments stay."""
        comments = _comments_in(tomlkit.item(self._document[section]).as_string())
        del self._document[section]
        self._document = tomlkit.parse("\n".join([self._document.as_string(), *comments, ""]))

    def set(self, section: str, key: str, value: object, *, even_if_default: bool = False) -> None:
        """None removes the key."""
        if not even_if_default and getattr(getattr(self.config, section), key, None) == value:
            return
        text, table = self._document.as_string(), self._document.get(section, {})
        heading = re.search(rf"^[ \t]*\[ *{section} *\].*\n", text, re.MULTILINE)
        if value is None:
            del table[key]
        elif heading and key not in table:
            # At the table's end it could land below another heading that is commented out.
            line = tomlkit.dumps({key: value})
            self._document = tomlkit.parse(text[: heading.end()] + line + text[heading.end() :])
        else:
            self._document.setdefault(section, tomlkit.table())[key] = value

    def set_sensors(self, sensors: Sequence[SensorConfig], notes: Mapping[Limb, str]) -> None:
        self._set_entries("sensors", {sensor.limb: _wiring(sensor) for sensor in sensors}, notes)

    def set_bands(self, bands: Sequence[BandConfig], notes: Mapping[Limb, str]) -> None:
        in_file = "bands" in self._document
        self._changes |= set_bands([] if in_file else bands)
        if in_file:
            self._set_entries("bands", {b.limb: [f'address = "{b.address}"'] for b in bands}, notes)

    def _set_entries(
        self, key: str, lines: Mapping[Limb, list[str]], notes: Mapping[Limb, str]
    ) -> None:
        """A comment on an entry stays with its limb."""
        old = self._document.item(key) if key in self._document else None
        comments, after = _comments_of(old)
        entries = [
            _entry(key, limb, notes[limb], comments.pop(limb, []), own)
            for limb, own in lines.items()
        ]
        text = "\n".join([*entries, *(line for left in comments.values() for line in left), after])
        if isinstance(old, AoT) and lines:
            self._document[key] = tomlkit.parse(text).item(key)
        else:
            self._document.pop(key, None)
            self._document = tomlkit.parse(f"{self._document.as_string().rstrip()}\n\n{text}")

    def save(self) -> bool:
        """Whether anything had changed."""
        config = self.config
        stored = read_settings(config.data_dir)
        file_changed = self._save_file()
        settings_changed = bool(self._changes) and config.saved != stored.saved
        if settings_changed:
            write_settings(config.data_dir, config.saved)
        return file_changed or settings_changed

    def _save_file(self) -> bool:
        text = self._document.as_string()
        if text == self._saved:
            return False
        validate_config(tomllib.loads(text), self._path)
        if self._target.exists() and read_text(self._path) != self._saved:
            cause = "was changed by someone else meanwhile"
            raise InputError(self._path, cause, "Run 'nightbell setup' again.")
        with replacing(self._target, 0o600) as file:
            self._protect(file.fileno())
            file.write(text.encode())
        self._saved = text
        return True

    def _protect(self, descriptor: int) -> None:
        """It holds passwords: the service may read it, and no other user."""
        owner, group, mode = os.geteuid(), -1, 0o600
        with suppress(FileNotFoundError):
            was = self._target.stat()
            owner, group, mode = was.st_uid, was.st_gid, 0o600 | was.st_mode & 0o040
        if os.geteuid() == 0:
            with suppress(KeyError):
                group, mode = grp.getgrnam(SERVICE_GROUP).gr_gid, 0o640
        with suppress(PermissionError):  # Only root can give a file away.
            os.fchown(descriptor, owner, group)
            os.fchmod(descriptor, mode)

    def _refuse_unwritable(self) -> None:
        """Before any band has been shaken."""
        folder = next(parent for parent in self._target.parents if os.access(parent, os.F_OK))
        if not (folder.is_dir() and os.access(folder, os.W_OK | os.X_OK)):
            raise InputError(self._path, "cannot be written", "Check the path, and use sudo.")


def _entry(key: str, limb: Limb, note: str, comments: list[str], lines: list[str]) -> str:
    return "\n".join([f"[[{key}]]", *comments, f'limb = "{limb}"  # {NOTE} {note}', *lines, ""])


def _wiring(sensor: SensorConfig) -> list[str]:
    channel = [] if sensor.channel is None else [f"channel = {sensor.channel}"]
    return [f"bus = {sensor.bus}", *channel, f"address = 0x{sensor.address:02X}"]


def _comments_of(sensors: object) -> tuple[dict[str, list[str]], str]:
    """Those of each limb's entry, and the text that follows the last entry.

    TOML counts a comment to the table above it, but people write one above what it is about.
    """
    if not isinstance(sensors, Item):
        return {}, ""
    if not isinstance(sensors, AoT):
        return {"": _comments_in(sensors.as_string() + sensors.trivia.comment)}, ""
    comments: dict[str, list[str]] = {}
    after = ""
    for table in sensors:
        lines = table.as_string().splitlines(keepends=True)
        keys = [at for at, line in enumerate(lines) if re.match(r"\s*[^\s#]", line)]
        keys_end = max(keys, default=-1) + 1
        own = "\n".join([after, table.trivia.comment, *lines[:keys_end]])
        comments.setdefault(str(table.get("limb")), []).extend(_comments_in(own))
        after = "".join(lines[keys_end:])
    return comments, after.lstrip("\n")


def _comments_in(text: str) -> list[str]:
    return [comment for comment in re.findall(r"#.*", text) if not comment.startswith(f"# {NOTE}")]
