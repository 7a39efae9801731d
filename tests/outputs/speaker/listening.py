"""What is in captured audio. tests/emulation/systemd.sh runs this on what qemu's speaker played.

It uses only Python's own library, since that script runs outside any virtual environment.
"""

import sys
from array import array
from itertools import groupby, pairwise
from pathlib import Path
from typing import NamedTuple

FRAME_S = 0.005
AUDIBLE = 100


class Tone(NamedTuple):
    start_s: float
    duration_s: float
    hz: float
    peak: float
    """As a share of full scale."""


def tones_in(raw, rate_hz=48_000, channels=1):
    samples = array("h", raw[: len(raw) // 2 * 2])[::channels]
    size, tones = round(FRAME_S * rate_hz), []
    starts = range(0, len(samples), size)
    for loud, frames in groupby(starts, lambda at: max(samples[at : at + size]) > AUDIBLE):
        if loud:
            first, *rest = frames
            part = samples[first : max(rest, default=first) + size]
            rises = [at for at, (a, b) in enumerate(pairwise(part)) if a < 0 < b or a < b == 0]
            hz = (len(rises) - 1) * rate_hz / (rises[-1] - rises[0]) if len(rises) > 1 else 0
            tones.append(Tone(first / rate_hz, len(part) / rate_hz, hz, max(part) / 32767))
    return tones


if __name__ == "__main__":
    heard = tones_in(Path(sys.argv[1]).read_bytes()[44:], rate_hz=44_100, channels=2)
    # An emulated USB bus drops packets, which breaks some pulses up.
    alarm = [tone for tone in heard if abs(tone.hz - 880) < 20 and tone.peak > 0.9]
    total_s = sum(tone.duration_s for tone in alarm)
    words = f"the speaker played the alarm's 880 Hz at full scale, for {total_s:.1f} s"
    print("ok:" if total_s >= 1.5 else "not ok:", words)


def record(speaker):
    """All that a home's speaker plays from now on, for `tones_in`."""
    played, play = bytearray(), speaker.play

    def keep(chunk, due_s):
        played.extend(chunk)
        return play(chunk, due_s)

    speaker.play = keep
    return played
