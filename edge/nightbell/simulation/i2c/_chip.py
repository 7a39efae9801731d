"""What all emulated chips share: an oscillator, registers, a FIFO, and ways to fail."""

import heapq
import itertools
import math
import threading
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from enum import StrEnum
from functools import partial

import numpy as np

from nightbell.core import Clock, Floats, Integers

BLOCK = 1024
DIP_EVERY_S = 0.9
DRIFT = 0.12
BANDWIDTH_HZ = 100


class Failure(StrEnum):
    OVERFLOW = "overflow"
    """The FIFO is overrun whenever it is looked at."""
    BROWN_OUT = "brown out"
    """The supply dips, at once and then about once a second."""
    FREEZE = "freeze"
    """One sample comes again and again."""
    STALL = "stall"
    """No sample comes, though the settings stand."""
    REFUSE = "refuse"
    TIME_OUT = "time out"
    SHORT = "short"
    """Its cable holds the whole bus for as long as it is connected, and transfers time out."""
    SDA_LOW = "SDA low"
    """That short on a Pi 3 or 4's data line: every address answers, and reads as zeros."""
    SCL_LOW = "SCL low"
    """That short on a Pi 3 or 4's clock line: EIO."""
    LOST_ARBITRATION = "lost arbitration"
    """That short on a Pi 5's data line: EAGAIN."""
    ZEROS = "zeros"
    ONES = "ones"
    FLIP_BITS = "flip bits"
    """In all that is read: samples, counts and settings."""
    DRIFT = "drift"
    """The oscillator runs 12 % fast."""
    UNPLUG = "unplug"


DEAF = frozenset({Failure.REFUSE, Failure.UNPLUG})


@dataclass(frozen=True)
class Part:
    identity: int
    noise_g_per_root_hz: float
    fifo_bytes: int
    boot_s: float
    range_factor: int = 1
    """How much wider its ranges are than its family's, for the same settings."""


class Chip(ABC):
    """Samples are made when the bus asks, for the time that has passed on the clock."""

    frame_bytes: int

    def __init__(
        self, part: Part, feel: Callable[[Floats], Floats], clock: Clock, seed: int = 0
    ) -> None:
        self.part = part
        self.failures: set[Failure] = set()
        self.flips_per_byte = 0.01
        self.contrary = False
        """Takes the other choice wherever the chip's documents leave its behaviour open."""
        self._feel = feel
        self._clock = clock
        self._rng = np.random.default_rng(seed)
        self._lock = threading.RLock()
        self._agenda: list[tuple[float, int, Callable[[], None]]] = []
        self._order = itertools.count()
        self._clock_error = 0.0
        self._now_s = clock.now_s()
        self._next_sample_s = math.inf
        self._period_s = math.inf
        self._coming = b""
        self._latest = bytes(self.frame_bytes)
        self._fifo = bytearray()
        self._registers = self._reset_values()
        self._awake_s = 0.0

    @property
    def answers(self) -> bool:
        return self._now_s >= self._awake_s and self.failures.isdisjoint(DEAF)

    def inject(self, failure: Failure, at_s: float | None = None, for_s: float = math.inf) -> None:
        """From any thread. It begins at once, or at a time on the clock."""
        at_s = self._clock.now_s() if at_s is None else at_s
        self._plan(at_s, lambda: self._begin(failure))
        self._plan(at_s + for_s, lambda: self._end(failure))

    def mend(self, at_s: float | None = None) -> None:
        """End every failure."""
        for failure in Failure:
            self._plan(at_s, partial(self._end, failure))

    def set_clock_error(self, error: float, at_s: float | None = None) -> None:
        """0.01 makes the oscillator 1 % fast."""

        def change() -> None:
            self._clock_error = error
            self._retune()

        self._plan(at_s, change)

    def catch_up(self) -> None:
        now_s = self._clock.now_s()
        if now_s == self._now_s and not (self._agenda and self._agenda[0][0] <= now_s):
            return
        with self._lock:
            while self._agenda and self._agenda[0][0] <= now_s:
                at_s, _, change = heapq.heappop(self._agenda)
                self._run_until(at_s)
                change()
            self._run_until(now_s)

    def read(self, register: int, count: int) -> bytes:
        reply = self._read(register, count)
        return self._damage(reply) if self.failures else reply

    def write(self, register: int, value: int) -> None:
        if not self.failures & {Failure.ZEROS, Failure.ONES}:
            self._write(register, value)
            self._retune()

    @abstractmethod
    def _reset_values(self) -> bytearray: ...

    @abstractmethod
    def _read(self, register: int, count: int) -> bytes: ...

    @abstractmethod
    def _write(self, register: int, value: int) -> None: ...

    @abstractmethod
    def _fifo_rate_hz(self) -> float:
        """The nominal rate that the registers ask for, or 0 if nothing goes into the FIFO."""

    @abstractmethod
    def _encode(self, accel_g: Floats) -> bytes:
        """From (time, axis) to what the FIFO holds."""

    @abstractmethod
    def _overflow(self) -> None:
        """Cut a FIFO that holds too much down to its size."""

    def _plan(self, at_s: float | None, change: Callable[[], None]) -> None:
        at_s = self._clock.now_s() if at_s is None else at_s
        with self._lock:
            if at_s < math.inf:
                heapq.heappush(self._agenda, (at_s, next(self._order), change))

    def _begin(self, failure: Failure) -> None:
        self.failures.add(failure)
        if failure is Failure.BROWN_OUT:
            self._dip()
        self._retune()

    def _end(self, failure: Failure) -> None:
        if failure in self.failures:
            self.failures.remove(failure)
            if failure is Failure.UNPLUG:
                self._reset(self.part.boot_s)
            self._retune()

    def _dip(self) -> None:
        if Failure.BROWN_OUT in self.failures:
            self._reset(self.part.boot_s)
            self._plan(self._now_s + DIP_EVERY_S, self._dip)

    def _reset(self, deaf_s: float) -> None:
        self._registers = self._reset_values()
        self._fifo.clear()
        self._awake_s = self._now_s + deaf_s
        self._retune()

    def _retune(self) -> None:
        error = self._clock_error + DRIFT * (Failure.DRIFT in self.failures)
        rate_hz = self._fifo_rate_hz() * (1 + error) * (Failure.STALL not in self.failures)
        self._coming = b""
        self._period_s = 1 / rate_hz if rate_hz else math.inf
        if not rate_hz or self._next_sample_s == math.inf:
            self._next_sample_s = self._now_s + self._period_s

    def _run_until(self, at_s: float) -> None:
        self._now_s = max(self._now_s, at_s)
        if at_s < self._next_sample_s:
            return
        count = int((at_s - self._next_sample_s) / self._period_s) + 1
        if count > BLOCK:  # Only the newest would be left in the FIFO.
            self._next_sample_s += (count - BLOCK) * self._period_s
            count, self._coming = BLOCK, b""
        self._fifo += self._take(count)
        if Failure.OVERFLOW in self.failures:
            self._fifo += self._latest * (self.part.fifo_bytes // self.frame_bytes + 1)
        if len(self._fifo) > self.part.fifo_bytes:
            self._overflow()

    def _take(self, count: int) -> bytes:
        size = count * self.frame_bytes
        if len(self._coming) < size:
            ready = len(self._coming) // self.frame_bytes
            times_s = self._next_sample_s + self._period_s * np.arange(ready, ready + BLOCK)
            self._coming += self._measure(times_s)
        frames, self._coming = self._coming[:size], self._coming[size:]
        self._next_sample_s += count * self._period_s
        if Failure.FREEZE in self.failures:
            return self._latest * count
        self._latest = frames[-self.frame_bytes :]
        return frames

    def _measure(self, times_s: Floats) -> bytes:
        noise_g = self._rng.standard_normal((len(times_s), 3), np.float32)
        noise_g *= self.part.noise_g_per_root_hz * BANDWIDTH_HZ**0.5
        return self._encode(self._feel(times_s) + noise_g)

    def _damage(self, reply: bytes) -> bytes:
        if self.failures & {Failure.ZEROS, Failure.ONES}:
            return (b"\0" if Failure.ZEROS in self.failures else b"\xff") * len(reply)
        damaged = bytearray(reply)
        if Failure.FLIP_BITS in self.failures:
            for _ in range(self._rng.binomial(len(reply), self.flips_per_byte)):
                at, bit = divmod(int(self._rng.integers(8 * len(reply))), 8)
                damaged[at] ^= 1 << bit
        return bytes(damaged)

    def _pop(self, count: int, filler: int) -> bytes:
        popped = bytes(self._fifo[:count])
        del self._fifo[:count]
        return popped.ljust(count, bytes([filler]))


def to_counts(accel_g: Floats, counts_per_g: float) -> Integers:
    """A gap in the recording becomes zeros, as from a chip that has stopped measuring."""
    counts: Floats = np.rint(np.nan_to_num(accel_g * counts_per_g))
    return counts.clip(-32768, 32767).astype(np.int16)
