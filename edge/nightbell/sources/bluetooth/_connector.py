"""Finding and connecting the bands that are missing, for as long as one bluetoothd runs."""

import asyncio
import logging
from collections import Counter
from contextlib import suppress

from bleak import BleakScanner
from bleak.backends.device import BLEDevice
from bleak.backends.scanner import AdvertisementData
from bleak.exc import BleakBluetoothNotAvailableError, BleakBluetoothNotAvailableReason
from bleak_retry_connector import NO_RSSI_VALUE, close_stale_connections_by_address

from nightbell.sources.bluetooth import _troubles as troubles
from nightbell.sources.bluetooth._band import Band
from nightbell.sources.bluetooth._band_link import CALL_WITHIN_S, BandLink, attempt
from nightbell.sources.bluetooth._bluez import BlueZ
from nightbell.sources.bluetooth._radio_state import RadioState, Sighting
from nightbell.sources.bluetooth._troubles import BandError, Trouble

log = logging.getLogger(__name__)

LOOK_EVERY_S = 0.5
SCAN_S = 5
# A scan takes air time from the bands that are connected.
BETWEEN_SCANS_S = 2
RETRY_S = {troubles.CHARGING: 5, troubles.WILL_NOT_CONNECT: 2}
RETRY_REFUSED_S = 30
# BlueZ can answer "in progress" to every scan until the adapter has been switched off and on.
RESET_AFTER_FAILED_SCANS = 5
FORGET_AFTER_FAILURES = 4


class Connector:
    """Scanning and connecting happen in turn: BlueZ refuses two of them at once."""

    def __init__(self, state: RadioState, bluez: BlueZ) -> None:
        self._state = state
        self._bluez = bluez
        self._streams: dict[Band, asyncio.Task[None]] = {}
        self._retry_at_s: dict[Band, float] = {}
        self._failures: Counter[Band] = Counter()
        self._failed_scans = 0

    async def run(self) -> None:
        """Until it is cancelled, when every band is let go."""
        try:
            while True:
                await asyncio.sleep(await self._step())
        finally:
            for stream in self._streams.values():
                stream.cancel()
            await asyncio.gather(*self._streams.values(), return_exceptions=True)

    async def _step(self) -> float:
        """Gives the time to wait before the next."""
        if not (missing := self._missing()) and not self._state.searching:
            return LOOK_EVERY_S
        try:
            found = await self._scan(missing)
        except Exception as error:  # bleak lets D-Bus errors, KeyError and EOFError through.
            self._state.blame(await self._mend(error), missing.values())
            return BETWEEN_SCANS_S
        self._failed_scans, self._state.trouble = 0, None
        for device in found:
            await self._connect(missing[device.address], device)
        if found:
            return 0
        for band in missing.values():
            band.link_trouble = troubles.OUT_OF_REACH
        return 0 if self._state.searching else BETWEEN_SCANS_S

    def _missing(self) -> dict[str, Band]:
        bands, now_s = self._state.wanted, self._state.now_s()
        for band, stream in list(self._streams.items()):
            if stream.done():
                del self._streams[band]
            elif band not in bands and not stream.cancelling():
                stream.cancel()
        busy = {band.address for band in self._streams}
        due = (band for band in bands if self._retry_at_s.get(band, now_s) <= now_s)
        return {band.address: band for band in due if band.address not in busy}

    async def _scan(self, missing: dict[str, Band]) -> list[BLEDevice]:
        found: dict[str, BLEDevice] = {}
        any_found = asyncio.Event()

        def on_seen(device: BLEDevice, advertisement: AdvertisementData) -> None:
            if advertisement.rssi == NO_RSSI_VALUE:
                return  # A change in what BlueZ has stored, and nothing that was heard.
            if self._state.searching:
                uuids = tuple(advertisement.service_uuids)
                sighting = Sighting(device.address, device.name or "", advertisement.rssi, uuids)
                self._state.sightings[device.address] = sighting
            if band := missing.get(device.address):
                band.signal_dbm, found[device.address] = advertisement.rssi, device
                any_found.set()

        for address in (*missing, *self._state.known):
            # A daemon that was killed leaves its bands connected, and so they do not advertise.
            async with attempt("close a stale connection"):
                await close_stale_connections_by_address(address)
        async with asyncio.timeout(SCAN_S + 2 * CALL_WITHIN_S), BleakScanner(on_seen):
            with suppress(TimeoutError):
                await asyncio.wait_for(any_found.wait(), SCAN_S)
        return list(found.values())

    async def _mend(self, error: Exception) -> Trouble:
        """Does what may help after a scan that failed, and gives the cause."""
        if isinstance(error, BleakBluetoothNotAvailableError):
            if error.reason is not BleakBluetoothNotAvailableReason.POWERED_OFF:
                return troubles.NO_ADAPTER
            async with attempt("switch the adapter on"):
                await self._bluez.power(on=True)
            return troubles.BLOCKED
        self._failed_scans += 1
        log.log(logging.DEBUG if self._failed_scans > 1 else logging.WARNING, "No scan: %r", error)
        # A reset would also drop the bands that still work.
        if self._failed_scans % RESET_AFTER_FAILED_SCANS == 0 and not self._streams:
            async with attempt("reset the adapter"):
                await self._bluez.power(on=False)
                await self._bluez.power(on=True)
        return troubles.RADIO_FAILED

    async def _connect(self, band: Band, device: BLEDevice) -> None:
        link = BandLink(band, self._state.now_s)
        try:
            await link.connect(device, self._bluez)
        except Exception as error:
            await self._end(band, link, self._failed(band, error))
        except asyncio.CancelledError:
            await link.close()
            raise
        else:
            self._streams[band] = asyncio.create_task(self._stream(band, link))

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
        self._retry_at_s[band] = self._state.now_s() + wait_s
