"""What the sections of Settings may ask of the daemon."""

from collections.abc import Callable, Collection, Mapping
from typing import Any, Protocol

from nightbell.config import Config, SpeakerConfig
from nightbell.core import Fault
from nightbell.outputs.notify import Heartbeat
from nightbell.sources.bluetooth import BandSearch, BandStatus


class SettingsControls(Protocol):
    """Each method waits for the disk, and raises InputError if nothing was changed."""

    config: Config

    def change(
        self, edit: Callable[[Config], Mapping[str, Any]], undone: Collection[str] = ()
    ) -> None: ...

    def note(self, step: str, done: bool = True) -> None: ...


class Hardware(Protocol):
    """Starting a search and trying a speaker can take seconds."""

    search: BandSearch | None
    faults: tuple[Fault, ...]
    """All that stand, even in standby."""

    def start_search(self) -> None: ...

    def end_search(self) -> None: ...

    def band_statuses(self) -> list[BandStatus]: ...

    def heartbeat(self) -> Heartbeat | None: ...

    def android_phones(self) -> int | None: ...

    def clock_is_set(self) -> bool: ...

    def try_speaker(self, config: SpeakerConfig) -> Fault | None: ...

    def try_buzzer(self) -> Fault | None: ...
