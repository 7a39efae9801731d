"""Lost samples that may have hidden a seizure.

A few lost seconds matter little while the limb lies still. In a suspect movement they can be the
very seconds that would have raised the alarm, so the carer is told instead.
"""

from collections import deque
from collections.abc import Container, Sequence
from typing import NamedTuple

import numpy as np

from nightbell.alarm import NO_DECISION, SOUND_AFTER_S, Verdict
from nightbell.core import RATE_HZ, Fault, Sensor
from nightbell.signals import RecentSum, Signal, Streak, Windows

SPAN_S = SOUND_AFTER_S
ANY_LOSS_S = 0.5
# A score this high could have reached 1 with the frames that were lost here and there. It goes by
# the sensor's axes, since ordinary movement scores higher as a magnitude.
NEAR_SCORE = {3: 0.65, 1: 0.93}
# One gap takes more off a score, and the longer it is, the more. This line comes from cutting gaps
# into real seizures.
GAPS_S, NEAR_SCORES_AT_GAPS = (1.5, 2, 4, 14), (1, 0.85, 0.6, 0.3)
# So does scattered loss, once it takes about a quarter of the span.
LOSSES_S, NEAR_SCORES_AT_LOSSES = (8, 10.5), (1, 0.35)
# A gap this long can hold all of a short seizure but its first seconds or its last jerks, which
# score next to nothing.
LONG_GAP_S = 18
CUT_OFF_SCORE, BEFORE_GAP_S = 0.2, 10
JERK_G, JUST_BACK_S = 0.1, 4
# Before a gap that fills the span, any movement of some seconds is suspect.
LIVELY_G, LIVELY_S, LIVELY_SPAN_S = 0.03, 4, SPAN_S + BEFORE_GAP_S
# A seizure's last jerks score under 1. They belong to its alarm, and are no new suspect movement.
FADING_S = 10
# The detector gets this long to raise the alarm after all.
GRACE_S = 8
# Long enough to ring phones too, which wait 30 s to see whether a fault clears.
SOUNDS_FOR_S = 45


class _Limb(NamedTuple):
    """One limb at the end of one second."""

    lost_s: float
    """In the span."""
    gap_s: float
    """Of the gap that is going on."""
    longest_gap_s: float
    """In the span."""
    lively: bool
    jerks_after_loss: bool


class LossGuard:
    def __init__(self, sensors: Sequence[Sensor]) -> None:
        self._sensors = sensors
        self._sends_samples = np.array([[sensor.axes > 0] for sensor in sensors])
        self._lost, self._just_lost = RecentSum(SPAN_S), RecentSum(JUST_BACK_S)
        self._gap, self._gaps = Streak(), Windows(SPAN_S, before=0)
        self._lively = RecentSum(LIVELY_SPAN_S)
        self._verdicts: deque[Verdict | None] = deque(maxlen=SPAN_S)
        self._fault: Fault | None = None
        self._due_s = self._alarmed_s = -np.inf
        self._seen_s = 0
        self._absence_s = [0.0] * len(sensors)
        self._absent_at_s = [-np.inf] * len(sensors)

    def push(
        self, signal: Signal, verdicts: Sequence[Verdict | None], charging: Container[str | None]
    ) -> list[Fault | None]:
        """For each second, the reason to sound "Not monitoring", if there is one."""
        missing = signal.missing * self._sends_samples
        lost_s = self._lost.push(missing) / RATE_HZ
        gap_s = self._gap.push(missing * ~signal.usable, signal.usable) / RATE_HZ
        gaps_s = self._gaps.push(gap_s)
        lively = self._lively.push(signal.movement_g > LIVELY_G) >= LIVELY_S
        jerks = (self._just_lost.push(~signal.usable) > 0) & (signal.movement_g > JERK_G)
        if self._fault is None and lost_s.max() < ANY_LOSS_S:
            self._seen_s += signal.seconds
            self._verdicts.extend(verdicts)
            seconds_s = enumerate(verdicts, signal.start_s)
            seizures_s = [at_s for at_s, verdict in seconds_s if verdict and verdict.score >= 1]
            self._alarmed_s = max([self._alarmed_s, *seizures_s])
            return [None] * signal.seconds
        columns = (lost_s, gap_s, gaps_s.max(axis=-1), lively, jerks)
        by_sensor = zip(*(column.tolist() for column in columns), strict=True)
        by_second = zip(*(map(_Limb, *sensor) for sensor in by_sensor), strict=True)
        return [
            self._step(at_s, charging, *second)
            for at_s, second in enumerate(zip(verdicts, by_second, strict=True), signal.start_s)
        ]

    def forget_scores(self) -> None:
        """Those of standby raised no alarm, so they must not pass for one that has just sounded."""
        self._verdicts.clear()
        self._alarmed_s = -np.inf

    def _step(
        self,
        at_s: int,
        charging: Container[str | None],
        verdict: Verdict | None,
        limbs: Sequence[_Limb],
    ) -> Fault | None:
        self._seen_s += 1
        self._verdicts.append(verdict)
        if at_s >= self._due_s + SOUNDS_FOR_S:
            self._fault = None
        if verdict and verdict.seizure:
            self._fault, self._alarmed_s = None, at_s
        just_alarmed = at_s - self._alarmed_s <= LIVELY_SPAN_S + FADING_S
        for index, (sensor, limb) in enumerate(zip(self._sensors, limbs, strict=True)):
            lost_s = self._without_absence(at_s, index, limb.lost_s)
            if self._fault or just_alarmed or sensor.name in charging:
                continue
            if limb.lively and int(limb.gap_s) == SPAN_S:
                self._fault, self._due_s = _fault_of(sensor), at_s
            elif lost_s >= ANY_LOSS_S and self._may_hide_a_seizure(sensor, limb, lost_s):
                self._fault, self._due_s = _fault_of(sensor), at_s + GRACE_S
        return self._fault if at_s >= self._due_s else None

    def _without_absence(self, at_s: int, index: int, lost_s: float) -> float:
        """A band that is put on is moved as it connects, which would ring phones each evening.

        So an absence since the start, or of a whole span, weighs only as the least loss.
        """
        if lost_s >= min(self._seen_s, SPAN_S):
            self._absence_s[index], self._absent_at_s[index] = lost_s, at_s
        in_span_s = min(self._absence_s[index], SPAN_S - (at_s - self._absent_at_s[index]))
        return lost_s - max(in_span_s - ANY_LOSS_S, 0)

    def _may_hide_a_seizure(self, sensor: Sensor, limb: _Limb, lost_s: float) -> bool:
        gap_s = min(limb.longest_gap_s, lost_s)
        if limb.jerks_after_loss and gap_s >= LONG_GAP_S:
            return True
        # A verdict names only the limb that scores highest, and another may be close behind it.
        scores = [
            verdict.score if verdict and (limb.lively or verdict.sensor == sensor.name) else 0
            for verdict in self._verdicts
        ]
        before_gap = scores[-LONG_GAP_S - BEFORE_GAP_S :]
        if int(limb.gap_s) == LONG_GAP_S and max(before_gap) >= CUT_OFF_SCORE:
            return True
        return max(scores) >= _near_score(sensor, gap_s, lost_s)


def _near_score(sensor: Sensor, gap_s: float, lost_s: float) -> float:
    at_gap = np.interp(gap_s, GAPS_S, NEAR_SCORES_AT_GAPS)
    at_loss = np.interp(lost_s, LOSSES_S, NEAR_SCORES_AT_LOSSES)
    return min(NEAR_SCORE[sensor.axes], float(at_gap), float(at_loss))


def _fault_of(sensor: Sensor) -> Fault:
    return Fault(
        NO_DECISION.key,
        f"The {sensor.name} sensor lost its signal during a movement that may be a seizure.",
        "Check on them now.",
    )
