"""The PineTime and the Bangle.js, with OpenSeizureDetector's firmware or widget."""

from functools import partial

from nightbell.sources.bluetooth._counted import CountedTiming
from nightbell.sources.bluetooth._driver import (
    BATTERY_LEVEL,
    BandKind,
    Gatt,
    Listener,
    Stream,
    WatchFace,
)
from nightbell.sources.bluetooth._frames import Frame, FrameError, decode_axes, decode_magnitudes
from nightbell.sources.bluetooth._troubles import (
    BANGLE_FORMAT,
    OUT_OF_REACH,
    STOCK_PINETIME,
    WILL_NOT_CONNECT,
    WRONG_RATE,
    BandError,
)

WATCH_HZ = 25
THREE_SAMPLES_S = 3 / WATCH_HZ

RESTART = {WRONG_RATE: "Restart the watch: hold its button down until it starts again."}
# A PineTime that has been out of range may not come back without this.
RESTART_BLUETOOTH = "switch Bluetooth off and on in the watch's own settings."

PINETIME = BandKind(
    "PineTime",
    24,
    rises_only_on_charger=True,
    remedies=RESTART
    | {
        OUT_OF_REACH: "Bring it near and press its button. If that does not help,"
        f" {RESTART_BLUETOOTH} Check that no phone is connected to it.",
        WILL_NOT_CONNECT: f"Make any phone forget it, and {RESTART_BLUETOOTH}",
    },
)
PINETIME_SAMPLES = "00030002-78fc-48fe-8e23-433b3a1942d0"
PINETIME_FACE = "00030078-78fc-48fe-8e23-433b3a1942d0"

BANGLE = BandKind("Bangle.js", 15, remedies=RESTART)
BANGLE_MAGNITUDES = BandKind("Bangle.js (magnitudes only)", 15, remedies=RESTART)
BANGLE_SAMPLES = "000085e9-0001-1000-8000-00805f9b34fb"
BANGLE_BATTERY = "000085e9-0002-1000-8000-00805f9b34fb"
BANGLE_DATA_FORMAT = "000085e9-0005-1000-8000-00805f9b34fb"
BANGLE_FACE = "000085e9-0006-1000-8000-00805f9b34fb"
# The older widget in Espruino's own app loader, which sends nothing but magnitudes.
OLD_BANGLE_SAMPLES = "a19585e9-0002-39d0-015f-b3e2b9a0c854"
MAGNITUDES, THREE_AXES = b"\0", b"\3"
# Some versions of the widget send their whole buffer, which has room for two bytes more.
BANGLE_FRAME_BYTES = (18, 20)


class PineTimeDriver:
    battery_uuid = BATTERY_LEVEL

    def __init__(self, gatt: Gatt) -> None:
        self._gatt = gatt

    async def start(self, on_frame: Listener) -> Stream:
        if not self._gatt.has(PINETIME_FACE):
            raise BandError(STOCK_PINETIME)
        await self._gatt.subscribe(PINETIME_SAMPLES, on_frame)
        decode = partial(decode_axes, steps_per_g=1024, range_g=4)
        return Stream(PINETIME, decode, CountedTiming(WATCH_HZ, THREE_SAMPLES_S))

    async def keep_up(self, face: WatchFace) -> bool:
        """The watch shows a link error after 30 s without this."""
        await self._gatt.write(PINETIME_FACE, bytes([face]))
        return True

    async def stop(self) -> None:
        pass


class BangleDriver:
    def __init__(self, gatt: Gatt) -> None:
        self.battery_uuid = BANGLE_BATTERY if gatt.has(BANGLE_BATTERY) else BATTERY_LEVEL
        self._gatt = gatt
        self._format = MAGNITUDES

    async def start(self, on_frame: Listener) -> Stream:
        self._format = await self._read_format()
        if self._format not in (MAGNITUDES, THREE_AXES):
            raise BandError(BANGLE_FORMAT)
        samples = BANGLE_SAMPLES if self._gatt.has(BANGLE_SAMPLES) else OLD_BANGLE_SAMPLES
        await self._gatt.subscribe(samples, on_frame)
        if self._format == THREE_AXES:
            return Stream(BANGLE, _bangle_axes, CountedTiming(WATCH_HZ, THREE_SAMPLES_S))
        timing = CountedTiming(WATCH_HZ, min(BANGLE_FRAME_BYTES) / WATCH_HZ)
        return Stream(BANGLE_MAGNITUDES, _bangle_magnitudes, timing)

    async def keep_up(self, face: WatchFace) -> bool:
        if self._gatt.has(BANGLE_FACE):
            await self._gatt.write(BANGLE_FACE, bytes([face]))
        return await self._read_format() == self._format

    async def stop(self) -> None:
        pass

    async def _read_format(self) -> bytes:
        known = self._gatt.has(BANGLE_DATA_FORMAT)
        return await self._gatt.read(BANGLE_DATA_FORMAT) if known else MAGNITUDES


def _bangle_axes(payload: bytes) -> Frame:
    return decode_axes(_whole(payload)[: min(BANGLE_FRAME_BYTES)], 1000, range_g=8)


def _bangle_magnitudes(payload: bytes) -> Frame:
    """Both formats have frames of one size, and axes read as magnitudes look like a convulsion.

    Magnitudes pass for axes only if every other one is under 0.5 g or over 3.5 g, for 0.7 s.
    """
    try:
        _bangle_axes(payload)
    except FrameError:
        return decode_magnitudes(_whole(payload), 64)
    raise FrameError("axes in place of magnitudes")


def _whole(payload: bytes) -> bytes:
    if len(payload) not in BANGLE_FRAME_BYTES:
        raise FrameError(f"a frame of {len(payload)} bytes")
    if not any(payload):
        raise FrameError("the zeros of the 16-bit format")
    return payload
