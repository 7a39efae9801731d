"""Carers' own codes. Only a hash of each is stored, so none can be shown a second time."""

import hashlib
import os
from collections.abc import Sequence
from datetime import date
from pathlib import Path

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from nightbell.core import InputError, read_text
from nightbell.page._token import write_private

FORMAT_VERSION = 1
FILE_NAME = "carer_codes.json"


class Carer(BaseModel):
    model_config = ConfigDict(frozen=True, defer_build=True)

    id: str
    name: str
    added: date
    sha256: str = Field(pattern="^[0-9a-f]{64}$")


class _Versioned(BaseModel):
    model_config = ConfigDict(defer_build=True)

    version: int


class _Stored(_Versioned):
    carers: tuple[Carer, ...]


def hash_of(code: str) -> str:
    """A code is 144 random bits, so it needs no salt or slow hash."""
    return hashlib.sha256(code.encode(errors="replace")).hexdigest()


def read_carers(data_dir: Path) -> tuple[Carer, ...]:
    path = data_dir / FILE_NAME
    if not os.path.lexists(path):
        return ()
    text = read_text(path)
    try:
        if _Versioned.model_validate_json(text).version > FORMAT_VERSION:
            raise InputError(path, "is from a newer Nightbell", "Upgrade Nightbell on this device.")
        return _Stored.model_validate_json(text).carers
    except ValidationError:
        raise DamagedList(path, "is damaged", "Add each carer again under Settings.") from None


def write_carers(data_dir: Path, carers: Sequence[Carer]) -> None:
    stored = _Stored(version=FORMAT_VERSION, carers=tuple(carers))
    write_private(data_dir / FILE_NAME, stored.model_dump_json())


class DamagedList(InputError):
    """Nothing in the file can be used, so writing a new one loses nothing."""
