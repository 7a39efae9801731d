"""From a pattern of pulses to 16-bit samples."""

from collections.abc import Iterable, Iterator
from functools import lru_cache

import numpy as np

from nightbell.outputs._patterns import Pulse

AUDIO_RATE_HZ = 48_000
BYTES_PER_S = 2 * AUDIO_RATE_HZ
# The most that a pipe takes in one piece. It lasts 43 ms.
CHUNK_BYTES = 4096
SILENCE = bytes(CHUNK_BYTES)
# A low, square tone wakes sleepers best, and its overtones carry on a speaker with no bass.
TONE_HZ = 880
HARMONICS = (1, 3, 5)
FADE_S = 0.005


def chunks_of(pulses: Iterable[Pulse], volume_percent: int) -> Iterator[bytes]:
    for pulse in pulses:
        on_bytes = 2 * round(pulse.on_s * AUDIO_RATE_HZ)
        off_bytes = 2 * round(pulse.off_s * AUDIO_RATE_HZ)
        if pulse.pitch:
            tone = _tone(pulse.pitch * TONE_HZ, on_bytes // 2, volume_percent)
            yield from (tone[at : at + CHUNK_BYTES] for at in range(0, on_bytes, CHUNK_BYTES))
        else:
            off_bytes += on_bytes
        yield from (SILENCE[:left] for left in range(off_bytes, 0, -CHUNK_BYTES))


@lru_cache(maxsize=32)
def _tone(tone_hz: float, count: int, volume_percent: int) -> bytes:
    time_s = np.arange(count) / AUDIO_RATE_HZ
    wave = np.sum([np.sin(2 * np.pi * n * tone_hz * time_s) / n for n in HARMONICS], axis=0)
    fade = np.minimum(np.minimum(time_s, time_s[::-1]) / FADE_S, 1)
    # Squared, so that equal steps of the setting sound about equal.
    peak = 32767 * (volume_percent / 100) ** 2
    return bytes((wave / np.abs(wave).max() * fade * peak).astype("<i2"))
