"""One connection to one band: finding its kind, starting its stream and keeping it going."""

from collections.abc import Callable

from nightbell.sources.bluetooth import _polar, _watches
from nightbell.sources.bluetooth._band import Band, Inbox
from nightbell.sources.bluetooth._driver import HEART_RATE, Driver, Gatt, WatchFace
from nightbell.sources.bluetooth._troubles import SILENT, UNKNOWN_KIND, BandError

DRIVERS: dict[str, Callable[[Gatt], Driver]] = {
    _polar.CONTROL: _polar.PolarDriver,
    _watches.PINETIME_SAMPLES: _watches.PineTimeDriver,
    _watches.BANGLE_SAMPLES: _watches.BangleDriver,
    _watches.OLD_BANGLE_SAMPLES: _watches.BangleDriver,
}
KEEP_UP_EVERY_S = 3
BATTERY_EVERY_S = 30
# BlueZ can go on calling a dead link connected, so a link is judged by what arrives.
SILENT_AFTER_S = 10


class Session:
    def __init__(self, band: Band, gatt: Gatt, now_s: Callable[[], float]) -> None:
        """Raises BandError if the band has the services of no known kind."""
        driver = next((driver for uuid, driver in DRIVERS.items() if gatt.has(uuid)), None)
        if driver is None:
            raise BandError(UNKNOWN_KIND)
        self.driver = driver(gatt)
        self._band = band
        self._gatt = gatt
        self._now_s = now_s
        self._inbox = Inbox()
        self._started_s = self._battery_due_s = now_s()
        self._resting = False

    async def start(self) -> None:
        self._inbox.stream = await self.driver.start(self._on_frame)
        self._band.inbox, self._band.link_trouble = self._inbox, None
        self._started_s = self._now_s()

    async def subscribe_to_pulse(self) -> None:
        if self._gatt.has(HEART_RATE):
            await self._gatt.subscribe(HEART_RATE, self._on_pulse)

    async def keep_up(self, face: WatchFace) -> bool:
        """False if the stream has ended, and must be started anew."""
        pulse_age_s = self._now_s() - self._inbox.pulse[1]
        if self._band.rests and pulse_age_s <= SILENT_AFTER_S:
            # Its contact flag still comes, and tells when it is put on.
            if not self._resting:
                self._resting = True
                await self.driver.stop()
            return True
        if self._resting:
            return False
        if self._now_s() - max(self._band.heard_s, self._started_s) > SILENT_AFTER_S:
            raise BandError(SILENT)
        return await self.driver.keep_up(face)

    async def read_battery(self) -> None:
        """Not by notifications, which a Bangle.js would send with every frame."""
        if self._now_s() >= self._battery_due_s and self._gatt.has(self.driver.battery_uuid):
            self._battery_due_s = self._now_s() + BATTERY_EVERY_S
            level = await self._gatt.read(self.driver.battery_uuid)
            if level and level[0] <= 100:
                self._band.battery_levels.append((level[0], self._now_s()))

    def _on_frame(self, payload: bytes) -> None:
        self._inbox.frames.append((payload, self._now_s()))

    def _on_pulse(self, payload: bytes) -> None:
        self._inbox.pulse = payload, self._now_s()
