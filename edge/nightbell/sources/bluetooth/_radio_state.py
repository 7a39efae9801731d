"""What the radio's thread shares with those who use it. Each field is replaced whole."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

from nightbell.sources.bluetooth._band import Band
from nightbell.sources.bluetooth._driver import WatchFace
from nightbell.sources.bluetooth._troubles import Trouble


class Sighting(NamedTuple):
    address: str
    name: str
    """As the device advertises it, so it may hold any text."""
    signal_dbm: int
    services: tuple[str, ...]


@dataclass
class RadioState:
    now_s: Callable[[], float]
    bands: tuple[Band, ...] = ()
    """These are kept connected. One that is taken out is let go."""
    candidates: tuple[Band, ...] = ()
    """So are these, which a search has found and nothing watches yet."""
    face: WatchFace = WatchFace.OK
    searching: bool = False
    """Scan even when no band is missing, and note all that is heard under `sightings`."""
    known: tuple[str, ...] = ()
    """Addresses that a search expects, and that an earlier process may have left connected."""
    sightings: dict[str, Sighting] = field(default_factory=dict)
    trouble: Trouble | None = None
    """What keeps Bluetooth as a whole from working."""

    @property
    def wanted(self) -> tuple[Band, ...]:
        # Candidates first: one that is chosen joins the bands before it leaves the candidates.
        return tuple(dict.fromkeys(self.candidates + self.bands))

    def blame(self, trouble: Trouble, bands: Iterable[Band]) -> None:
        self.trouble = trouble
        for band in bands:
            band.link_trouble = trouble
