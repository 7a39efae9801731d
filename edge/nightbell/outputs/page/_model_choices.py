"""What the Model and Sensitivity sections ask of the daemon, and what they say of a model."""

from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Protocol

from nightbell.config import Config, Sensitivity
from nightbell.core import InputError
from nightbell.detectors import bundle_digest, has_sensitivity, load_bundle
from nightbell.outputs.page._requests import Body
from nightbell.storage import ComparisonState, local_time


class Choices(Protocol):
    """Each method may wait for the disk, and refuses with InputError."""

    @property
    def config(self) -> Config: ...

    @property
    def model_failed(self) -> bool: ...

    def receive(self, archive: bytes) -> bool: ...

    def compare_waiting(self) -> ComparisonState | None: ...

    def compare_sensitivity(self, sensitivity: Sensitivity) -> ComparisonState: ...

    def make_way_for(self, sensitivity: Sensitivity | None) -> None: ...

    def accept(self, seen: str, despite_risk: bool) -> None: ...

    def reject(self) -> None: ...

    def roll_back(self, current: str) -> None: ...

    def set_sensitivity(self, sensitivity: Sensitivity, seen: str, despite_risk: bool) -> None: ...


class Agreement(Body):
    seen: str = ""
    """The basis of the comparison that was shown."""
    despite_risk: bool = False


@dataclass(frozen=True)
class ModelFacts:
    digest: str
    stored: datetime | None = None
    hours: float | None = None
    """Of the recordings that it was fitted to."""
    has_sensitivity: bool = True


def model_facts(folder: Path) -> ModelFacts:
    """A damaged model must not keep the owner from the screen that rolls it back."""
    digest = bundle_digest(folder)
    with suppress(InputError, OSError):
        bundle, stored = load_bundle(folder), local_time(folder.stat().st_mtime)
        hours = bundle.trained_on.get("hours")
        known = isinstance(hours, int | float) and 0 < hours < 1e6
        return ModelFacts(digest, stored, hours if known else None, has_sensitivity(bundle))
    return ModelFacts(digest)
