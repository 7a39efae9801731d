"""Playing patterns on the speaker, and knowing at all times whether it could.

Between sounds it is fed silence. So a speaker that is unplugged or stalls is noticed before an
alarm needs it, and no other program can take it.
"""

import threading
import time
from collections.abc import Iterator
from contextlib import closing
from itertools import chain, cycle
from math import inf

from nightbell.config import SpeakerConfig
from nightbell.core import Fault, in_background
from nightbell.outputs._patterns import Pattern
from nightbell.outputs.speaker._cards import alsa_device
from nightbell.outputs.speaker._mixer import turn_up
from nightbell.outputs.speaker._stream import SpeakerError, Stream
from nightbell.outputs.speaker._tones import SILENCE, chunks_of

# Far more than the buffers hold, so the card itself must have played most of it.
PROVEN_S = 2.0
RETRY_S = 1.0
# More than the pipe holds, so aplay has opened the card, and the card has a mixer to ask.
OPENED_S = 0.1


class SpeakerPlayer:
    """Plays on a thread of its own. A new pattern cuts in at once."""

    def __init__(self, config: SpeakerConfig) -> None:
        self.fault: Fault | None = None
        """Why nothing can be heard from it."""
        self.volume_fault: Fault | None = None
        self.config = config
        """Another device may be put here at any time."""
        self._pattern: Pattern = ()
        self._chunks: Iterator[bytes] = iter(())
        self._lapse_at_s = inf
        self._lapse_to: Pattern = ()
        self._lock = threading.Lock()
        self._failures = 0
        self._closed = threading.Event()
        self._thread = threading.Thread(target=self._run, name="speaker", daemon=True)
        self._thread.start()

    def play(
        self, pattern: Pattern, first: Pattern = (), *, lapse: tuple[float, Pattern] = (inf, ())
    ) -> None:
        """`lapse` is how long the pattern holds unless it is played again, and what follows it."""
        with self._lock:
            self._lapse_at_s, self._lapse_to = time.monotonic() + lapse[0], lapse[1]
            if first or pattern != self._pattern:
                self._start(pattern, first)

    def cue(self, pulses: Pattern) -> None:
        """Play these once, then go on as before."""
        with self._lock:
            self._start(self._pattern, pulses)

    def close(self) -> None:
        self._closed.set()
        self._thread.join()

    def _start(self, pattern: Pattern, first: Pattern = ()) -> None:
        self._pattern = pattern
        self._chunks = chunks_of(chain(first, cycle(pattern)), self.config.volume_percent)

    def _present_chunks(self) -> Iterator[bytes]:
        with self._lock:
            if time.monotonic() >= self._lapse_at_s:
                self._lapse_at_s = inf
                self._start(self._lapse_to)
            return self._chunks

    def _run(self) -> None:
        while not self._closed.is_set():
            try:
                self._play_until_closed()
            except Exception as error:  # Whatever it is, it must be told, and tried again.
                self._failures += 1
                # One hiccup is mended at once, and wakes nobody.
                if self._failures > 1:
                    self.fault = _fault_of(error)
                    self._closed.wait(RETRY_S)

    def _play_until_closed(self) -> None:
        config = self.config
        device, turned_up_for = alsa_device(config.device), None
        with closing(Stream(device)) as stream:
            while not self._closed.is_set() and config.device == self.config.device:
                chunks = self._present_chunks()
                # Beside the sound, not before it: a slow mixer must not delay an alarm.
                if chunks is not turned_up_for and stream.played_s > OPENED_S:
                    turned_up_for = chunks
                    in_background(lambda: self._turn_up(device), "volume")
                stream.write(next(chunks, SILENCE))
                if stream.played_s > PROVEN_S:
                    self._failures, self.fault = 0, None

    def _turn_up(self, device: str) -> None:
        self.volume_fault = turn_up(device)


def _fault_of(error: Exception) -> Fault:
    known = error if isinstance(error, SpeakerError) else None
    return (known or SpeakerError(f"The speaker does not play ({error!r}).")).fault
