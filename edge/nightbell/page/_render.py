"""Templates and static files. All are read into memory at once, so that Now needs no disk."""

from functools import cache
from pathlib import Path
from typing import Any

from jinja2 import DictLoader, Environment, StrictUndefined

from nightbell import __version__
from nightbell.outputs import SOUNDS
from nightbell.page._phrases import ANSWERS, FILTERS, SEIZURE_KINDS, STATES
from nightbell.storage.diary import MAX_MEDICINE_LENGTH, MAX_NOTE_LENGTH, Answer

FOLDER = Path(__file__).parent


def render(template: str, **values: Any) -> str:
    return _environment().get_template(template).render(values)


@cache
def files_in(folder: str) -> dict[str, str]:
    """In any part of the page, each by its name alone."""
    return {path.name: path.read_text("utf-8") for path in FOLDER.glob(f"**/{folder}/[!.]*.*")}


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=DictLoader(files_in("templates")),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= FILTERS
    environment.globals |= {
        "version": __version__,
        "sounds": SOUNDS,
        "Answer": Answer,
        "answers": ANSWERS,
        "seizure_kinds": SEIZURE_KINDS,
        "max_medicine_length": MAX_MEDICINE_LENGTH,
        "states": STATES,
        "max_note_length": MAX_NOTE_LENGTH,
    }
    return environment
