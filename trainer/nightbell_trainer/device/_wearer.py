"""Noticing that a device has passed to someone else, whose model must not learn the old nights."""

from datetime import date
from pathlib import Path
from typing import Literal

from pydantic import BaseModel, ValidationError

from nightbell.core import InputError, read_text, write_text

FILE_NAME = "wearer.json"


class Wearer(BaseModel):
    version: Literal[1] = 1
    name: str = ""
    since: date | None = None


def first_night(folder: Path, name: str, since: date | None) -> date | None:
    """The first night to use. Once given, it is remembered."""
    path = folder / FILE_NAME
    try:
        known = Wearer.model_validate_json(read_text(path)) if path.exists() else Wearer()
    except ValidationError:
        cause = "is damaged, or from a newer Nightbell"
        raise InputError(path, cause, "Upgrade Nightbell here, or delete this file.") from None
    if since is None and name and known.name not in ("", name):
        cause = f"holds nights of '{known.name}', but the device now watches '{name}'"
        remedy = "Add --since DATE, with the first night on which this person wore it."
        raise InputError(folder, cause, remedy)
    wearer = Wearer(name=name or known.name, since=since or known.since)
    write_text(path, wearer.model_dump_json())
    return wearer.since
