"""Emulated bands wired straight to the real drivers, with no D-Bus and in simulated time."""

import asyncio
from collections.abc import Generator, Mapping
from itertools import count

from nightbell.config import BandConfig, StandbyConfig
from nightbell.core import Batch, Clock
from nightbell.simulation.bluetooth._band import EmulatedBand
from nightbell.sources.bluetooth import (
    KEEP_UP_EVERY_S,
    OUT_OF_REACH,
    Band,
    BandError,
    BandSource,
    Listener,
    Session,
    WatchFace,
)


class DirectBands(BandSource):
    """A `BandSource` whose radio is a function call. Each band is under the name of its limb."""

    def __init__(
        self, emulated: Mapping[str, EmulatedBand], standby: StandbyConfig | None = None
    ) -> None:
        entries = [{"limb": limb, "address": band.address} for limb, band in emulated.items()]
        super().__init__([BandConfig.model_validate(entry) for entry in entries], standby)
        self._links = [DirectLink(self.bands[limb], band) for limb, band in emulated.items()]

    def batches(self, clock: Clock) -> Generator[Batch, None, None]:
        with asyncio.Runner() as runner:
            for second in count(int(clock.now_s())):
                for link in self._links:
                    runner.get_loop().run_until_complete(link.run(second, self.radio.face))
                clock.sleep(second + 1 - clock.now_s())
                yield self.play(second, clock.wall_time(second))


class DirectLink:
    """Also the `Gatt` that drivers are given."""

    def __init__(self, band: Band, emulated: EmulatedBand, origin_s: float = 0) -> None:
        """`origin_s` is the emulated band's time at the daemon's second 0."""
        self._origin_s = origin_s
        self._band = band
        self._emulated = emulated
        self._now_s = 0.0
        self._session: Session | None = None
        self._listeners: dict[str, Listener] = {}

    async def run(self, second: int, face: WatchFace) -> None:
        self._now_s = second
        try:
            if not self._emulated.in_range:
                raise BandError(OUT_OF_REACH)
            if self._session is None:
                self._emulated.connect()
                self._session = Session(self._band, self, lambda: self._now_s - self._origin_s)
                await self._session.start()
                await self._session.subscribe_to_pulse()
            await self._session.read_battery()
            if second % KEEP_UP_EVERY_S == 0 and not await self._session.keep_up(face):
                self.drop()
        except BandError as error:
            self._band.link_trouble = error.trouble
            self.drop()
        self._deliver(second + 1)

    def has(self, uuid: str) -> bool:
        return any(uuid in service for service in self._emulated.services.values())

    async def read(self, uuid: str) -> bytes:
        return self._emulated.read(uuid)

    async def write(self, uuid: str, value: bytes) -> None:
        self._emulated.write(uuid, value, self._now_s)
        self._deliver(self._now_s)

    async def subscribe(self, uuid: str, listener: Listener) -> None:
        self._listeners[uuid] = listener
        self._emulated.subscribe(uuid, self._now_s)

    def _deliver(self, until_s: float) -> None:
        for at_s, uuid, value in self._emulated.due(until_s):
            self._now_s = at_s
            self._listeners[uuid](value)

    def drop(self) -> None:
        self._session = None
        self._emulated.disconnect()
