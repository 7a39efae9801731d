"""Where on the bedside's grid a node's messages belong. All times are in milliseconds.

A message's lag is the bedside's time at its arrival, less the node's time at its end. The smallest
of the recent lags is the difference of the two clocks, plus a network delay too small to matter.
"""

from collections import deque
from typing import NamedTuple

from nightbell.sources.wireless._messages import SAMPLE_MS, MessageError, NodeMessage

# A message this far off the known lag is late, or else the node's clock has jumped.
FITS_MS = 500
# It has jumped once messages have agreed on another lag for this long, and none has fitted.
CONVINCED_AFTER_MS = 1000
AGREE_MS = 250
RECENT_MS = 5000
MAX_LAGS = 500
# Drift is followed a sample at a time, at most this often, which is enough for 2 %.
SLEW_EVERY_MS = 200
STEADY_MS = 20
# Wireless limbs lie this much later on the grid, which gives a message that much longer to come.
SLACK_MS = 200
# A recording's message that starts this long ago would miss its turn, so the recording pauses.
OVERDUE_MS = 600
MAX_QUEUE_MS = 20 * 60_000
MAX_BOOTS = 16


class _Lag(NamedTuple):
    seen_ms: int
    lag_ms: int
    boot: int


class NodeClock:
    def __init__(self) -> None:
        self._boot: int | None = None
        self._lag_ms = 0
        self._lags: deque[_Lag] = deque(maxlen=MAX_LAGS)
        self._slewed_ms = 0
        self._stray: _Lag | None = None
        self._newest: dict[int, NodeMessage] = {}
        self._queue_end_ms = 0

    def place(self, message: NodeMessage, now_ms: int) -> int | None:
        """The grid time of its start, or None if it is old, late or out of step."""
        if message.queued:
            return self._place_queued(message, now_ms)
        lag = _Lag(now_ms, now_ms - message.end_ms, message.boot)
        if lag.boot == self._boot and abs(lag.lag_ms - self._lag_ms) <= FITS_MS:
            if self._is_new(message):
                self._remember(message)
                self._follow(lag)
        elif self._is_new(message) and (self._restarted(message, now_ms) or self._jumped(lag)):
            self._boot, self._lag_ms, self._queue_end_ms = lag.boot, lag.lag_ms, 0
            self._lags.clear()
            self._follow(lag)
        else:
            return None
        return message.time_ms + self._lag_ms + SLACK_MS

    def _place_queued(self, message: NodeMessage, now_ms: int) -> int | None:
        """A recording waits its turn. Its seconds fall on the grid's, as they do in a replay."""
        known, new = message.boot == self._boot, self._is_new(message)
        if not known and not (new and self._restarted(message, now_ms)):
            return None
        if not known or (new and message.time_ms + self._lag_ms < now_ms - OVERDUE_MS):
            start_ms = max(now_ms - OVERDUE_MS // 2, self._queue_end_ms + 1000)
            self._boot, self._lag_ms = message.boot, -((message.time_ms - start_ms) // 1000) * 1000
        if message.end_ms + self._lag_ms > now_ms + MAX_QUEUE_MS:
            what = f"a recording more than {MAX_QUEUE_MS // 60_000} minutes ahead of time"
            raise MessageError(what, "Lower its --speed, or raise speed under [wireless].")
        if new:
            self._remember(message)
        self._queue_end_ms = max(self._queue_end_ms, message.end_ms + self._lag_ms)
        return message.time_ms + self._lag_ms

    def _is_new(self, message: NodeMessage) -> bool:
        """Old messages that are sent again must never be taken for live ones."""
        newest = self._newest.get(message.boot)
        return not newest or message.sequence > newest.sequence or message.end_ms > newest.end_ms

    def _remember(self, message: NodeMessage) -> None:
        self._newest.pop(message.boot, None)
        self._newest[message.boot] = message
        if len(self._newest) > MAX_BOOTS:
            del self._newest[next(iter(self._newest))]

    def _restarted(self, message: NodeMessage, now_ms: int) -> bool:
        running = self._lags and now_ms - self._lags[-1].seen_ms < CONVINCED_AFTER_MS
        return message.boot != self._boot and not running

    def _jumped(self, lag: _Lag) -> bool:
        first = self._stray
        if first and first.boot == lag.boot and abs(lag.lag_ms - first.lag_ms) <= AGREE_MS:
            return lag.seen_ms - first.seen_ms >= CONVINCED_AFTER_MS
        self._stray = lag
        return False

    def _follow(self, lag: _Lag) -> None:
        self._stray = None
        while self._lags and self._lags[0].seen_ms < lag.seen_ms - RECENT_MS:
            self._lags.popleft()
        if not self._lags:
            # The first message after a silence is often late, so it moves nothing by itself.
            self._slewed_ms = lag.seen_ms
        self._lags.append(lag)
        if steps := (lag.seen_ms - self._slewed_ms) // SLEW_EVERY_MS:
            self._slewed_ms += steps * SLEW_EVERY_MS
            error_ms = min(recent.lag_ms for recent in self._lags) - self._lag_ms
            if abs(error_ms) > STEADY_MS:
                samples = min(steps, abs(error_ms) // SAMPLE_MS)
                self._lag_ms += samples * (SAMPLE_MS if error_ms > 0 else -SAMPLE_MS)
