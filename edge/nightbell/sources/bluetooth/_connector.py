"""Finding and connecting the bands that are missing, for as long as one bluetoothd runs."""

import asyncio
import logging
from collections import Counter
from contextlib import suppress
from typing import NamedTuple

from bleak import BleakScanner
from bleak.backends.device import BLEDevice
from bleak.backends.scanner import AdvertisementData
from bleak_retry_connector import NO_RSSI_VALUE, close_stale_connections_by_address

from nightbell.sources.bluetooth import _troubles as troubles
from nightbell.sources.bluetooth._adapters import Adapter, Adapters
from nightbell.sources.bluetooth._band import Band
from nightbell.sources.bluetooth._band_link import CALL_WITHIN_S, BandLink, attempt
from nightbell.sources.bluetooth._bluez import BlueZ
from nightbell.sources.bluetooth._driver import WatchFace
from nightbell.sources.bluetooth._radio_state import RadioState, Sighting
from nightbell.sources.bluetooth._troubles import BandError, Trouble

log = logging.getLogger(__name__)

LOOK_EVERY_S = 0.5
SCAN_S = 5
# A scan takes air time from Wi-Fi and from the bands that are connected. So scans pause, but not
# for a band that has only just gone, which is likely to be under the body for a moment.
BETWEEN_SCANS_S = 2
JUST_GONE_S = 60
AFTER_FAILED_SCAN_S = 2
# BlueZ waits for a band that was heard and has gone again, and meanwhile no other is looked for.
GIVE_WAY_AFTER_S = 3
RETRY_S = {troubles.CHARGING: 5, troubles.WILL_NOT_CONNECT: 2}
RETRY_REFUSED_S = 30
FORGET_AFTER_FAILURES = 4


class Streaming(NamedTuple):
    task: asyncio.Task[None]
    adapter: Adapter


class Connector:
    """Scanning and connecting happen in turn: BlueZ refuses two of them at once."""

    def __init__(self, state: RadioState, bluez: BlueZ) -> None:
        self._state = state
        self._bluez = bluez
        self._adapters = Adapters(bluez, state.now_s)
        self._streams: dict[Band, Streaming] = {}
        self._due_s: dict[Band, float] = {}
        """From when each band is to be looked for."""
        self._failures: Counter[Band] = Counter()
        self._gave_way: set[Band] = set()
        self._moved: Band | None = None
        self._news = asyncio.Event()
        """A band has been heard, lost or become due, which ends any scan or pause."""

    async def run(self) -> None:
        """Until it is cancelled, when every band is let go."""
        try:
            while True:
                self._news.clear()
                await self._wait_for_news(await self._step())
        finally:
            tasks = [stream.task for stream in self._streams.values()]
            for task in tasks:
                task.cancel()
            await asyncio.gather(*tasks, return_exceptions=True)

    async def _wait_for_news(self, at_most_s: float) -> None:
        with suppress(TimeoutError):
            async with asyncio.timeout(at_most_s):
                await self._news.wait()

    async def _step(self) -> float:
        """Gives the time to wait before the next."""
        adapter, missing = await self._adapters.choose(), self._missing()
        if not (missing or self._state.searching or (adapter and self._to_move(adapter))):
            return LOOK_EVERY_S
        if adapter is None:
            self._state.blame(troubles.NO_ADAPTER, missing.values())
            return LOOK_EVERY_S
        try:
            found = await self._scan(adapter, missing)
        except Exception as error:  # bleak lets D-Bus errors, KeyError and EOFError through.
            return await self._after_failed_scan(adapter, error)
        self._state.trouble = None
        self._gave_way &= {missing[device.address] for device in found}
        for device in found:
            await self._connect(missing.pop(device.address), device, adapter)
        if self._news.is_set():
            return 0
        for band in missing.values():
            band.link_trouble = troubles.OUT_OF_REACH
        lately_s = self._state.now_s() - JUST_GONE_S
        just_gone = any(self._due_s[band] > lately_s for band in missing.values())
        return 0 if just_gone or self._state.searching else BETWEEN_SCANS_S

    def _missing(self) -> dict[str, Band]:
        bands, now_s = self._state.wanted, self._state.now_s()
        for band, (task, _) in list(self._streams.items()):
            if task.done():
                del self._streams[band]
            elif band not in bands and not task.cancelling():
                task.cancel()
        busy = {band.address for band in self._streams}
        due = (band for band in bands if self._due_s.setdefault(band, now_s) <= now_s)
        return {band.address: band for band in due if band.address not in busy}

    def _to_move(self, adapter: Adapter) -> Band | None:
        """The next band to leave a worse adapter for this one.

        A move leaves a gap. So none is made during an alarm, or until the last one has ended well.
        """
        leaving = any(task.cancelling() for task, _ in self._streams.values())
        under_way = leaving or any(b is self._moved and b.link_trouble for b in self._state.wanted)
        if (
            under_way
            or self._state.face is WatchFace.ALARM
            or self._adapters.failed_lately(adapter)
        ):
            return None
        worse = (band for band, (_, own) in self._streams.items() if own.rank > adapter.rank)
        return next((band for band in worse if not band.link_trouble), None)

    async def _scan(self, adapter: Adapter, missing: dict[str, Band]) -> list[BLEDevice]:
        found: dict[str, BLEDevice] = {}

        def on_seen(device: BLEDevice, advertisement: AdvertisementData) -> None:
            if advertisement.rssi == NO_RSSI_VALUE:
                return  # A change in what BlueZ has stored, and nothing that was heard.
            if self._state.searching:
                uuids = tuple(advertisement.service_uuids)
                sighting = Sighting(device.address, device.name or "", advertisement.rssi, uuids)
                self._state.sightings[device.address] = sighting
            if band := missing.get(device.address):
                band.signal_dbm, found[device.address] = advertisement.rssi, device
                self._news.set()

        if not adapter.powered:
            await self._bluez.power(adapter.name, on=True)
        for address in (*missing, *self._state.known):
            # A daemon that was killed leaves its bands connected, and so they do not advertise.
            # That may be on any adapter, and this looks on all.
            async with attempt("close a stale connection"):
                await close_stale_connections_by_address(address)
        scanner = BleakScanner(on_seen, bluez={"adapter": adapter.name})
        async with asyncio.timeout(SCAN_S + 2 * CALL_WITHIN_S), scanner:
            self._adapters.worked(adapter)
            # Only now, since no band is to leave an adapter that works for one that does not.
            if band := self._to_move(adapter):
                self._moved = band
                self._streams[band].task.cancel()
            await self._wait_for_news(SCAN_S)
        return list(found.values())

    async def _after_failed_scan(self, adapter: Adapter, error: Exception) -> float:
        missing = self._missing()
        in_use = any(own.name == adapter.name for _, own in self._streams.values())
        trouble = await self._adapters.mend(adapter, error, in_use=in_use)
        other = await self._adapters.choose()
        if other and not self._adapters.failed_lately(other):
            return 0
        if missing or self._state.searching:
            self._state.blame(trouble, missing.values())
        return AFTER_FAILED_SCAN_S

    async def _connect(self, band: Band, device: BLEDevice, adapter: Adapter) -> None:
        link = BandLink(band, device, self._bluez, self._state.now_s)
        try:
            await self._connect_or_give_way(band, link)
        except BandError as error:
            await self._end(band, link, error.trouble)
        except Exception as error:
            await self._end(band, link, self._failed(band, error))
        except asyncio.CancelledError:
            await link.close()
            raise
        else:
            task = asyncio.create_task(self._stream(band, link))
            task.add_done_callback(lambda _: self._news.set())
            self._streams[band] = Streaming(task, adapter)

    async def _connect_or_give_way(self, band: Band, link: BandLink) -> None:
        """To a band that has lost its link. One that is heard again at once is only slow, and then
        has its full time.
        """
        connecting = asyncio.create_task(link.connect())
        may_give_way = band not in self._gave_way
        self._gave_way.discard(band)
        try:
            await asyncio.wait([connecting], timeout=GIVE_WAY_AFTER_S)
            while may_give_way and not connecting.done():
                others = (other for other in self._missing().values() if other is not band)
                if any(other.inbox.stream for other in others) and not await link.answered():
                    self._gave_way.add(band)
                    raise BandError(troubles.OUT_OF_REACH)
                await asyncio.wait([connecting], timeout=LOOK_EVERY_S)
            await connecting
        finally:
            connecting.cancel()
            await asyncio.gather(connecting, return_exceptions=True)

    async def _stream(self, band: Band, link: BandLink) -> None:
        trouble: Trouble | None = None
        try:
            trouble = await link.stream(lambda: self._state.face)
            del self._failures[band]
        except BandError as error:
            trouble = error.trouble
        except Exception as error:
            trouble = self._failed(band, error)
        finally:
            await self._end(band, link, trouble)

    def _failed(self, band: Band, error: Exception) -> Trouble:
        """Some bands demand pairing and some fail at it, so the next attempt does the opposite."""
        self._failures[band] += 1
        level = logging.WARNING if self._failures[band] == 1 else logging.DEBUG
        log.log(level, "The band %s did not connect: %r", band.address, error)
        band.pair = not band.pair
        return troubles.WILL_NOT_CONNECT

    async def _end(self, band: Band, link: BandLink, trouble: Trouble | None) -> None:
        trouble = band.link_trouble = trouble or troubles.CONNECTING
        failing = trouble is troubles.WILL_NOT_CONNECT
        hopeless = failing and self._failures[band] % FORGET_AFTER_FAILURES == 0
        await link.close(forget=trouble.refused or hopeless)
        wait_s = RETRY_REFUSED_S if trouble.refused else RETRY_S.get(trouble, 0)
        self._due_s[band] = self._state.now_s() + wait_s
        if wait_s:
            asyncio.get_running_loop().call_later(wait_s, self._news.set)
