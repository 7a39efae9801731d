"""Long gaps, which should cost no time however long they are."""

from bisect import bisect_left
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import lru_cache

import numpy as np

from nightbell.core import BLOCK_S, Floats, Integers, Recording, Span, mark_invalid

# Longer than anything that the pipeline remembers of a sensor that sends nothing.
KEPT_GAP_S = 1200


@lru_cache
def gap_samples(axes: int, count: int) -> Floats:
    """One NaN that stands for them all. It is read-only, so a month's chunks can share it."""
    return np.broadcast_to(np.float32(np.nan), (axes, count))


def _is_gap(samples: Floats) -> bool:
    return samples.size > 0 and not any(samples.strides) and bool(np.isnan(samples[0, 0]))


def missing_s(recording: Recording) -> list[float]:
    """For each sensor. This reads to the end, and so also shows that the file is whole."""
    counts = [0] * len(recording.tracks)
    for chunk in recording.chunks():
        for at, samples in enumerate(chunk):
            is_gap = _is_gap(samples)
            counts[at] += samples.shape[1] if is_gap else np.isnan(mark_invalid(samples)[0]).sum()
    return [float(n / track.rate_hz) for n, track in zip(counts, recording.tracks, strict=True)]


class ShortenedGaps:
    """A recording without the middle of each long gap, and the way back to its true times."""

    def __init__(self, whole: Recording) -> None:
        self.recording = replace(whole, chunks=self._chunks)
        self._whole = whole
        self._cuts_at_s: list[float] = []

    @property
    def cut_s(self) -> int:
        """So far."""
        return BLOCK_S * len(self._cuts_at_s)

    def true_s(self, at_s: float) -> float:
        return at_s + BLOCK_S * bisect_left(self._cuts_at_s, at_s)

    def true_span(self, span: Span) -> Span:
        onset_s = self.true_s(span.onset_s)
        return Span(onset_s, self.true_s(span.end_s) - onset_s, span.kind)

    def true_times(self, at_s: Integers) -> Integers:
        """`true_s` of many."""
        return at_s + BLOCK_S * np.searchsorted(self._cuts_at_s, at_s)

    def true_seconds(self, values: Floats) -> Floats:
        """From one value a second, with NaN for the seconds that were cut."""
        return np.insert(values, np.repeat(self._cuts_at_s, BLOCK_S).astype(int), np.nan)

    def _chunks(self) -> Iterator[Sequence[Floats]]:
        rates_hz = [track.rate_hz for track in self._whole.tracks]
        given_s = gap_s = 0.0
        self._cuts_at_s = []
        for chunk in self._whole.chunks():
            lengths_s = [own.shape[1] / hz for own, hz in zip(chunk, rates_hz, strict=True)]
            gap_s = gap_s + lengths_s[0] if all(map(_is_gap, chunk)) else 0
            # Cutting whole seconds keeps every later sample in the same second as before.
            if gap_s > KEPT_GAP_S and all(abs(each - BLOCK_S) < 1e-6 for each in lengths_s):
                self._cuts_at_s.append(given_s - 1)
            else:
                given_s += lengths_s[0]
                yield chunk
