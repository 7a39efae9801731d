"""One connection through bleak, from connecting to cleaning up. Every call has a time limit."""

import asyncio
import logging
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager, suppress

from bleak import BleakClient
from bleak.backends.device import BLEDevice
from bleak.exc import BleakError
from bleak_retry_connector import establish_connection

from nightbell.sources.bluetooth import _troubles as troubles
from nightbell.sources.bluetooth._band import Band
from nightbell.sources.bluetooth._bluez import BlueZ
from nightbell.sources.bluetooth._driver import Listener, WatchFace
from nightbell.sources.bluetooth._polar import CONTROL
from nightbell.sources.bluetooth._session import KEEP_UP_EVERY_S, Session
from nightbell.sources.bluetooth._troubles import BandError, Trouble

log = logging.getLogger(__name__)

CONNECT_WITHIN_S = 30
CALL_WITHIN_S = 10
STOP_WITHIN_S = 1


@asynccontextmanager
async def attempt(what: str, within_s: float = CALL_WITHIN_S) -> AsyncIterator[None]:
    """For a step that may fail or hang, where the rest must go on without it."""
    try:
        async with asyncio.timeout(within_s):
            yield
    except Exception as error:  # bleak lets D-Bus errors, KeyError and EOFError through.
        log.debug("Could not %s: %r", what, error)


class BandLink:
    """Also the `Gatt` that drivers are given."""

    def __init__(
        self, band: Band, device: BLEDevice, bluez: BlueZ, now_s: Callable[[], float]
    ) -> None:
        """It goes through the adapter that heard `device`."""
        self._band = band
        self._device = device
        self._path: str = device.details["path"]
        self._bluez = bluez
        self._now_s = now_s
        self._dropped = asyncio.Event()
        self._client: BleakClient | None = None
        self._session: Session | None = None

    async def connect(self) -> None:
        async with asyncio.timeout(CONNECT_WITHIN_S):
            # One attempt, since the other bands wait meanwhile. No cache, since firmware changes.
            self._client = await establish_connection(
                BleakClient,
                self._device,
                self._band.address,
                lambda _: self._dropped.set(),
                max_attempts=1,
                use_services_cache=False,
            )
        self._dropped.clear()
        # The watches need no pairing, and a PineTime would ask for a code.
        if self._band.pair and self.has(CONTROL):
            agent = self._bluez.agreeing_to_pair(self._path)
            async with attempt("pair", CONNECT_WITHIN_S), agent:
                await self._client.pair()

    async def answered(self) -> bool:
        """Whether the band has taken the call, even if its services are still being read."""
        async with attempt("ask whether the band is connected"):
            return await self._bluez.is_connected(self._path)
        return False

    async def stream(self, face: Callable[[], WatchFace]) -> Trouble | None:
        """Until it ends. Gives the cause, or None if the band ended it and can be asked why."""
        session = self._session = Session(self._band, self, self._now_s)
        await session.start()
        log.info("The band %s is connected.", self._band.address)
        async with attempt("subscribe to the heart rate"):
            await session.subscribe_to_pulse()
        try:
            while not self._dropped.is_set():
                async with attempt("read the battery"):
                    await session.read_battery()
                if not await session.keep_up(face()):
                    return None
                with suppress(TimeoutError):
                    await asyncio.wait_for(self._dropped.wait(), KEEP_UP_EVERY_S)
        except BandError:
            raise
        except Exception as error:
            log.debug("The link to %s failed: %r", self._band.address, error)
        return troubles.OUT_OF_REACH

    async def close(self, *, forget: bool = False) -> None:
        """Also after a drop: otherwise the next connection gets every notification twice.

        `forget` removes what BlueZ has stored: services of old firmware, or a bond that is void.
        """
        if self._session:
            async with attempt("stop the stream", STOP_WITHIN_S):
                await self._session.driver.stop()
        async with attempt("disconnect"):
            await self._connected.disconnect()
        if forget:
            async with attempt("forget the band"):
                await self._bluez.forget(self._path)

    @property
    def _connected(self) -> BleakClient:
        if self._client is None:
            raise BleakError("Not connected")
        return self._client

    def has(self, uuid: str) -> bool:
        services = self._connected.services
        return any(known.uuid == uuid for known in services.characteristics.values())

    async def read(self, uuid: str) -> bytes:
        async with asyncio.timeout(CALL_WITHIN_S):
            return bytes(await self._connected.read_gatt_char(uuid))

    async def write(self, uuid: str, value: bytes) -> None:
        async with asyncio.timeout(CALL_WITHIN_S):
            await self._connected.write_gatt_char(uuid, value, response=True)

    async def subscribe(self, uuid: str, listener: Listener) -> None:
        async with asyncio.timeout(CALL_WITHIN_S):
            await self._connected.start_notify(uuid, lambda _, value: listener(bytes(value)))
