"""The pipeline for Python programs: a whole recording, or blocks as they arrive."""

from array import array
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike, NDArray

from nightbell.core import (
    MAX_RATE_HZ,
    MIN_RATE_HZ,
    Floats,
    Recording,
    Sensor,
    instance_argument,
    number_argument,
    samples_argument,
    sensors_argument,
)
from nightbell.detectors import Bundle, Model, build_detector, bundle_of
from nightbell.formats import ShortenedGaps
from nightbell.pipeline._monitor import Monitor
from nightbell.pipeline._tally import AlarmTally
from nightbell.signals import Conditioner, GridResampler, Signal, signals_of

UNIT_CHECK_S = 3


@dataclass(frozen=True)
class DetectedAlarm:
    """Times are seconds from the first sample."""

    onset_s: float
    """When the suspect movement began."""
    raised_s: float
    """When the buzzer would have started."""
    ended_s: float
    """When the movement was seen to be over. While `ongoing`, the end of the samples."""
    ongoing: bool
    sensor: str | None
    reason: str


@dataclass(frozen=True, eq=False)
class Result:
    alarms: list[DetectedAlarm]
    scores: NDArray[np.float64]
    """One for each second, known at its end. 1 or more is a seizure, and NaN is no decision."""
    unmonitored: list[tuple[float, float]]
    """The start and the end of each stretch of seconds with no decision."""


class ResultBuilder:
    """Runs the pipeline unattended, and keeps what a `Result` needs."""

    def __init__(self, bundle: Bundle, sensors: Sequence[Sensor]) -> None:
        self.tally = AlarmTally()
        self._monitor = Monitor(sensors, build_detector(bundle, sensors), unattended=True)
        self._scores = array("d")

    def push(self, signal: Signal) -> None:
        update = self._monitor.push_signal(signal)
        self.tally.handle(update)
        self._scores.extend(verdict.score if verdict else np.nan for verdict in update.verdicts)

    def alarms(self, first: int = 0) -> list[DetectedAlarm]:
        return [
            DetectedAlarm(
                float(alarm.onset_s),
                float(span.onset_s),
                float(span.end_s),
                alarm.id not in self.tally.ends_s,
                alarm.sensor,
                alarm.reason,
            )
            for alarm, span in zip(
                self.tally.raised[first:], self.tally.alarms[first:], strict=True
            )
        ]

    def result(self) -> Result:
        return _result(self.alarms(), np.array(self._scores))


def _result(alarms: list[DetectedAlarm], scores: NDArray[np.float64]) -> Result:
    edges = np.flatnonzero(np.diff(np.isnan(scores), prepend=False, append=False))
    stretches = [(float(start), float(end)) for start, end in edges.reshape(-1, 2)]
    return Result(alarms, scores, stretches)


def detect(recording: Recording, model: Model) -> Result:
    """What the bedside device would have made of a recording. It agrees with `nightbell replay`."""
    remedy = "Give what read_recording() or Recording.from_array() returns."
    instance_argument("recording", recording, Recording, remedy)
    builder = ResultBuilder(bundle_of(model), recording.sensors)
    gaps = ShortenedGaps(recording)
    for signal in signals_of(gaps.recording):
        builder.push(signal)
    result, true_s = builder.result(), gaps.true_s
    alarms = [
        replace(
            a, onset_s=true_s(a.onset_s), raised_s=true_s(a.raised_s), ended_s=true_s(a.ended_s)
        )
        for a in result.alarms
    ]
    return _result(alarms, gaps.true_seconds(result.scores).astype(np.float64))


class LiveDetector:
    """Judges samples as they arrive. Any cutting into blocks gives what `detect` gives."""

    def __init__(self, model: Model, rate_hz: float, sensors: Sequence[str] = ("wrist",)) -> None:
        rate_hz = number_argument("rate_hz", rate_hz, MIN_RATE_HZ, MAX_RATE_HZ)
        self._sensors = sensors_argument(sensors)
        self._grid = GridResampler(self._sensors, [rate_hz] * len(self._sensors))
        self._builder = ResultBuilder(bundle_of(model), self._sensors)
        self._conditioner = Conditioner()
        self._rate_hz = rate_hz
        self._unchecked_g: Floats | None = np.empty((0, len(self._sensors), 3), np.float32)

    def push(self, accel_g: ArrayLike) -> list[DetectedAlarm]:
        """Takes the next samples, shaped as for `Recording.from_array`. Returns any new alarms."""
        known = len(self._builder.tally.raised)
        samples_g = samples_argument(accel_g, len(self._sensors))
        self._check_unit(samples_g.transpose(2, 0, 1))
        self._grid.add(list(samples_g))
        for block_g in self._grid.blocks():
            self._builder.push(self._conditioner.push(block_g))
        return self._builder.alarms(first=known)

    def result(self) -> Result:
        """Of all samples so far."""
        return self._builder.result()

    def _check_unit(self, accel_g: Floats) -> None:
        """Once, on the first seconds that hold samples. One block alone may be a violent jerk."""
        if self._unchecked_g is None:
            return
        present = (np.abs(accel_g) > 0).any(axis=(1, 2))
        wanted = round(UNIT_CHECK_S * self._rate_hz)
        self._unchecked_g = np.concatenate([self._unchecked_g, accel_g[present]])[:wanted]
        if len(self._unchecked_g) == wanted:
            Recording.from_array(self._unchecked_g, self._rate_hz, [s.name for s in self._sensors])
            self._unchecked_g = None
