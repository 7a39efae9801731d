"""Sounding the buzzer when the service cannot start, or has crashed.

systemd starts it again and again, and each try ends with the sound of "not monitoring".
"""

import logging
import re
import tomllib
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from time import sleep
from typing import Any

from pydantic import ValidationError

from nightbell.alarm import Condition, Sound, Status
from nightbell.config import BedsideConfig
from nightbell.core import InputError, in_time, read_text
from nightbell.daemon._systemd import supervised
from nightbell.outputs import Bedside, open_pins
from nightbell.pipeline import NoControls, Update

log = logging.getLogger(__name__)

# The three pulses, and a part of the pause after them. The restart takes the rest.
SOUND_S = 3.0
SOURCES = re.compile(
    r"^\s*(\[+\s*(bands|sensors|wireless|playback)\b|(bands|sensors)\s*=)", re.MULTILINE
)
KEY = re.compile(r"^\s*\w+\s*=", re.MULTILINE)
BEDSIDE = re.compile(r"^\s*\[\s*bedside\s*\].*?(?=^\s*\[|\Z)", re.MULTILINE | re.DOTALL)


@contextmanager
def sounding_failures(config_path: Path) -> Iterator[None]:
    try:
        yield
    except Exception:
        if supervised():
            try:
                sound_failure(config_path)
            except Exception as error:  # The first failure is the one to report.
                log.warning("The buzzer cannot say that Nightbell has failed: %s", error)
        raise


def sound_failure(config_path: Path) -> None:
    """Only [bedside] is parsed, since a slip elsewhere in the file may be the very failure."""
    try:
        text = in_time(lambda: read_text(config_path))
    except (InputError, TimeoutError):
        text = ""
    # The installer leaves a file with keys in it, so one with none has been lost or damaged.
    if KEY.search(text) and not SOURCES.search(text):
        # Not set up yet, so nobody relies on it. The pause leaves the processor to `setup`.
        sleep(SOUND_S)
        return

    config = _usable_bedside_settings(text)
    with closing(Bedside(config, NoControls(), open_pins(config))) as bedside:
        bedside.handle(Update(Status(0, Condition.NOT_MONITORING, Sound.FAULT)))
        sleep(SOUND_S)


def _usable_bedside_settings(text: str) -> BedsideConfig:
    """The lines of [bedside] that make sense, and defaults for the rest."""
    section = BEDSIDE.search(text)
    given: dict[str, Any] = {}
    for line in section[0].splitlines() if section else ():
        with suppress(tomllib.TOMLDecodeError):
            given |= tomllib.loads(line)
    with suppress(ValidationError):
        return BedsideConfig(
            **{key: given[key] for key in given.keys() & BedsideConfig.model_fields}
        )
    kept: dict[str, Any] = {}
    for key, value in given.items():
        with suppress(ValidationError):
            BedsideConfig(**kept | {key: value})
            kept[key] = value
    return BedsideConfig(**kept)
