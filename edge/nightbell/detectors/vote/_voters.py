"""The voters: a rise in heart rate, and another monitor's alarm."""

from collections.abc import Callable
from statistics import median

from nightbell.config import OtherMonitorConfig

NOW_S, LEAST_NOW_READINGS = 5, 3
USUAL_S, LEAST_USUAL_READINGS = 590, 60


class HeartRise:
    sign = "the heart rate has risen"

    def __init__(self, bpm_in: Callable[[int], int | None], rise_bpm: int) -> None:
        """`bpm_in` gives the rate in any second of the last ten minutes."""
        self._bpm_in = bpm_in
        self._rise_bpm = rise_bpm

    def opinion(self, second: int) -> bool | None:
        now = self._readings(second - NOW_S, second)
        before = sorted(self._readings(second - USUAL_S, second - NOW_S))
        if len(now) < LEAST_NOW_READINGS or len(before) < LEAST_USUAL_READINGS:
            return None
        # The lower quartile, so that a seizure of some minutes does not become the usual rate.
        return median(now) - before[len(before) // 4] >= self._rise_bpm

    def _readings(self, after_s: int, last_s: int) -> list[int]:
        return list(filter(None, map(self._bpm_in, range(after_s + 1, last_s + 1))))


class OtherMonitor:
    sign = "the other monitor is in alarm"

    def __init__(self, config: OtherMonitorConfig) -> None:
        self._silent_after_s = config.silent_after_s
        self._meanings = {word.lower(): False for word in config.quiet}
        self._meanings |= {word.lower(): True for word in config.alarm}
        self._said: tuple[bool | None, float] = None, 0.0

    def hear(self, payload: bytes, now_s: float) -> None:
        """On any thread. A message of no known meaning, such as "unavailable", is an abstention."""
        self._said = self._meanings.get(payload.decode(errors="replace").strip().lower()), now_s

    def opinion(self, second: int) -> bool | None:
        meaning, heard_s = self._said
        return meaning if second - heard_s < self._silent_after_s else None
