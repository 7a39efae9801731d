"""One run of ALSA's `aplay`. A process of its own can be ended when a driver hangs in it."""

import fcntl
import os
import select
import subprocess
import time
from contextlib import suppress

from nightbell.core import Fault, FaultKind
from nightbell.outputs.speaker._tones import AUDIO_RATE_HZ, BYTES_PER_S, CHUNK_BYTES

# The two buffers are how late a sound starts and stops, and how long Python may be held up.
CARD_BUFFER_S = 0.3
PIPE_BYTES = 2 * CHUNK_BYTES
STALLED_AFTER_S = 3.0
# A card sets the pace itself. ALSA's file and null devices do not, and would take all they could.
FASTEST_PACE = 1.01
MOST_AHEAD_S = 1.0

SPEAKER = "speaker"
UNPLUGGED = "The speaker is unplugged."
REPLUG = "Plug it in again, and check its power. If it is a new one, choose it in Settings."
INSTALL_AGAIN = "Ask whoever installed Nightbell to run the installer again."
REMEDIES = {
    "busy": "Another program is playing on it. Switch Nightbell off and on again.",
    "Permission denied": f"{INSTALL_AGAIN} At a terminal, use sudo.",
}


class SpeakerError(Exception):
    def __init__(self, cause: str, remedy: str = REPLUG) -> None:
        super().__init__(cause)
        self.fault = Fault(SPEAKER, cause, remedy, kind=FaultKind.SOUND)


class Stream:
    def __init__(self, device: str) -> None:
        self.played_s = 0.0
        self._due_s = 0.0
        command = ["aplay", "--quiet", f"--device={device}", "--file-type=raw", "--format=S16_LE"]
        command += [f"--rate={AUDIO_RATE_HZ}", f"--buffer-time={round(CARD_BUFFER_S * 1e6)}"]
        try:
            # A session of its own keeps Ctrl-C from it, and the locale keeps its errors in English.
            self._aplay = subprocess.Popen(
                command,
                stdin=subprocess.PIPE,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.PIPE,
                env=os.environ | {"LC_ALL": "C"},
                start_new_session=True,
            )
        except OSError as error:
            cause = f"The speaker cannot be used, since aplay does not start ({error.strerror})."
            raise SpeakerError(cause, f"{INSTALL_AGAIN} That installs alsa-utils.") from error
        assert self._aplay.stdin
        self._pipe = self._aplay.stdin.fileno()
        fcntl.fcntl(self._pipe, fcntl.F_SETPIPE_SZ, PIPE_BYTES)
        self._room = select.poll()
        self._room.register(self._pipe, select.POLLOUT)

    def write(self, chunk: bytes) -> None:
        """Waits until the card has room for it."""
        now_s, duration_s = time.monotonic(), len(chunk) / BYTES_PER_S
        self._due_s = max(self._due_s, now_s) + duration_s / FASTEST_PACE
        if (early_s := self._due_s - now_s - MOST_AHEAD_S) > 0:
            time.sleep(early_s)
        if not self._room.poll(STALLED_AFTER_S * 1000):
            self._aplay.kill()
            raise SpeakerError("The speaker has stopped playing.")
        try:
            os.write(self._pipe, chunk)
        except OSError as error:
            raise _explained(self._last_words()) from error
        self.played_s += duration_s

    def close(self) -> None:
        """What is in the buffers is played first."""
        self._last_words()

    def _last_words(self) -> str:
        if self._aplay.stdin and self._aplay.stdin.closed:
            return ""
        for _ in range(2):
            with suppress(subprocess.TimeoutExpired):
                return self._aplay.communicate(timeout=1)[1].decode(errors="replace")
            self._aplay.kill()
        return ""


def _explained(complaint: str) -> SpeakerError:
    why = complaint.strip().rpartition(": ")[2]
    if why.startswith("No such") or "card index" in complaint:
        return SpeakerError(UNPLUGGED)
    remedy = next((remedy for words, remedy in REMEDIES.items() if words in why), REPLUG)
    return SpeakerError(f"The speaker does not play ({why or 'aplay has ended'}).", remedy)
