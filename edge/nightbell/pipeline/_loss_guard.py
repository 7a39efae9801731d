"""Lost samples that may have hidden a seizure.

A few lost seconds matter little while the limb lies still. In a suspect movement they can be the
very seconds that would have raised the alarm, so the carer is told instead.
"""

from collections.abc import Container, Sequence

import numpy as np

from nightbell.alarm import NO_DECISION, NOT_MONITORING_AFTER_S, Verdict
from nightbell.core import RATE_HZ, Fault, Sensor
from nightbell.signals import RecentSum, Signal

SPAN_S = 30
# A score this high could have reached 1 with the samples that are missing. The more are missing,
# the lower it may be. Both lines come from cutting gaps into real seizures.
ANY_LOSS_S, NEAR_SCORE = 0.5, 0.7
HEAVY_LOSS_S, NEAR_SCORE_AT_HEAVY_LOSS = 8.5, 0.35
# From a heavy loss on, the score says little, and any movement of some seconds is suspect.
LIVELY_G = 0.03
LIVELY_S = 4
# A seizure's last jerks score under 1. They belong to its alarm, and are no new suspect movement.
FADING_S = 10
# The detector gets this long to raise the alarm after all.
GRACE_S = 8
# Long enough to ring phones too, which wait 30 s to see whether a fault clears.
SOUNDS_FOR_S = 45


class LossGuard:
    def __init__(self, sensors: Sequence[Sensor]) -> None:
        self._sensors = sensors
        self._sends_samples = np.array([[sensor.axes > 0] for sensor in sensors])
        self._lost = RecentSum(SPAN_S)
        self._lively = RecentSum(SPAN_S)
        self._fault: Fault | None = None
        self._suspected_s = self._sounded_s = self._outage_s = -np.inf
        self._undecided_s = self._seen_s = 0
        self._absence_s = [0.0] * len(sensors)
        self._absent_at_s = [-np.inf] * len(sensors)

    def push(
        self, signal: Signal, verdicts: Sequence[Verdict | None], charging: Container[str | None]
    ) -> list[Fault | None]:
        """For each second, the reason to sound "Not monitoring", if there is one."""
        lost_s = self._lost.push(signal.missing * self._sends_samples) / RATE_HZ
        lively_s = self._lively.push(signal.movement_g > LIVELY_G)
        if self._fault is None and lost_s.max() < ANY_LOSS_S:
            self._seen_s += signal.seconds
            seconds_s = enumerate(verdicts, signal.start_s)
            seizures_s = [at_s for at_s, verdict in seconds_s if verdict and verdict.score >= 1]
            self._sounded_s, self._undecided_s = max([self._sounded_s, *seizures_s]), 0
            return [None] * signal.seconds
        seconds = zip(verdicts, lost_s.T.tolist(), lively_s.T.tolist(), strict=True)
        return [
            self._step(at_s, charging, *second)
            for at_s, second in enumerate(seconds, signal.start_s)
        ]

    def _step(
        self,
        at_s: int,
        charging: Container[str | None],
        verdict: Verdict | None,
        lost_s: list[float],
        lively_s: list[float],
    ) -> Fault | None:
        self._seen_s += 1
        lost_s = [self._without_absence(at_s, *each) for each in enumerate(lost_s)]
        if at_s >= self._suspected_s + GRACE_S + SOUNDS_FOR_S:
            self._fault = None
        self._undecided_s = 0 if verdict or max(lost_s) < ANY_LOSS_S else self._undecided_s + 1
        if self._undecided_s >= NOT_MONITORING_AFTER_S:
            self._outage_s = at_s
        if verdict and verdict.seizure:
            self._fault, self._sounded_s = None, at_s
        elif self._fault is None and at_s - self._sounded_s > SPAN_S + FADING_S:
            # Whoever mends an outage moves the sensor, so movement alone says nothing then.
            just_mended = at_s - self._outage_s <= SPAN_S
            for sensor, lost, lively in zip(self._sensors, lost_s, lively_s, strict=True):
                if sensor.name in charging:
                    continue
                if _may_hide_a_seizure(sensor, verdict, lost, 0 if just_mended else lively):
                    self._fault, self._suspected_s = _fault_of(sensor), at_s
        return self._fault if at_s >= self._suspected_s + GRACE_S else None

    def _without_absence(self, at_s: int, index: int, lost_s: float) -> float:
        """A band that is put on is moved as it connects, which would ring phones each evening.

        So an absence since the start, or of a whole span, weighs only as the least loss.
        """
        if lost_s >= min(self._seen_s, SPAN_S):
            self._absence_s[index], self._absent_at_s[index] = lost_s, at_s
        in_span_s = min(self._absence_s[index], SPAN_S - (at_s - self._absent_at_s[index]))
        return lost_s - max(in_span_s - ANY_LOSS_S, 0)


def _may_hide_a_seizure(
    sensor: Sensor, verdict: Verdict | None, lost_s: float, lively_s: float
) -> bool:
    if lost_s < ANY_LOSS_S:
        return False
    lively = lively_s >= LIVELY_S
    if lively and lost_s >= HEAVY_LOSS_S:
        return True
    # A verdict names only the limb that scores highest, and another may be close behind it.
    if verdict is None or not (lively or verdict.sensor == sensor.name):
        return False
    near = np.interp(lost_s, (ANY_LOSS_S, HEAVY_LOSS_S), (NEAR_SCORE, NEAR_SCORE_AT_HEAVY_LOSS))
    return bool(verdict.score >= near)


def _fault_of(sensor: Sensor) -> Fault:
    return Fault(
        NO_DECISION.key,
        f"The {sensor.name} sensor lost its signal during a movement that may be a seizure.",
        "Check on them now.",
    )
