"""The timing of frames that carry the band's own time, as Polar's do.

That clock may be years off, and may be reset. Only its differences are used.
"""

from collections import deque
from statistics import median

from nightbell.sources.bluetooth._frames import Frame
from nightbell.sources.bluetooth._playout import MAX_EXTRA_DELAY_S, Playout

# A chip's rate is within this of the nominal one. A longer step between frames holds a lost one.
RATE_TOLERANCE = 0.08
RATE_FRAMES = 15
JITTER_SAMPLES = 3
# The least lag of these frames is the difference of the clocks, plus the radio's own short delay.
LAG_FRAMES = 60


class StampedTiming:
    delay_s = 3.2
    """A frame is sent when it is full, which takes a still limb up to 3 s."""

    def __init__(self, nominal_hz: float) -> None:
        self.playouts: list[Playout] = []
        """The last is in use. Those before it are left over from before the clock jumped."""
        self.rate_hz = nominal_hz
        self.nominal_hz = nominal_hz
        self._rates_hz: deque[float] = deque(maxlen=RATE_FRAMES)
        self._lags_s: deque[float] = deque(maxlen=LAG_FRAMES)
        self._stamps_s: deque[float] = deque(maxlen=LAG_FRAMES)
        self._stray: tuple[Frame, float] | None = None

    def receive(self, frame: Frame, arrived_s: float) -> bool:
        """Whether it was of use."""
        if frame.stamp_s in self._stamps_s:
            return False
        if not self._stamps_s:
            self._restart(frame, arrived_s)
        elif self._follows(frame, arrived_s, self._stamps_s[-1], min(self._lags_s)):
            self._put(frame, arrived_s)
        elif self._stray and self._follows_stray(frame, arrived_s, *self._stray):
            self._restart(*self._stray)
            self._put(frame, arrived_s)
        else:
            # It is damaged, or the clock has jumped. The next frame tells which.
            self._stray = frame, arrived_s
        return self._stray is None

    def settle(self, now_s: float) -> None:
        """Each frame has been placed as it came."""

    def _follows(self, frame: Frame, arrived_s: float, before_s: float, lag_s: float) -> bool:
        room = (frame.stamp_s - before_s) * self.nominal_hz * (1 + RATE_TOLERANCE)
        on_time = abs(arrived_s - frame.stamp_s - lag_s) <= MAX_EXTRA_DELAY_S
        return on_time and room > 0 and room + JITTER_SAMPLES >= len(frame.accel_g)

    def _follows_stray(self, frame: Frame, arrived_s: float, stray: Frame, stray_s: float) -> bool:
        return self._follows(frame, arrived_s, stray.stamp_s, stray_s - stray.stamp_s)

    def _restart(self, frame: Frame, arrived_s: float) -> None:
        unplayed = [old for old in self.playouts[-1:] if not old.empty]
        self.playouts = [*unplayed, Playout(self.delay_s)]
        self._lags_s.clear()
        self._stamps_s.clear()
        self._put(frame, arrived_s)

    def _put(self, frame: Frame, arrived_s: float) -> None:
        count, playout = len(frame.accel_g), self.playouts[-1]
        step_s = frame.stamp_s - self._stamps_s[-1] if self._stamps_s else float("inf")
        if abs(count / step_s / self.nominal_hz - 1) <= RATE_TOLERANCE:
            self._rates_hz.append(count / step_s)
            self.rate_hz = median(self._rates_hz)
        joined = step_s * self.rate_hz - count <= JITTER_SAMPLES
        period_s = step_s / count if joined else 1 / self.rate_hz
        self._stray = None
        self._stamps_s.append(frame.stamp_s)
        self._lags_s.append(arrived_s - frame.stamp_s)
        playout.offset_s = min(self._lags_s)
        playout.put(frame.stamp_s - (count - 1) * period_s, period_s, frame.accel_g, joined=joined)
