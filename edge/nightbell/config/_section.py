"""What all sections of the configuration share."""

from collections.abc import Iterable
from difflib import get_close_matches
from pathlib import Path
from typing import Annotated, Any

from pydantic import AfterValidator, BaseModel, ConfigDict, ValidationInfo, model_validator


class UnknownKeyError(ValueError):
    def __init__(self, key: str, known: Iterable[str]) -> None:
        nearest = get_close_matches(key.lower(), known, n=1, cutoff=0)
        hint = f"; the nearest right one is '{nearest[0]}'" if nearest else ""
        super().__init__(f"unknown key '{key}'{hint}")
        self.key = key


class Section(BaseModel):
    model_config = ConfigDict(
        extra="forbid", frozen=True, allow_inf_nan=False, hide_input_in_errors=True
    )

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown_keys(cls, given: Any) -> Any:
        """A misspelt key must never leave a default in force without a word."""
        for key in given if isinstance(given, dict) else ():
            if key not in cls.model_fields:
                raise UnknownKeyError(key, cls.model_fields)
        return given


def _beside_the_file(path: Path, info: ValidationInfo) -> Path:
    folder: Path = (info.context or {}).get("folder", Path.cwd())
    try:
        return folder / path.expanduser()
    except RuntimeError:
        raise ValueError(f"'{path.parts[0]}' is nobody's home folder") from None


LocalPath = Annotated[Path, AfterValidator(_beside_the_file)]
"""Relative to the configuration file, not to wherever the daemon was started."""
