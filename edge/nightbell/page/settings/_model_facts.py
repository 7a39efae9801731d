"""What the Model and Sensitivity sections are sent, and what they say of a model."""

from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

from nightbell.core import InputError
from nightbell.detectors import bundle_digest, has_sensitivity, load_bundle
from nightbell.page._requests import Body
from nightbell.storage import local_time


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
