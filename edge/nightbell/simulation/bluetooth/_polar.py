"""Polar's Verity Sense, OH1 and H10."""

import struct

import numpy as np

from nightbell.core import Integers
from nightbell.simulation.bluetooth._band import (
    BATTERY_SERVICE,
    HEART_SERVICE,
    BandMotion,
    EmulatedBand,
    Frames,
    lying_still,
)

SERVICE, CONTROL, DATA = (f"fb005c8{x}-02e7-f387-1cad-8acd2d8df0c8" for x in "012")
BAD_COMMAND, BAD_PARAMETER, RUNNING, ON_CHARGER = 1, 5, 6, 13
CONTENT_BYTES = 219
BLOCK_SAMPLES = 8
LONGEST_FRAME_S = 3.0
# The band's own clock, which counts from the year 2000, at second 0.
CLOCK_S = 599_618_164.0
FACTOR = struct.unpack("<f", bytes.fromhex("40DA7F39"))[0]


class EmulatedPolar(EmulatedBand):
    samples_uuid = DATA
    offered: bytes
    frame_type: int

    def __init__(self, address: str, motion: BandMotion = lying_still, seed: int = 0) -> None:
        super().__init__(address, motion, seed)
        own = {CONTROL: ["read", "write", "indicate"], DATA: ["notify"]}
        self.services = {SERVICE: own} | HEART_SERVICE | BATTERY_SERVICE
        self.clock_s = CLOCK_S
        self.measuring = False
        """It outlasts a connection that ends without a stop command."""

    def put_on_charger(self) -> None:
        """A real H10 has a coin cell. Here it acts as the others do, so any scene suits it."""
        self.charging, self.measuring = True, False
        self._stream(None)
        self._replies.append((CONTROL, bytes.fromhex("0102")))

    def read(self, uuid: str) -> bytes:
        return bytes.fromhex("0F05") if uuid == CONTROL else super().read(uuid)

    def write(self, uuid: str, value: bytes, now_s: float) -> None:
        status, parameters = BAD_COMMAND, b""
        if value == b"\1\2":
            status, parameters = 0, self.offered
        elif value[:2] == b"\2\2":
            status, parameters = self._start(value[2:], now_s)
        elif value == b"\3\2":
            status, self.measuring = 0, False
            self._stream(None)
        # The settings come in two parts, as a reply's "more" byte allows.
        parts = [parameters[:8], parameters[8:]] if len(parameters) > 8 else [parameters]
        for left, part in zip(reversed(range(len(parts))), parts, strict=True):
            self._replies.append((CONTROL, b"\xf0" + value[:2] + bytes([status, left]) + part))

    def _start(self, request: bytes, now_s: float) -> tuple[int, bytes]:
        asked, offered = _settings(request), _settings(self.offered)
        if self.charging or self.measuring:
            return ON_CHARGER if self.charging else RUNNING, b""
        if asked.keys() != offered.keys() or any(asked[k][0] not in offered[k] for k in asked):
            return BAD_PARAMETER, b""
        self.measuring = True
        self._stream(self._frames_from(now_s, int.from_bytes(asked[2][0], "little")))
        if self.frame_type == 0x80:
            return 0, b"\5\1" + struct.pack("<f", FACTOR)
        return 0, b"" if self.frame_type == 0x81 else b"\1"

    def _frames_from(self, start_s: float, range_g: float) -> Frames:
        taken, step_g = 0, FACTOR if self.frame_type == 0x80 else 0.001
        while True:
            accel_g = self._measure(start_s, taken, int(LONGEST_FRAME_S * self.rate_hz), range_g)
            steps = np.rint(accel_g / step_g).astype(int).clip(-32768, 32767)
            packed = _deltas(steps) if self.frame_type & 0x80 else _raw(steps, self.frame_type + 1)
            taken += packed[0]
            last_s = start_s + (taken - 1) / self.rate_hz
            stamp_ns = round((self.clock_s + last_s) * 1e9)
            yield last_s, struct.pack("<BQB", 2, stamp_ns, self.frame_type) + packed[1]


class VeritySense(EmulatedPolar):
    name = "Polar Sense 1A2B3C4D"
    offered = bytes.fromhex("00013400 01011000 02010800 040103")
    rate_hz = 52.0
    frame_type = 0x80


class PolarOH1(EmulatedPolar):
    name = "Polar OH1 2B3C4D5E"
    offered = bytes.fromhex("00013200 01011000 02010800")
    rate_hz = 50.0
    frame_type = 0x01


class PolarH10(EmulatedPolar):
    name = "Polar H10 3C4D5E6F"
    offered = bytes.fromhex("0004190032006400C800 01011000 0203020004000800")
    rate_hz = 50.0
    frame_type = 0x01

    def _pulse(self) -> bytes:
        """With the contact flags and a beat interval."""
        return struct.pack("<BBH", 0x16 if self._on_skin else 0x14, self.heart_bpm, 990)


def _settings(packed: bytes) -> dict[int, list[bytes]]:
    settings = {}
    while packed:
        size, count = 1 if packed[0] == 4 else 2, packed[1]
        settings[packed[0]] = [packed[2 + size * i :][:size] for i in range(count)]
        packed = packed[2 + size * count :]
    return settings


def _raw(steps: Integers, size: int) -> tuple[int, bytes]:
    count, limit = CONTENT_BYTES // (3 * size), 1 << (8 * size - 1)
    values = steps[:count].clip(-limit, limit - 1).ravel().tolist()
    return count, b"".join(value.to_bytes(size, "little", signed=True) for value in values)


def _deltas(steps: Integers) -> tuple[int, bytes]:
    """As many samples as fit: a still limb's small differences fill a frame slowly."""
    count, content = 1, struct.pack("<3h", *steps[0])
    deltas = np.diff(steps, axis=0)
    for first in range(0, len(deltas), BLOCK_SAMPLES):
        values = deltas[first : first + BLOCK_SAMPLES].ravel().tolist()
        bits = max((value if value >= 0 else ~value).bit_length() for value in values) + 1
        number = sum((value % (1 << bits)) << (bits * i) for i, value in enumerate(values))
        packed = number.to_bytes(-(-bits * len(values) // 8), "little")
        if len(content) + 2 + len(packed) > CONTENT_BYTES:
            break
        count += len(values) // 3
        content += bytes([bits, len(values) // 3]) + packed
    return count, content
