"""Whether a band sends as many samples a second as it claims.

At another rate, every movement seems faster or slower than it is. Only the arrivals can tell.
"""

import numpy as np

from nightbell.core import Hysteresis
from nightbell.sources.bluetooth._frames import Frame

# Of the claimed rate. A sound PineTime can send 31 samples a second in place of 25.
SLOWEST, FASTEST = 0.85, 1.3
SPAN_S, SPAN_FRAMES = 15, 12
# The frames that a stall held back come all at once, which makes one span too fast.
WRONG_AFTER_SPANS = 2
# Lost frames also make for too few samples, but at random. A slow band keeps this close to a beat.
STEADY_WITHIN_S = 0.12


class Pace:
    def __init__(self) -> None:
        self._wrong = Hysteresis(WRONG_AFTER_SPANS, recovery=1)
        self._arrivals: list[tuple[float, int]] = []
        self._stamp_s = 0.0

    @property
    def wrong(self) -> bool:
        return self._wrong.tripped

    def receive(self, frame: Frame, arrived_s: float, claimed_hz: float) -> None:
        if frame.stamp_s and frame.stamp_s == self._stamp_s:
            return
        self._stamp_s = frame.stamp_s
        self._arrivals.append((arrived_s, len(frame.accel_g)))
        if len(self._arrivals) >= SPAN_FRAMES and arrived_s - self._arrivals[0][0] >= SPAN_S:
            self._wrong.step(good=self._fits(claimed_hz))
            self._arrivals.clear()

    def _fits(self, claimed_hz: float) -> bool:
        arrivals_s, counts = np.transpose(self._arrivals)
        rate_hz = counts[1:].sum() / (arrivals_s[-1] - arrivals_s[0])
        steady = np.ptp(arrivals_s - counts.cumsum() / rate_hz) <= 2 * STEADY_WITHIN_S
        return not (rate_hz > FASTEST * claimed_hz or (steady and rate_hz < SLOWEST * claimed_hz))
