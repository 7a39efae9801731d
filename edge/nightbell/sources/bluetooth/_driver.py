"""What every kind of band's driver has in common."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from enum import IntEnum
from typing import Literal, Protocol

from nightbell.sources.bluetooth._counted import CountedTiming
from nightbell.sources.bluetooth._frames import Frame
from nightbell.sources.bluetooth._stamped import StampedTiming
from nightbell.sources.bluetooth._troubles import Trouble

HEART_RATE = "00002a37-0000-1000-8000-00805f9b34fb"
BATTERY_LEVEL = "00002a19-0000-1000-8000-00805f9b34fb"

Listener = Callable[[bytes], None]


class Gatt(Protocol):
    """A connected band's characteristics, by their UUIDs."""

    def has(self, uuid: str) -> bool: ...

    async def read(self, uuid: str) -> bytes: ...

    async def write(self, uuid: str, value: bytes) -> None: ...

    async def subscribe(self, uuid: str, listener: Listener) -> None: ...


class WatchFace(IntEnum):
    """What a watch shows, in OpenSeizureDetector's numbering."""

    OK = 0
    ALARM = 2
    FAULT = 4
    MUTED = 6


@dataclass(frozen=True)
class BandKind:
    name: str
    battery_h: float
    """How long a full battery is taken to last, until its drain has been measured."""
    off_skin_sign: Literal["no contact", "no pulse"] | None = None
    """None for a watch, which often finds no pulse on a wrist either."""
    coin_cell: bool = False
    rises_only_on_charger: bool = False
    """Its firmware never lets the battery's level waver upwards."""
    remedies: Mapping[Trouble, str] = field(default_factory=dict, compare=False)
    """In place of the usual ones."""


@dataclass(frozen=True)
class Stream:
    """How to read the frames of one connection."""

    kind: BandKind
    decode: Callable[[bytes], Frame]
    timing: StampedTiming | CountedTiming


class Driver(Protocol):
    battery_uuid: str

    async def start(self, on_frame: Listener) -> Stream:
        """Raises BandError if the band will not, or must not, be used."""
        ...

    async def keep_up(self, face: WatchFace) -> bool:
        """Called every few seconds. False if the stream has ended and must be started anew."""
        ...

    async def stop(self) -> None: ...
