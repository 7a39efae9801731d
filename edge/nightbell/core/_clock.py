"""Time, as something to pass in. Second 0 is the start of the sample grid."""

import ctypes
import time
from datetime import datetime, timedelta
from typing import Protocol

TIME_ERROR = 5


class Clock(Protocol):
    live: bool
    """Whether time goes on by itself, so that samples cannot be made to wait."""

    def now_s(self) -> float: ...

    def sleep(self, duration_s: float) -> None: ...

    def wall_time(self, at_s: float) -> datetime:
        """What a clock on the wall showed at `at_s`, with its zone. Never use it for durations."""
        ...

    def is_set(self) -> bool:
        """Whether wall time is known to be right. A Pi starts at the time when it lost power."""
        ...


class SystemClock:
    """Monotonic, because a Pi's wall clock can jump by days when it first finds the network."""

    live = True

    def __init__(self) -> None:
        self.restart()

    def restart(self) -> None:
        self._origin_s = time.monotonic()

    def now_s(self) -> float:
        return time.monotonic() - self._origin_s

    def sleep(self, duration_s: float) -> None:
        time.sleep(max(duration_s, 0.0))

    def wall_time(self, at_s: float) -> datetime:
        return datetime.fromtimestamp(time.time() - self.now_s() + at_s).astimezone()

    def is_set(self) -> bool:
        """As timedatectl asks the kernel. A zeroed request reads the state and changes nothing."""
        adjtimex = getattr(ctypes.CDLL(None), "adjtimex", None)
        return adjtimex is not None and 0 <= adjtimex(ctypes.create_string_buffer(512)) < TIME_ERROR


class SimulatedClock:
    """Moves only when slept on: at once, or at `speed` times real time."""

    live = False

    def __init__(self, start: datetime | None = None, speed: float | None = None) -> None:
        self.speed = speed
        self._start = (start or datetime.now()).astimezone()
        self._now_s = 0.0
        self._due_s = 0.0

    def now_s(self) -> float:
        return self._now_s

    def sleep(self, duration_s: float) -> None:
        duration_s = max(duration_s, 0.0)
        if speed := self.speed:
            # Pacing by a deadline keeps the work between sleeps from slowing the whole down.
            real_s = time.monotonic()
            self._due_s = max(self._due_s, real_s - 0.5) if self._due_s else real_s
            self._due_s += duration_s / speed
            time.sleep(max(self._due_s - real_s, 0.0))
        self._now_s += duration_s

    def wall_time(self, at_s: float) -> datetime:
        return (self._start + timedelta(seconds=at_s)).astimezone()

    def is_set(self) -> bool:
        return True
