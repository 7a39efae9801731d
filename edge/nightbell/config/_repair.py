"""Reading the daemon's configuration so that a slip in an optional part stops nothing else."""

import re
import tomllib
from collections.abc import Iterator, Mapping
from contextlib import suppress
from difflib import get_close_matches
from pathlib import Path
from typing import Any

from nightbell.config._config import Config, read_toml, validate_config
from nightbell.core import InputError, read_text

# A guess at any of these could watch the wrong sensors, or drive the wrong pins.
ESSENTIAL = {"version", "data_dir", "bands", "sensors", "i2c", "bedside", "playback"}
HEADING = re.compile(r"^[ \t]*\[+[ \t]*([\w-]+)", re.MULTILINE)
# The default cap could delete nights that the misspelt one was meant to keep.
# A [speaker] with no valid key left must still sound.
CAUTIOUS: dict[str, dict[str, Any]] = {"storage": {"max_gb": 1e6}, "speaker": {"device": "usb"}}


def load_usable_config(path: Path, last_good: Mapping[str, Any]) -> tuple[Config, list[InputError]]:
    """The configuration, and the errors of the optional sections that were repaired.

    Such a section is taken from `last_good`, or else loses its bad entries. An error anywhere else
    is raised.
    """
    given, errors = _readable_sections(path, last_good)
    for name in [name for name in given if _is_optional(name)]:
        try:
            validate_config({name: given[name]}, path)
        except InputError as error:
            errors.append(error)
            section, meant = given.pop(name), _meant(name)
            if (
                kept := last_good.get(meant)
                or given.get(meant)
                or _valid_part(meant, section, path)
            ):
                given[meant] = kept
    config = validate_config(given, path)
    # A trial must never stand in for real sensors, which the part that was left out may have named.
    if errors and config.is_trial and (last_good or _has_wireless_heading(path)):
        raise errors[0]
    return config, errors


def _meant(name: str) -> str:
    """The section that a heading names, even if it is misspelt. Empty if it is near to none."""
    return next(iter(get_close_matches(name.lower(), Config.model_fields, n=1)), "")


def _has_wireless_heading(path: Path) -> bool:
    return "wireless" in map(_meant, HEADING.findall(read_text(path)))


def _is_optional(name: str) -> bool:
    return _meant(name) not in {"", *ESSENTIAL}


def _readable_sections(
    path: Path, last_good: Mapping[str, Any]
) -> tuple[dict[str, Any], list[InputError]]:
    try:
        return read_toml(path), []
    except InputError as error:
        blocks = list(_blocks(read_text(path)))
        broken = {name for name, text in blocks if _parse(text) is None}
        given = _parse("".join(text for _, text in blocks if _parse(text) is not None))
        if not broken or not all(map(_is_optional, broken)) or given is None:
            raise
        mended = set(map(_meant, broken)) & last_good.keys()
        return given | {name: last_good[name] for name in mended}, [error]


def _blocks(text: str) -> Iterator[tuple[str, str]]:
    """The text from each heading to the next, with the name of its top-level section."""
    name, start = "", 0
    for heading in HEADING.finditer(text):
        yield name, text[start : heading.start()]
        name, start = heading[1], heading.start()
    yield name, text[start:]


def _parse(text: str) -> dict[str, Any] | None:
    with suppress(tomllib.TOMLDecodeError, RecursionError):
        return tomllib.loads(text)
    return None


def _valid_part(name: str, section: object, path: Path) -> dict[str, Any]:
    """A contact goes whole: without a misspelt `server`, it would be sent to a public one."""
    if name == "osd_app":
        return {}  # It has no password, and without a misspelt `listen` it would serve everyone.
    kept: dict[str, Any] = dict(CAUTIOUS.get(name, {}))
    for key, value, in_list in sorted(_entries(section), key=lambda entry: _waits(entry[1])):
        # If the first contact was the bad one, the next must not wait for it.
        for entry in (value, value | {"after_s": 0}) if _waits(value) else (value,):
            tried = kept | {key: [*kept.get(key, ()), entry] if in_list else entry}
            with suppress(InputError):
                validate_config({name: tried}, path)
                kept = tried
                break
    return kept


def _entries(section: object) -> Iterator[tuple[str, Any, bool]]:
    for key, value in section.items() if isinstance(section, dict) else ():
        if isinstance(value, list):
            yield from ((key, entry, True) for entry in value)
        else:
            yield key, value, False


def _waits(entry: object) -> bool:
    return isinstance(entry, dict) and bool(entry.get("after_s"))
