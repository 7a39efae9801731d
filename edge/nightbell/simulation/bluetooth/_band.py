"""What all emulated bands share. Time is passed in, and they know nothing of any transport.

The UUIDs and layouts are written out again here, so that a slip in a driver cannot hide itself.
"""

from collections import deque
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from nightbell.core import Floats

HEART_RATE = "00002a37-0000-1000-8000-00805f9b34fb"
BATTERY_LEVEL = "00002a19-0000-1000-8000-00805f9b34fb"
HEART_SERVICE = {"0000180d-0000-1000-8000-00805f9b34fb": {HEART_RATE: ["notify"]}}
BATTERY_SERVICE = {"0000180f-0000-1000-8000-00805f9b34fb": {BATTERY_LEVEL: ["read", "notify"]}}

# A full charge takes two and a half hours.
CHARGE_PERCENT_PER_S = 1 / 90
LIFTED_FOR_S, LIFTED_G = 2, 0.1

BandMotion = Callable[[Floats], Floats]
"""From times in seconds to (time, axis) in g."""
Frames = Iterator[tuple[float, bytes]]
"""Each with the time at which it is ready to be sent."""


class Notification(NamedTuple):
    at_s: float
    uuid: str
    value: bytes


def lying_still(times_s: Floats) -> Floats:
    """Tilted, with 2 mg of noise."""
    random = np.random.default_rng(int(times_s[0] * 1000))
    return random.normal([0, 0.6, 0.8], 0.002, (len(times_s), 3))


class EmulatedBand:
    """Its public attributes may be changed at any time, to act out a night."""

    name: str
    services: dict[str, dict[str, list[str]]]
    """The flags of each characteristic of each service."""
    samples_uuid: str
    rate_hz: float
    battery_every_s = 90.0
    """How often the level is measured, and so how often it rises on the charger."""

    def __init__(self, address: str, motion: BandMotion = lying_still, seed: int = 0) -> None:
        self.address = address
        self.motion = motion
        self.in_range = True
        self.signal_dbm = -60
        self.needs_pairing = False
        self.battery_percent = 100
        self.heart_bpm = 62
        self.worn = True
        """Off the skin it finds no pulse. It still moves as `motion` says."""
        self.pulse_in_air = False
        """An optical sensor may find one all the same."""
        self.charging = False
        self.loss = 0.0
        """The share of frames that are never sent."""
        self.jitter_s = 0.03
        """A frame is late by up to this much."""
        self.stalled_until_s = 0.0
        self.damage: Callable[[bytes], bytes] = lambda frame: frame
        self.connected = False
        self._random = np.random.default_rng(seed)
        self._subscribed: set[str] = set()
        self._replies: deque[tuple[str, bytes]] = deque()
        self._frames: Frames | None = None
        self._next: tuple[float, bytes] | None = None
        self._sent_s = self._pulse_s = self._now_s = 0.0
        self._lifted_s = -np.inf

    def put_on_charger(self) -> None:
        """There it lies still and has no wearer, whatever `motion` and `worn` say."""
        self.charging = True

    def take_off_charger(self) -> None:
        """Lifting it moves it for a moment."""
        if self.charging:
            self.charging, self._lifted_s = False, self._now_s

    def connect(self) -> None:
        self.connected = True

    def disconnect(self) -> None:
        self.connected = False
        self._subscribed.clear()
        self._replies.clear()
        self._stream(None)

    def subscribe(self, uuid: str, now_s: float) -> None:
        self._subscribed.add(uuid)

    def read(self, uuid: str) -> bytes:
        return bytes([self.battery_percent])

    def write(self, uuid: str, value: bytes, now_s: float) -> None:
        raise NotImplementedError

    def due(self, now_s: float) -> list[Notification]:
        """What it has sent since the last call."""
        if self.charging:
            self._charge(now_s)
        self._now_s = now_s
        sent = [Notification(now_s, *self._replies.popleft()) for _ in range(len(self._replies))]
        while self._frames and self._next:
            at_s = max(self._next[0], self._sent_s, self.stalled_until_s)
            if at_s > now_s:
                break
            if self._random.random() >= self.loss:
                sent.append(Notification(at_s, self.samples_uuid, self.damage(self._next[1])))
            self._sent_s = at_s
            self._take_next()
        if now_s >= self._pulse_s:
            self._pulse_s = now_s + 0.95
            sent.append(Notification(now_s, HEART_RATE, self._pulse()))
        return [each for each in sent if self.in_range and each.uuid in self._subscribed]

    def _charge(self, now_s: float) -> None:
        measurements = now_s // self.battery_every_s - self._now_s // self.battery_every_s
        risen = round(measurements * self.battery_every_s * CHARGE_PERCENT_PER_S)
        self.battery_percent = min(self.battery_percent + risen, 100)

    @property
    def _on_skin(self) -> bool:
        return self.worn and not self.charging

    @property
    def _optical_bpm(self) -> int:
        return self.heart_bpm if self._on_skin or self.pulse_in_air else 0

    def _pulse(self) -> bytes:
        return bytes([0, self._optical_bpm])

    def _stream(self, frames: Frames | None) -> None:
        self._frames = frames
        self._take_next()

    def _take_next(self) -> None:
        ready = next(self._frames) if self._frames else None
        self._next = ready and (ready[0] + self.jitter_s * self._random.random(), ready[1])

    def _measure(self, start_s: float, first: int, count: int, range_g: float) -> Floats:
        times_s = start_s + np.arange(first, first + count) / self.rate_hz
        if not count:
            return np.empty((0, 3))
        accel_g = (lying_still if self.charging else self.motion)(times_s)
        if times_s[0] < self._lifted_s + LIFTED_FOR_S:
            phase = ((times_s - self._lifted_s) / LIFTED_FOR_S).clip(0, 1)
            accel_g = accel_g + LIFTED_G * np.sin(4 * np.pi * phase)[:, None]
        return np.clip(accel_g, -range_g, range_g)
