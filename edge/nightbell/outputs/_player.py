"""Playing a pattern of pulses on a buzzer or a light."""

import threading
import time
from collections.abc import Callable, Iterator
from itertools import chain, cycle
from math import inf

from nightbell.outputs._patterns import Pattern, Pulse

RETRY_S = 1.0
IDLE_S = 2.0


class Player:
    """Plays patterns on a thread of its own. A new pattern cuts in at once."""

    def __init__(self, drive: Callable[[float], None]) -> None:
        self._drive = drive
        self._pattern: Pattern = ()
        self._steps: Iterator[tuple[float, float]] = iter(())
        self._changed = threading.Condition()
        self._closed = False
        self._lapse_at_s = inf
        self._lapse_to: Pattern = ()
        self.error: Exception | None = None
        self._thread = threading.Thread(target=self._play, name="pattern", daemon=True)
        self._thread.start()

    def play(
        self, pattern: Pattern, first: Pattern = (), *, lapse: tuple[float, Pattern] = (inf, ())
    ) -> None:
        """`lapse` is how long the pattern holds unless it is played again, and what follows it."""
        with self._changed:
            self._lapse_at_s, self._lapse_to = time.monotonic() + lapse[0], lapse[1]
            if first or pattern != self._pattern:
                self._start(pattern, first)
                self._changed.notify()

    def cue(self, pulses: Pattern) -> None:
        """Play these once, then go on as before."""
        with self._changed:
            self._start(self._pattern, pulses)
            self._changed.notify()

    def close(self) -> None:
        with self._changed:
            self._closed = True
            self._changed.notify()
        self._thread.join()
        self._drive(0)

    def _start(self, pattern: Pattern, first: Pattern = ()) -> None:
        self._pattern, self._steps = pattern, steps(chain(first, cycle(pattern)))

    def _play(self) -> None:
        with self._changed:
            while not self._closed:
                if time.monotonic() >= self._lapse_at_s:
                    self._lapse_at_s = inf
                    self._start(self._lapse_to)
                level, duration_s = next(self._steps, (0, IDLE_S))
                try:
                    self._drive(level)
                    self.error = None
                except Exception as error:  # The next pulse may get through.
                    self.error, duration_s = error, min(duration_s, RETRY_S)
                self._changed.wait(duration_s)


def steps(pulses: Iterator[Pulse]) -> Iterator[tuple[float, float]]:
    """Each pitch, 0 for off, and how long it lasts."""
    for pulse in pulses:
        yield pulse.pitch, pulse.on_s
        if pulse.off_s:
            yield 0, pulse.off_s
