"""The timing of frames that carry neither a time nor a counter, as a watch's do.

Only their arrivals tell. A late frame is followed by frames that are on time again. After a lost
frame, all that follow seem late by its length. So a frame is placed once the next ones have come.
"""

from nightbell.sources.bluetooth._frames import Frame
from nightbell.sources.bluetooth._playout import Playout

LOOK_AHEAD_S = 0.5
# For the radio, and for the samples that interpolation needs ahead.
SPARE_S = 0.46
# Of the nominal rate. Some PineTimes have been measured to send 29 samples a second.
SLOWEST, FASTEST = 0.94, 1.25
RATE_OVER_S = 60
# The nominal rate counts as much as this many seconds of arrivals.
NOMINAL_WEIGHT_S = 2.0
# The share of a frame's distance from its arrival that is corrected each second.
PHASE_GAIN = 1.0
MAX_STRETCH = 0.05
# A PineTime's shortest frame is two thirds of its longest. Less than this share is jitter.
LEAST_GAP_SHARE = 0.4
# A band cannot send samples that it has not taken yet.
MAX_AHEAD_S = 2.0


class CountedTiming:
    def __init__(self, nominal_hz: float, frame_s: float) -> None:
        """`frame_s` is the longest time that the band usually puts into one frame."""
        self._look_ahead_s = frame_s + LOOK_AHEAD_S
        self.delay_s = frame_s + self._look_ahead_s + SPARE_S
        self.playouts = [Playout(self.delay_s)]
        self.rate_hz = nominal_hz
        self.nominal_hz = nominal_hz
        self._least_gap_s = LEAST_GAP_SHARE * frame_s
        self._waiting: list[tuple[Frame, float]] = []
        self._end_s: float | None = None
        self._left_out = False
        self._arrived_s: float | None = None
        self._samples, self._span_s = nominal_hz * NOMINAL_WEIGHT_S, NOMINAL_WEIGHT_S

    def receive(self, frame: Frame, arrived_s: float) -> bool:
        """Whether it was of use, which nothing here can deny."""
        self._waiting.append((frame, arrived_s))
        return True

    def settle(self, now_s: float) -> None:
        """Place the frames that have waited long enough."""
        placed = 0
        for (frame, arrived_s), latest_s in zip(self._waiting, self._latest_ends_s(), strict=True):
            if arrived_s > now_s - self._look_ahead_s:
                break
            self._place(frame, latest_s, arrived_s)
            placed += 1
        del self._waiting[:placed]

    def _latest_ends_s(self) -> list[float]:
        """A frame had ended when it arrived, and early enough for all that arrived after it."""
        ends_s, limit_s = [], float("inf")
        for frame, arrived_s in reversed(self._waiting):
            ends_s.append(min(arrived_s, limit_s))
            limit_s = ends_s[-1] - len(frame.accel_g) / self.rate_hz
        return ends_s[::-1]

    def _place(self, frame: Frame, latest_s: float, arrived_s: float) -> None:
        count, period_s = len(frame.accel_g), 1 / self.rate_hz
        start_s = latest_s - count * period_s if self._end_s is None else self._end_s
        if start_s > arrived_s + MAX_AHEAD_S:
            self._left_out = True
            return
        late_s = latest_s - start_s - count * period_s
        lost = round(late_s / period_s) if late_s > self._least_gap_s else 0
        # There is no time for a frame that was left out, but its place must still show as a gap.
        lost, self._left_out = max(lost, self._left_out), False
        start_s, late_s = start_s + lost * period_s, late_s - lost * period_s
        gain = min(PHASE_GAIN, 0.5 / (count * period_s))
        period_s *= 1 + min(max(gain * late_s, -MAX_STRETCH), MAX_STRETCH)
        self.playouts[0].put(start_s, period_s, frame.accel_g, joined=not lost)
        self._end_s = start_s + count * period_s
        if self._arrived_s is not None and not lost:
            self._measure_rate(count, arrived_s - self._arrived_s)
        self._arrived_s = arrived_s

    def _measure_rate(self, count: int, step_s: float) -> None:
        """From frames with no gap between them: a gap's length is only known through the rate."""
        kept = 1 - count / (self.nominal_hz * RATE_OVER_S)
        self._samples, self._span_s = kept * self._samples + count, kept * self._span_s + step_s
        ratio = self._samples / (self.nominal_hz * self._span_s)
        self.rate_hz = self.nominal_hz * min(max(ratio, SLOWEST), FASTEST)
