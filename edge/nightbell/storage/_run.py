"""One run of the daemon, from its start to its end."""

import secrets

from nightbell.core import Clock

JUMP_S = 2


class Run:
    def __init__(self, clock: Clock) -> None:
        self.id = secrets.token_hex(4)
        self._clock = clock
        self.origin = round(clock.wall_time(0).timestamp())
        """Unix time at second 0, as far as is known by now."""
        self.clock_set = clock.is_set()
        """The origin is known to be right."""

    def follow_clock(self) -> None:
        """A clock that jumps has been corrected, so the whole run is dated anew."""
        is_set = self.clock_set or self._clock.is_set()
        origin = round(self._clock.wall_time(0).timestamp())
        if abs(origin - self.origin) >= JUMP_S:
            self.origin, is_set = origin, self._clock.is_set()
        self.clock_set = is_set
