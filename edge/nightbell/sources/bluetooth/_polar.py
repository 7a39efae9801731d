"""Polar's Verity Sense, OH1 and H10: the commands of their measurement service."""

import asyncio
import struct
from functools import partial
from math import isfinite

from nightbell.sources.bluetooth._driver import (
    BATTERY_LEVEL,
    BandKind,
    Gatt,
    Listener,
    Stream,
    WatchFace,
)
from nightbell.sources.bluetooth._polar_frames import ACCELERATION, decode_polar
from nightbell.sources.bluetooth._stamped import StampedTiming
from nightbell.sources.bluetooth._troubles import (
    CHARGING,
    FLAT,
    GARBLED,
    NOT_WORN,
    OUT_OF_REACH,
    BandError,
    Trouble,
)

CONTROL = "fb005c81-02e7-f387-1cad-8acd2d8df0c8"
DATA = "fb005c82-02e7-f387-1cad-8acd2d8df0c8"

GET_SETTINGS, START, STOP = 1, 2, 3
REPLY, STOPPED = 0xF0, 0x01
SUCCESS, ALREADY_RUNNING, SMALL_MTU, ON_CHARGER = 0, 6, 10, 13
REPLY_WITHIN_S = 10

RATE, BITS, RANGE, CHANNELS, FACTOR = 0, 1, 2, 4, 5
SETTING_FORMATS = {RATE: "<H", BITS: "<H", RANGE: "<H", CHANNELS: "<B", FACTOR: "<f"}
# Of the values that a band offers, the nearest to these is taken.
WANTED = {RATE: 50, BITS: 16, RANGE: 8, CHANNELS: 3}

# The optical bands' contact flag is unreliable. Only the Verity Sense's battery life has a source.
VERITY_SENSE = BandKind("Polar Verity Sense", 18, "no pulse")
OH1 = BandKind("Polar OH1", 12, "no pulse")
H10 = BandKind(
    "Polar H10",
    100,
    "no contact",
    coin_cell=True,
    remedies={
        FLAT: "Put in a new coin battery. Keep coin batteries away from children.",
        NOT_WORN: "Wet its strap and put it on, snugly against the skin.",
        OUT_OF_REACH: "Bring it near, wet its strap and put it on, which switches it on."
        " Check that no phone is connected to it.",
    },
)

Settings = dict[int, list[float]]


class PolarDriver:
    battery_uuid = BATTERY_LEVEL

    def __init__(self, gatt: Gatt) -> None:
        self._gatt = gatt
        self._replies: asyncio.Queue[bytes] = asyncio.Queue()
        self._stopped = False

    async def start(self, on_frame: Listener) -> Stream:
        await self._gatt.subscribe(CONTROL, self._on_control)
        await self._gatt.subscribe(DATA, on_frame)
        offered = parse_settings(_accepted(*await self._command(GET_SETTINGS)))
        chosen = {
            key: min(offered[key], key=lambda value: abs(value - wanted))
            for key, wanted in WANTED.items()
            if offered.get(key)
        }
        if not chosen.get(RATE):
            raise BandError(GARBLED)
        request = b"".join(
            bytes([key, 1]) + struct.pack(SETTING_FORMATS[key], value)
            for key, value in chosen.items()
        )
        status, parameters = await self._command(START, request)
        if status == ALREADY_RUNNING:
            await self._command(STOP)
            status, parameters = await self._command(START, request)
        factor = next(iter(parse_settings(_accepted(status, parameters)).get(FACTOR, ())), 1.0)
        if not (isfinite(factor) and factor > 0):
            raise BandError(GARBLED)
        self._stopped = False
        decode = partial(decode_polar, factor=factor, range_g=chosen.get(RANGE, WANTED[RANGE]))
        return Stream(_kind(offered), decode, StampedTiming(chosen[RATE]))

    async def keep_up(self, face: WatchFace) -> bool:
        return not self._stopped

    async def stop(self) -> None:
        """An H10 whose stream is never stopped stays on until its battery is flat."""
        await self._gatt.write(CONTROL, bytes([STOP, ACCELERATION]))

    def _on_control(self, message: bytes) -> None:
        if message[:1] == bytes([STOPPED]):
            self._stopped |= ACCELERATION in message[1:]
        elif len(message) >= 4 and message[0] == REPLY:
            self._replies.put_nowait(message)

    async def _command(self, command: int, request: bytes = b"") -> tuple[int, bytes]:
        """The status, and the parameters, which may be spread over several replies."""
        await self._gatt.write(CONTROL, bytes([command, ACCELERATION]) + request)
        parameters = b""
        async with asyncio.timeout(REPLY_WITHIN_S):
            while True:
                reply = await self._replies.get()
                if reply[1] == command:
                    parameters += reply[5:]
                    if reply[3] != SUCCESS or not any(reply[4:5]):
                        return reply[3], parameters


def parse_settings(parameters: bytes) -> Settings:
    """As far as they make sense: an H10 ends its reply with a byte that is no setting."""
    settings: Settings = {}
    while len(parameters) >= 2 and (layout := SETTING_FORMATS.get(parameters[0])):
        end = 2 + parameters[1] * struct.calcsize(layout)
        if len(parameters) < end:
            break
        values = struct.iter_unpack(layout, parameters[2:end])
        settings[parameters[0]], parameters = [value for (value,) in values], parameters[end:]
    return settings


def _accepted(status: int, parameters: bytes) -> bytes:
    if status == SUCCESS:
        return parameters
    if status == ON_CHARGER:
        raise BandError(CHARGING)
    if status == SMALL_MTU:
        what = "needs larger packets than the Bluetooth adapter allows"
        raise BandError(Trouble(what, "Use a USB Bluetooth adapter of version 4.2 or later."))
    what = f"will not start measuring (Polar's status {status})"
    raise BandError(Trouble(what, "Switch it off and on, and leave it in heart rate mode."))


def _kind(offered: Settings) -> BandKind:
    """All three have the same services, but each offers its own rates."""
    if 52 in offered[RATE]:
        return VERITY_SENSE
    return H10 if len(offered[RATE]) > 1 else OH1
