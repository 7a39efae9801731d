"""Sounding the buzzer and the speaker when the service cannot start, or has crashed.

systemd starts it again and again, and each try ends with the sound of "not monitoring".
"""

import logging
import re
import tomllib
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from pathlib import Path
from time import sleep
from typing import Any, TypeVar

from pydantic import ValidationError

from nightbell.alarm import Condition, Sound, Status
from nightbell.config import (
    BedsideConfig,
    Config,
    Section,
    SpeakerConfig,
    lay_over,
    read_settings_in_time,
    validate_config,
)
from nightbell.core import InputError, in_time, read_text
from nightbell.outputs import Bedside, open_pins
from nightbell.outputs.speaker import Speaker
from nightbell.pipeline import NoControls, Output, Update
from nightbell.storage import was_set_up
from nightbell.system import supervised

S = TypeVar("S", bound=Section)

log = logging.getLogger(__name__)

# The three pulses, and a part of the pause after them. The restart takes the rest.
SOUND_S = 3.0
NO_ONE = NoControls()
SOURCES = re.compile(
    r"^\s*(\[+\s*(bands|sensors|wireless|playback)\b|(bands|sensors)\s*=)", re.MULTILINE
)
KEY = re.compile(r"^\s*\w+\s*=", re.MULTILINE)
DATA_DIR = re.compile(r"^\s*data_dir\s*=.*\n", re.MULTILINE)
SECTION = r"(?ms)^\s*\[\s*{}\s*\].*?(?=^\s*\[|\Z)"


@contextmanager
def sounding_failures(config_path: Path) -> Iterator[None]:
    try:
        yield
    except Exception:
        if supervised():
            try:
                sound_failure(config_path)
            except Exception as error:  # The first failure is the one to report.
                log.warning("No sound can say that Nightbell has failed: %s", error)
        raise


def sound_failure(config_path: Path) -> None:
    """Only the sections for sound are parsed, since a slip elsewhere may be the very failure."""
    try:
        text = in_time(lambda: read_text(config_path))
    except (InputError, TimeoutError):
        text = ""
    saved = _saved_settings(text, config_path)
    # The installer leaves a file with keys in it, so one with none has been lost or damaged.
    if KEY.search(text) and not SOURCES.search(text) and not was_set_up(saved):
        # Not set up yet, so nobody relies on it. The pause leaves the processor to `setup`.
        sleep(SOUND_S)
        return

    bedside = _usable_settings(text, "bedside", BedsideConfig) or BedsideConfig()
    speaker = _usable_settings(text, "speaker", SpeakerConfig) or saved.speaker
    names_sensors = SOURCES.search(text) or saved.limbs
    is_whole = KEY.search(text) and names_sensors and not saved.origin.stored.are_missing
    with ExitStack() as held:
        outputs: list[Output] = []
        # What was lost may have named a speaker, so any that is plugged in will do.
        if speaker or not is_whole:
            outputs.append(held.enter_context(closing(Speaker(speaker or SpeakerConfig(), NO_ONE))))
        try:
            if bedside.pins != "none":
                pins = open_pins(bedside)
                outputs.append(held.enter_context(closing(Bedside(bedside, NO_ONE, pins))))
        except InputError as error:
            log.warning("The buzzer cannot say that Nightbell has failed: %s", error)
        for output in outputs:
            output.handle(Update(Status(0, Condition.NOT_MONITORING, Sound.FAULT)))
        sleep(SOUND_S)


def _saved_settings(text: str, config_path: Path) -> Config:
    """Those in the data folder that the text names, over the defaults."""
    file = Config()
    with suppress(InputError, tomllib.TOMLDecodeError):
        file = validate_config(tomllib.loads("".join(DATA_DIR.findall(text))), config_path)
    return lay_over(file, read_settings_in_time(file.data_dir))


def _usable_settings(text: str, name: str, kind: type[S]) -> S | None:
    """The lines of that section that make sense, and defaults for the rest."""
    if not (section := re.search(SECTION.format(name), text)):
        return None
    given: dict[str, Any] = {}
    for line in section[0].splitlines():
        with suppress(tomllib.TOMLDecodeError):
            given |= tomllib.loads(line)
    with suppress(ValidationError):
        return kind(**{key: given[key] for key in given.keys() & kind.model_fields})
    kept: dict[str, Any] = {}
    for key, value in given.items():
        with suppress(ValidationError):
            kind(**kept | {key: value})
            kept[key] = value
    return kind(**kept)
