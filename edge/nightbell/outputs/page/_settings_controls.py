"""What the sections of Settings may ask of the daemon."""

from collections.abc import Callable, Collection, Mapping
from typing import Any, Protocol

from nightbell.config import Config


class SettingsControls(Protocol):
    """Each method waits for the disk, and raises InputError if nothing was changed."""

    config: Config

    def change(
        self, edit: Callable[[Config], Mapping[str, Any]], done: Collection[str] = ()
    ) -> None: ...

    def note_done(self, *steps: str) -> None: ...
