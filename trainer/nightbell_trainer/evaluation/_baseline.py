"""OpenSeizureDetector's rule, the baseline of every comparison, built from its description.

Each 5 s of the magnitude at 25 Hz is positive if enough of its power, and a large enough share,
lies between 3 and 8 Hz. Three positive blocks in a row alarm.

It reads the recording itself, not the device's grid: its result changes with where the blocks
begin, so even the fraction of a second that the device's filters take would make it another rule.
"""

import numpy as np

from nightbell.core import Floats, Recording, mark_invalid
from nightbell.signals import Resampler

BASELINE_NAME = "OpenSeizureDetector"
RATE_HZ = 25
BLOCK_S = 5
BLOCK = BLOCK_S * RATE_HZ
ALL_BINS = slice(1, 61)
SEIZURE_BINS = slice(15, 40)
LEAST_POWER = 100
LEAST_RATIO = 57
BLOCKS_TO_ALARM = 3


def baseline_scores(recording: Recording) -> Floats:
    """A score for each second, 1 or more in an alarm, and NaN where a gap left it undecided.

    The rule was made for one wrist. Each wrist is judged alone, or each sensor if none is on one.
    """
    seconds = int(recording.duration_s)
    wrists = [row for row, sensor in enumerate(recording.sensors) if "wrist" in sensor.name]
    scores = np.full(seconds, np.nan)
    for length_g in _lengths_g(recording, wrists or list(range(len(recording.sensors)))):
        blocks_g = length_g[: len(length_g) // BLOCK * BLOCK].reshape(-1, BLOCK)
        # A block's verdict comes in its last second, and stands until the next one's.
        held = np.concatenate([np.zeros(BLOCK_S - 1), _timed(levels(blocks_g)).repeat(BLOCK_S)])
        scores[: len(held)] = np.fmax(scores[: len(held)], held[:seconds])
    return scores


def levels(blocks_g: Floats) -> Floats:
    """Above 1 for a positive block. The scaling is the rule's own, from milli-g."""
    spectrum = np.abs(np.fft.rfft(1000 * blocks_g.astype(np.float64))) ** 2
    power = spectrum[:, SEIZURE_BINS].mean(axis=-1) / 1000
    overall = spectrum[:, ALL_BINS].sum(axis=-1) / (2 * BLOCK) / 1000
    ratio = 10 * power / np.maximum(overall, 1e-9)
    return np.where(power <= LEAST_POWER, 0, ratio / LEAST_RATIO)


def _timed(block_levels: Floats) -> Floats:
    """The weakest of the last three levels, so that other ratios can be tried afterwards."""
    scores, blocks = block_levels.copy(), 0
    known = np.concatenate([np.zeros(BLOCKS_TO_ALARM - 1), np.nan_to_num(block_levels)]).tolist()
    for index, level in enumerate(block_levels.tolist()):
        # One negative block in an alarm only steps back to a warning.
        blocks = blocks + 1 if level > 1 else int(blocks >= BLOCKS_TO_ALARM)
        if not np.isnan(level):
            weakest = min(known[index : index + BLOCKS_TO_ALARM])
            scores[index] = max(weakest, 1) if blocks >= BLOCKS_TO_ALARM else min(weakest, 0.999)
    return scores


def _lengths_g(recording: Recording, rows: list[int]) -> list[Floats]:
    resamplers = [Resampler(recording.tracks[row].rate_hz, RATE_HZ, lobes=10) for row in rows]
    pieces: list[list[Floats]] = [[] for _ in rows]
    for chunk in recording.chunks():
        for row, resampler, own in zip(rows, resamplers, pieces, strict=True):
            own.append(np.linalg.norm(resampler.push(mark_invalid(chunk[row])), axis=0))
    return [
        np.concatenate(own)[round(resampler.delay_s * RATE_HZ) :]
        for resampler, own in zip(resamplers, pieces, strict=True)
    ]
