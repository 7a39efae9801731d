"""The PineTime, with and without PineTimeSD, and the Bangle.js with each of its widgets."""

from itertools import count

import numpy as np

from nightbell.simulation.bluetooth._band import (
    BATTERY_SERVICE,
    HEART_SERVICE,
    BandMotion,
    EmulatedBand,
    Frames,
    Notification,
    lying_still,
)

MOTION_SERVICE, MOTION, FACE = (
    f"000300{x}-78fc-48fe-8e23-433b3a1942d0" for x in ("00", "02", "78")
)
OSD_SERVICE, OSD_SAMPLES, OSD_BATTERY, OSD_FORMAT = (
    f"000085e9-000{x}-1000-8000-00805f9b34fb" for x in "0125"
)
OLD_SERVICE, OLD_SAMPLES = (f"a19585e9-000{x}-39d0-015f-b3e2b9a0c854" for x in "12")


class EmulatedWatch(EmulatedBand):
    """It streams for as long as someone is subscribed."""

    _streamed_hz = 0.0

    def subscribe(self, uuid: str, now_s: float) -> None:
        super().subscribe(uuid, now_s)
        if uuid == self.samples_uuid and not self._frames:
            self._start(now_s)

    def due(self, now_s: float) -> list[Notification]:
        if self._next and self.rate_hz != self._streamed_hz:
            self._start(self._next[0])
        return super().due(now_s)

    def _start(self, start_s: float) -> None:
        self._streamed_hz = self.rate_hz
        self._stream(self._frames_from(start_s))

    def _frames_from(self, start_s: float) -> Frames:
        raise NotImplementedError


class PineTime(EmulatedWatch):
    name = "InfiniTime"
    samples_uuid = MOTION
    rate_hz = 25.4
    tick_s = 0.1
    battery_every_s = 600.0

    def __init__(self, address: str, motion: BandMotion = lying_still, seed: int = 0) -> None:
        super().__init__(address, motion, seed)
        own = {MOTION: ["read", "notify"], FACE: ["read", "write"]}
        self.services = {MOTION_SERVICE: own} | HEART_SERVICE | BATTERY_SERVICE
        self.face: int | None = None

    def write(self, uuid: str, value: bytes, now_s: float) -> None:
        self.face = value[0]

    def _frames_from(self, start_s: float) -> Frames:
        """What the chip has gathered since the last tick, and no more than three samples.

        A watch that has gone into a faster mode also ticks faster.
        """
        taken, tick_s = 0, min(self.tick_s, 3 / self.rate_hz)
        for tick in count(1):
            waiting = int(tick * tick_s * self.rate_hz) + 1 - taken
            accel_g = self._measure(start_s, taken, min(waiting, 3), range_g=4)
            taken += waiting
            yield start_s + tick * tick_s, np.rint(accel_g * 1024).astype("<i2").tobytes()


class StockPineTime(PineTime):
    rate_hz = 10.0

    def __init__(self, address: str, motion: BandMotion = lying_still, seed: int = 0) -> None:
        super().__init__(address, motion, seed)
        del self.services[MOTION_SERVICE][FACE]


class Bangle(EmulatedWatch):
    name = "Bangle.js 4d5e"
    samples_uuid = OSD_SAMPLES
    rate_hz = 25.0
    data_format = 3
    magnitudes_a_frame = 18

    def __init__(self, address: str, motion: BandMotion = lying_still, seed: int = 0) -> None:
        super().__init__(address, motion, seed)
        own = {uuid: ["read", "notify"] for uuid in (OSD_SAMPLES, OSD_BATTERY)}
        self.services = {OSD_SERVICE: own | {OSD_FORMAT: ["read"]}} | HEART_SERVICE

    def read(self, uuid: str) -> bytes:
        return bytes([self.data_format]) if uuid == OSD_FORMAT else super().read(uuid)

    def _pulse(self) -> bytes:
        """It claims skin contact whatever happens."""
        return bytes([6, self._optical_bpm or 255])

    def _frames_from(self, start_s: float) -> Frames:
        taken = 0
        while True:
            samples = 3 if self.data_format == 3 else self.magnitudes_a_frame
            accel_g = self._measure(start_s, taken, samples, range_g=4)
            taken += samples
            if self.data_format == 3:
                frame = (accel_g * 1000).astype("<i2").tobytes()
            elif self.data_format == 1:
                frame = bytes(self.magnitudes_a_frame)
            else:
                frame = (np.linalg.norm(accel_g, axis=1) * 64).clip(0, 255).astype("u1").tobytes()
            yield start_s + (taken - 1) / self.rate_hz, frame


class MagnitudeBangle(Bangle):
    """As the widget is set when it is installed."""

    data_format = 0


class OldBangle(MagnitudeBangle):
    samples_uuid = OLD_SAMPLES
    magnitudes_a_frame = 20

    def __init__(self, address: str, motion: BandMotion = lying_still, seed: int = 0) -> None:
        super().__init__(address, motion, seed)
        self.services = {OLD_SERVICE: {OLD_SAMPLES: ["read", "notify"]}}
