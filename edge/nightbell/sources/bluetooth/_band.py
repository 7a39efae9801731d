"""One band, from what the radio has heard to seconds on the grid. It has no I/O and no clock.

The radio's thread only notes what arrives. All the work is done in `play`, once a second.
"""

import threading
from collections import deque
from contextlib import suppress
from dataclasses import dataclass, field

import numpy as np

from nightbell.core import RATE_HZ, Fault, Floats, Hysteresis, Touch
from nightbell.signals import LOSS_RECOVERY_S, LOST_AFTER_S, USABLE_SHARE
from nightbell.sources.bluetooth import _troubles as troubles
from nightbell.sources.bluetooth._driver import BandKind, Stream
from nightbell.sources.bluetooth._frames import FrameError, Pulse, decode_pulse
from nightbell.sources.bluetooth._pace import Pace
from nightbell.sources.bluetooth._playout import Playout
from nightbell.sources.bluetooth._troubles import Trouble
from nightbell.sources.bluetooth._wear import Battery, Skin

# Sooner than the samples themselves show a lost sensor, so that the true cause is told first.
FAULT_AFTER_S = LOST_AFTER_S - 1
RECOVERED_AFTER_S = 20
MAX_UNREAD_FRAMES = 1000
PULSE_STANDS_S = 6
LOSS_OVER_S = 300
PUT_AWAY_AFTER_S = 60
# Above any band's noise. Such movement is judged even if the band is off the body or too fast.
HANDLED_G = 0.03
HANDLED_FOR_S = 10
# Until then its movement is still judged, in case the strap has only lost contact.
RESTS_AFTER_S = 300
# Among damaged frames, some pass every check by chance. So after a few, none is trusted until
# three times as many sound ones have come.
GARBLED_AFTER_FRAMES, GARBLED_RECOVERY = 3, 1 / 3


@dataclass
class Inbox:
    """What one connection has delivered. A late callback of an old one cannot reach the next."""

    stream: Stream | None = None
    frames: deque[tuple[bytes, float]] = field(
        default_factory=lambda: deque(maxlen=MAX_UNREAD_FRAMES)
    )
    pulse: tuple[bytes, float] = (b"", -np.inf)


class Band:
    def __init__(self, address: str, *, pair: bool = False) -> None:
        self.address = address
        self.pair = pair
        """Whether the next connection tries to pair."""
        self.inbox = Inbox()
        self.link_trouble: Trouble | None = troubles.CONNECTING
        """What the radio knows to be wrong. None while a stream runs."""
        self.signal_dbm: int | None = None
        """As it was just before connecting: BlueZ does not tell it for a connection."""
        self.battery_levels: deque[tuple[int, float]] = deque(maxlen=10)
        self.heard_s = -np.inf
        """When the last sound frame came."""

        self.battery = Battery()
        self.heart_bpm: int | None = None
        self.movement_g = 0.0
        self.trouble: Trouble | None = None
        """What has gone on for long enough to be a fault."""
        self._read = self.inbox
        self._stream: Stream | None = None
        self._left_over: list[Playout] = []
        self._skin = Skin()
        self._pace = Pace()
        self._garbled = Hysteresis(GARBLED_AFTER_FRAMES, GARBLED_RECOVERY)
        self._loss = Hysteresis(LOST_AFTER_S, LOSS_RECOVERY_S, trip_at=FAULT_AFTER_S)
        self._lost: Trouble | None = None
        self._received: deque[int] = deque(maxlen=LOSS_OVER_S)
        self._handled_s = -np.inf
        self._begun = self._has_worked = False
        self._linked_s = 0
        self._playing = threading.Lock()
        self._played: tuple[int, Floats] | None = None

    @property
    def kind(self) -> BandKind | None:
        return self._stream.kind if self._stream else None

    @property
    def rate_hz(self) -> float | None:
        return self._stream.timing.rate_hz if self._stream else None

    @property
    def loss(self) -> float | None:
        """The share of samples missing in the last five minutes, or since the first one came."""
        received = list(self._received)
        return 1 - sum(received) / (RATE_HZ * len(received)) if received else None

    @property
    def settled(self) -> bool:
        """Its samples have begun to reach the grid, or waiting for them would not help."""
        trouble = self.link_trouble
        return trouble.refused or trouble is troubles.CHARGING if trouble else bool(self._received)

    @property
    def touch(self) -> Touch:
        return self._skin.touch

    @property
    def rests(self) -> bool:
        """It has been taken off, and a stream would run until its coin cell is flat."""
        return bool(self.kind and self.kind.coin_cell) and self._skin.idle_s >= RESTS_AFTER_S

    def fault(self, limb: str) -> Fault | None:
        trouble, remedies = self.trouble, self.kind.remedies if self.kind else {}
        return trouble.fault(limb, remedies.get(trouble)) if trouble else None

    def play(self, second: int) -> Floats:
        """(axis, time) of a second that has just ended. Seconds come in order.

        While a search hands a band over to the watch, both ask for the same second.
        """
        with self._playing:
            if self._played is None or self._played[0] < second:
                self._played = second, self._play(second)
            played_s, accel_g = self._played
            return accel_g if played_s == second else np.full_like(accel_g, np.nan)

    def _play(self, second: int) -> Floats:
        accel_g = self._samples(second)
        present = accel_g[:, ~np.isnan(accel_g[0])]
        count = present.shape[-1]
        self.movement_g = float(np.sqrt(present.var(axis=-1).sum())) if count else 0.0
        self._count(count, second + 1)
        self._linked_s = 0 if self.link_trouble or self.rests else self._linked_s + 1
        self._follow_loss(count >= RATE_HZ * USABLE_SHARE, second + 1)
        unfit = self._follow_wear(second, has_samples=count > 0)
        if self._pace.wrong and self._lost in (None, troubles.PATCHY):
            self.trouble = unfit = unfit or troubles.WRONG_RATE
        else:
            self.trouble = self._lost or unfit
        if unfit and second - self._handled_s > HANDLED_FOR_S:
            accel_g[:] = np.nan
        return accel_g

    def _count(self, received: int, now_s: int) -> None:
        """Time on the charger or in another room says nothing of the link from the bed."""
        if self.link_trouble is troubles.CHARGING or now_s - self.heard_s > PUT_AWAY_AFTER_S:
            self._received.clear()
            self._begun = False
            return
        if self._begun:
            self._received.append(received)
        self._begun |= received > 0

    def _samples(self, second: int) -> Floats:
        self._decode()
        if (inbox := self.inbox) is not self._read and inbox.stream:
            if self._stream:
                self._stream.timing.settle(np.inf)
                self._left_over += self._stream.timing.playouts
            if inbox.stream.kind != self.kind:  # Its frames were only of another format.
                self._garbled = Hysteresis(GARBLED_AFTER_FRAMES, GARBLED_RECOVERY)
            self._read, self._stream = inbox, inbox.stream
            self.battery.reconnected()
            self._decode()
        self._left_over = [playout for playout in self._left_over if not playout.empty]
        accel_g = np.full((3, RATE_HZ), np.nan, np.float32)
        if self._stream:
            self._stream.timing.settle(second + 1)
            for playout in (*self._left_over, *self._stream.timing.playouts):
                np.copyto(accel_g, playout.play(second), where=np.isnan(accel_g))
        return accel_g

    def _decode(self) -> None:
        while self._stream and self._read.frames:
            payload, arrived_s = self._read.frames.popleft()
            try:
                frame = self._stream.decode(payload)
            except FrameError:
                self._garbled.step(good=False)
                continue
            if not len(frame.accel_g) or self._garbled.step(good=True):
                continue
            self._pace.receive(frame, arrived_s, self._stream.timing.nominal_hz)
            if self._stream.timing.receive(frame, arrived_s):
                self.heard_s = arrived_s

    def _follow_loss(self, good: bool, now_s: int) -> None:
        if good and not self._has_worked:  # The wait for a first sample is nothing to make up for.
            self._has_worked = True
            self._loss.clear()
        if not self._loss.step(good):
            self._lost = None
        elif not good and (cause := self._cause(now_s)):
            self._lost = cause

    def _cause(self, now_s: int) -> Trouble | None:
        """None while a link recovers: the cause that was named before then stands."""
        gone = troubles.FLAT if self.battery.flat else troubles.OUT_OF_REACH
        if self.rests and self.link_trouble in (None, troubles.OUT_OF_REACH):
            return troubles.NOT_WORN
        if self.link_trouble is troubles.OUT_OF_REACH:
            return gone
        if self._garbled.tripped and self.link_trouble in (None, troubles.SILENT):
            return troubles.GARBLED
        if self.link_trouble:
            return self.link_trouble
        if self._lost not in (None, troubles.PATCHY) and self._linked_s < RECOVERED_AFTER_S:
            return None
        if not (self._stream and self._begun):
            return troubles.CONNECTING
        # A link takes some seconds to time out, so a band that has left still seems connected.
        quiet = now_s - self.heard_s >= self._stream.timing.delay_s + FAULT_AFTER_S - 1
        return gone if quiet else troubles.PATCHY

    def _follow_wear(self, second: int, *, has_samples: bool) -> Trouble | None:
        if moving := self.movement_g > HANDLED_G:
            self._handled_s = second
            self.battery.moved()
        sure = bool(self.kind and self.kind.rises_only_on_charger)
        while self.battery_levels:
            self.battery.read(*self.battery_levels.popleft(), sure=sure)
        if self.link_trouble is troubles.CHARGING:
            self.battery.forget()
        pulse = self._pulse(second + 1)
        if self.kind and (pulse or has_samples):
            self._skin.step(self.kind, pulse, moving=moving)
        off_body = troubles.NOT_WORN if self._skin.off else None
        off_body = troubles.CHARGING if self.battery.charging else off_body
        self.heart_bpm = pulse.bpm if pulse and not off_body else None
        return off_body

    def _pulse(self, now_s: int) -> Pulse | None:
        payload, arrived_s = self._read.pulse
        if now_s - arrived_s <= PULSE_STANDS_S:
            with suppress(FrameError):
                return decode_pulse(payload)
        return None
