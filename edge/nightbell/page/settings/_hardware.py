"""What the sections of Settings may ask of the daemon's other parts."""

from collections.abc import Callable
from typing import NamedTuple, Protocol

from nightbell.config import SpeakerConfig
from nightbell.core import Fault
from nightbell.outputs.notify import Heartbeat
from nightbell.sources.bluetooth import BandSearch, BandStatus


class BandControls(Protocol):
    search: BandSearch | None

    def start_search(self) -> None: ...

    def end_search(self) -> None: ...

    def statuses(self) -> list[BandStatus]: ...


class SoundControls(Protocol):
    def try_speaker(self, config: SpeakerConfig) -> Fault | None:
        """It can take seconds."""
        ...

    def try_buzzer(self) -> Fault | None: ...


class Hardware(NamedTuple):
    bands: BandControls
    sound: SoundControls
    heartbeat: Callable[[], Heartbeat | None]
    android_phones: Callable[[], int | None]
