"""The one pipeline: from samples to the alarm's state, with no I/O, thread or clock."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Protocol

import numpy as np

from nightbell.alarm import AlarmMachine, Event, EventKind, LimbReading, Verdict
from nightbell.core import (
    MAY_ALL_BE_OFF,
    RATE_HZ,
    Fault,
    FaultKind,
    Floats,
    Recording,
    Sensor,
    Touch,
)
from nightbell.detectors import Detector, Fallback
from nightbell.pipeline._loss_guard import LossGuard
from nightbell.pipeline._recent_samples import RecentSamples
from nightbell.pipeline._update import Update
from nightbell.signals import Conditioner, SensorHealth, Signal, signals_of

# A new detector has seen nothing yet, so the old one judges beside it for this long.
HANDOVER_S = 60
# Finding a band, connecting and filling its delay take longer than an outage may last.
CONNECT_WITHIN_S = 30
# With no carer to say that it has stopped, a seizure must not run on through hours of gap.
UNATTENDED_GAP_S = 210
SENSORS_GONE = Fault(
    "sensors",
    "The bands or sensors that were set up are no longer in the settings.",
    "Choose Standby, then open Settings and add the bands again.",
    sensor="all",
)

Vote = Callable[[Sequence[Verdict | None], int], Sequence[Verdict | None]]
"""Takes one detector's verdicts and the second of the first, and gives those that count."""


class Bands(Protocol):
    """What bands feel beside movement, by the second of the grid."""

    sensors: tuple[Sensor, ...]

    def heart_bpm(self, second: int) -> int | None: ...

    def touches(self, second: int) -> Mapping[str, Touch]: ...


class Monitor:
    """With `unattended`, each alarm is acknowledged once its movement has ended.

    `companions` are detectors that judge beside the model, from evidence of their own.
    """

    def __init__(
        self,
        sensors: Sequence[Sensor],
        detector: Detector,
        *,
        unattended: bool = False,
        id_prefix: str = "",
        trial: bool = False,
        bands: Bands | None = None,
        companions: Sequence[Detector] = (),
        vote: Vote | None = None,
    ) -> None:
        connect_s = CONNECT_WITHIN_S if bands and bands.sensors else 0
        self.sensors = tuple(sensors)
        self.alarm = AlarmMachine(id_prefix, trial=trial, starting_until_s=connect_s)
        self.detector = detector
        self.elapsed_s = 0
        self._bands = bands
        self._companions = companions
        self._vote: Vote = vote or (lambda verdicts, _: verdicts)
        self._reported: dict[str, Fault] = {}
        self._sounders: frozenset[str] = frozenset()
        self._unattended = unattended
        self._conditioner = Conditioner()
        self._health = SensorHealth(sensors)
        self._loss_guard = LossGuard(sensors)
        self._recent = RecentSamples()
        self._outgoing: list[tuple[Detector, int]] = []
        self._sensor_faults: tuple[Fault, ...] = ()

    @property
    def faults(self) -> tuple[Fault, ...]:
        """All that stand now, even those that the alarm does not follow in standby."""
        return (*self._sensor_faults, *self._reported.values())

    def report(self, fault: Fault) -> None:
        """One that was found outside the samples."""
        self._reported[fault.key] = fault

    def clear(self, key: str) -> None:
        self._reported.pop(key, None)

    def set_sounders(self, keys: Iterable[str]) -> None:
        """The fault key of each way to sound. While all are reported, it is not monitoring."""
        self._sounders = frozenset(keys)

    def push(self, accel_g: Floats, source_faults: tuple[Fault, ...] = ()) -> Update:
        """Judge one or more whole seconds."""
        self._recent.add([sensor.name for sensor in self.sensors], accel_g)
        if not self.sensors:
            return self._push_nothing(accel_g.shape[-1])
        return self.push_signal(self._conditioner.push(accel_g), source_faults)

    def push_signal(self, signal: Signal, source_faults: tuple[Fault, ...] = ()) -> Update:
        """In place of `push`, for a caller that has a `Conditioner` of its own."""
        verdicts = self._judge(signal)
        span = range(signal.start_s, signal.start_s + signal.seconds)
        bands = self._bands if self._bands and self._bands.sensors else None
        seen = self._health.push(signal, list(map(bands.touches, span)) if bands else ())
        if isinstance(self.detector, Fallback) and self.detector.fault:
            source_faults += (self.detector.fault,)
        charging = {fault.sensor for fault in source_faults if fault.kind is FaultKind.CHARGING}
        losses = self._loss_guard.push(signal, verdicts, charging)
        if self.alarm.in_standby:
            self._loss_guard.forget_scores()
        # Stillness means nothing if every sensor is frozen or misreads. A seizure does.
        trusted = [
            None if none_fit and not (verdict and verdict.seizure) else verdict
            for verdict, none_fit in zip(verdicts, self._health.none_fit.tolist(), strict=True)
        ]
        ages_s, strengths_g = signal.event_age_s.tolist(), signal.movement_g.sum(axis=0).tolist()
        quiet = [
            verdict is not None and verdict.score < 1 and not faults and not loss
            for verdict, faults, loss in zip(trusted, seen, losses, strict=True)
        ]
        events: list[Event] = []
        for i in self._seconds_to_step(quiet, has_faults=bool(source_faults or self._reported)):
            self.elapsed_s = signal.start_s + i + 1
            # A source knows a fault's cause better than the samples show it, so its fault wins.
            self._sensor_faults = self._with_doubt(seen[i] + source_faults)
            verdict = trusted[i]
            needed = self.alarm.in_episode or (verdict and verdict.seizure)
            readings = self._readings(signal, i) if needed else {}
            events += self._step(
                self.elapsed_s, verdict, ages_s[i] > 0, strengths_g[i], losses[i], readings
            )
        heart_bpm = [bands.heart_bpm(second) or 0 for second in span] if bands else []
        return Update(self.alarm.status, events, signal, trusted, heart_bpm=heart_bpm)

    def no_samples(self, waited_s: float) -> Update:
        """No samples at all have come for this long."""
        events = self._step(self.elapsed_s + waited_s, None)
        return Update(self.alarm.status, events)

    def switch_to(self, detector: Detector) -> None:
        if self.elapsed_s:
            self._outgoing.append((self.detector, self.elapsed_s + HANDOVER_S))
        self.detector = detector

    def set_sensors(self, sensors: Sequence[Sensor], detector: Detector) -> None:
        """The last minutes are judged again, unheard, so a movement keeps its history."""
        recent_g = self._recent.of([sensor.name for sensor in sensors]) if sensors else []
        recent_s = sum(piece_g.shape[-1] for piece_g in recent_g) // RATE_HZ
        conditioner, loss_guard = Conditioner(self.elapsed_s - recent_s), LossGuard(sensors)
        charging = {each.sensor for each in self._sensor_faults if each.kind is FaultKind.CHARGING}
        for signal in map(conditioner.push, recent_g):
            loss_guard.push(signal, detector.judge(signal), charging)
        health = SensorHealth(sensors)
        health.continue_from(self._health)
        self.sensors, self.detector, self._outgoing = tuple(sensors), detector, []
        self._conditioner, self._health, self._loss_guard = conditioner, health, loss_guard
        self._sensor_faults = tuple(each for each in self._sensor_faults if each != SENSORS_GONE)

    def _push_nothing(self, samples: int) -> Update:
        """Time passes with no sensors too."""
        signal = self._conditioner.push(np.full((1, 3, samples), np.nan, np.float32))
        self.elapsed_s = signal.start_s + signal.seconds
        gone = SENSORS_GONE if self.alarm.is_set_up else None
        self._sensor_faults = (gone,) if gone else ()
        events = self._step(self.elapsed_s, None, loss=gone)
        return Update(self.alarm.status, events, signal.without_sensors(), [None] * signal.seconds)

    def _judge(self, signal: Signal) -> Sequence[Verdict | None]:
        verdicts = self._vote(self.detector.judge(signal), signal.start_s)
        self._outgoing = [(old, end_s) for old, end_s in self._outgoing if signal.start_s < end_s]
        for other in [*self._companions, *(old for old, _ in self._outgoing)]:
            others = self._vote(other.judge(signal), signal.start_s)
            verdicts = list(map(_more_urgent, verdicts, others))
        return verdicts

    def _with_doubt(self, faults: tuple[Fault, ...]) -> tuple[Fault, ...]:
        """One more, if the only sensors that still work may not be worn."""
        by_sensor = {fault.sensor: fault for fault in faults}
        unworn = any(fault.kind is FaultKind.STILLNESS for fault in by_sensor.values())
        if unworn and all(sensor.name in by_sensor for sensor in self.sensors):
            return (MAY_ALL_BE_OFF, *faults)
        return faults

    def _readings(self, signal: Signal, second: int) -> dict[str, LimbReading]:
        """A node that sends no samples is heard for as long as it has no fault."""
        faulty = {fault.sensor for fault in self._sensor_faults}
        bands = self._bands.sensors if self._bands else ()
        touches = self._bands.touches(signal.start_s + second) if self._bands else {}
        streaks_s, readings = iter(self._health.unheard_s[:, second].tolist()), {}
        for row, sensor in enumerate(self.sensors):
            unheard_s = next(streaks_s) if sensor.axes else int(sensor.name in faulty)
            readings[sensor.name] = LimbReading(
                float(signal.movement_g[row, second]),
                unheard_s,
                has_gap=bool(signal.missing[row, second]),
                lacks_pulse=sensor in bands and touches.get(sensor.name) is not Touch.PULSE,
            )
        return readings

    def _seconds_to_step(self, quiet: list[bool], *, has_faults: bool) -> Iterator[int]:
        """Of a run of quiet seconds, which is most of a night, an alarm at rest needs the last."""
        second, ends = 0, [*quiet, False]
        while second < len(quiet):
            if quiet[second] and not has_faults and self.alarm.at_rest:
                second = ends.index(False, second) - 1
            yield second
            second += 1

    def _step(
        self,
        at_s: float,
        verdict: Verdict | None,
        moving: bool = False,
        strength_g: float = 0.0,
        loss: Fault | None = None,
        readings: dict[str, LimbReading] | None = None,
    ) -> list[Event]:
        blockers = [loss] if loss else []
        if self._sounders and self._sounders <= self._reported.keys():
            blockers += [self._reported[key] for key in sorted(self._sounders)]
        events = self.alarm.step(
            at_s,
            verdict,
            moving=moving,
            faults=self.faults,
            strength_g=strength_g,
            blockers=blockers,
            readings=readings,
        )
        return events + self._answer(events) if self._unattended else events

    def _answer(self, events: list[Event]) -> list[Event]:
        """In place of a carer."""
        if any(event.kind is EventKind.SEIZURE_ENDED for event in events):
            return self.alarm.acknowledge("replay")
        if self.alarm.in_episode and (status := self.alarm.status).cannot_tell and status.alarm:
            unheard_s = status.at_s - status.alarm.onset_s - status.lasted_s
            if unheard_s >= UNATTENDED_GAP_S:
                return self.alarm.say_stopped("replay", status.alarm.id)
        return []


def _more_urgent(own: Verdict | None, other: Verdict | None) -> Verdict | None:
    return other if own is None or (other and other.seizure and not own.seizure) else own


def watch(recording: Recording, detector: Detector) -> Iterator[Update]:
    """A whole recording through the pipeline, in large steps and unattended."""
    monitor = Monitor(recording.sensors, detector, unattended=True)
    return map(monitor.push_signal, signals_of(recording))
