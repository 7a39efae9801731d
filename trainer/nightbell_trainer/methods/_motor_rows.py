"""A recording as the default detector sees it: one row of features a moving limb and second."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from functools import cached_property

import numpy as np

from nightbell.core import Flags, InputError, Integers, Span
from nightbell.detectors import LONGEST_WAIT_S, ActiveSeconds, MotorMeter, MotorModel, motor_scores
from nightbell.formats import ShortenedGaps
from nightbell.signals import SPANS_S, SPECTRUM_PAUSE_S, signals_of
from nightbell_trainer.cases import AS_RECORDED, UNSURE_AFTER_S, UNSURE_BEFORE_S, Case, in_form
from nightbell_trainer.models import SAME_ALARM_S

# As when alarms are scored: a label may start late, or end early.
EARLY_S, LATE_S = 30, 60


@dataclass(frozen=True)
class Rows(ActiveSeconds):
    at_s: Integers
    """In order."""
    sensor: Integers
    case: Case
    form: str
    watched_h: float
    up_h: float
    """The part of `watched_h` in which the wearer was up."""

    @cached_property
    def movement(self) -> Integers:
        """The number of the movement event that each row is part of."""
        return np.cumsum(np.diff(self.at_s, prepend=self.at_s[:1]) > SPECTRUM_PAUSE_S)

    @cached_property
    def ordinary(self) -> Flags:
        """Clear of every labelled seizure."""
        near = self.during(self.case.seizures, UNSURE_BEFORE_S, UNSURE_AFTER_S)
        return self.marked_false | (~self.whole_movements(near) & (not self.case.is_clip))

    @property
    def ordinary_h(self) -> float:
        near_s = sum(s.duration_s + UNSURE_BEFORE_S + UNSURE_AFTER_S for s in self.case.seizures)
        return 0 if self.case.is_clip else max(self.watched_h - near_s / 3600, 0)

    def hours(self, *, up: bool) -> float:
        """Ordinary hours in which the wearer was up, or else at rest."""
        up_h = min(self.up_h, self.ordinary_h)
        return up_h if up else self.ordinary_h - up_h

    @cached_property
    def marked_false(self) -> Flags:
        named = self.during(self.case.false_alarms)
        # A restless stretch is one movement, and an alarm left open in it may have been a seizure.
        left_open = self.during(self.case.unanswered, UNSURE_BEFORE_S, UNSURE_AFTER_S)
        marked = named | (self.whole_movements(named) & ~left_open)
        return marked & ~self.during(self.case.seizures)

    def alarming(self, model: MotorModel | None) -> Flags:
        """Where the device would start an alarm. With no model, by the fixed rules alone."""
        return starts_alarm(model, self)

    def alarms_s(self, model: MotorModel, among: Flags, least_score: float = 1) -> list[int]:
        """The diary's time for each alarm. A restless hour is one movement, and may hold many."""
        rows = np.flatnonzero(among)
        scores = motor_scores(model, some_seconds(self, rows))[0]
        alarming = scores.max(axis=1) >= least_score
        rows, by_rule = rows[alarming], scores[alarming].argmax(axis=1) > 0
        firsts = np.diff(self.at_s[rows], prepend=-SAME_ALARM_S) >= SAME_ALARM_S
        looks_back_s = np.where(by_rule, LONGEST_WAIT_S, max(SPANS_S))
        return list(map(self._began_s, rows[firsts], looks_back_s[firsts]))

    def _began_s(self, row: int, looks_back_s: int) -> int:
        own_s = self.at_s[: row + 1][self.sensor[: row + 1] == self.sensor[row]]
        starts_s = own_s[np.diff(own_s, prepend=-np.inf) > SPECTRUM_PAUSE_S] - 1
        return int(max(starts_s[-1], own_s[-1] - looks_back_s))

    def around(self, seizure: Span) -> Flags:
        """Where an alarm would count as finding it."""
        return self.during([seizure], EARLY_S, LATE_S)

    def during(self, spans: Sequence[Span], before_s: float = 0, after_s: float = 0) -> Flags:
        inside = np.zeros(len(self.at_s), bool)
        for span in spans:
            inside |= (self.at_s >= span.onset_s - before_s) & (self.at_s <= span.end_s + after_s)
        return inside

    def whole_movements(self, touched: Flags) -> Flags:
        return np.isin(self.movement, self.movement[touched])


def starts_alarm(model: MotorModel | None, seconds: ActiveSeconds) -> Flags:
    """By the device's own code: its ONNX graphs, its thresholds and its rules."""
    return np.asarray(motor_scores(model, seconds)[0].max(axis=1) >= 1)


def some_seconds(seconds: ActiveSeconds, kept: Flags | Integers) -> ActiveSeconds:
    return ActiveSeconds(*(getattr(seconds, field.name)[kept] for field in fields(ActiveSeconds)))


def extract_rows(case: Case, form: str = AS_RECORDED) -> Rows:
    gaps = ShortenedGaps(case.open())
    recording = in_form(gaps.recording, form)
    meter = MotorMeter(len(recording.sensors))
    blocks, watched_s, up_s = [], 0, 0
    for signal in signals_of(recording):
        spectra, up, active = meter.push(signal)
        watched = spectra.measured.any(axis=0)
        watched_s, up_s = watched_s + int(watched.sum()), up_s + int(up[watched].sum())
        sensor, second = np.nonzero(spectra.active)
        features, rules = active.features.astype(np.float32), active.rules.astype(np.float32)
        at_s = gaps.true_times(signal.start_s + 1 + second)
        columns = (features, active.sustained, active.up, rules, active.earlier, at_s, sensor)
        blocks.append([column[np.argsort(second, kind="stable")] for column in columns])
    if not blocks:
        raise InputError(recording.path, "lasts under a second", "Leave it out.")
    joined = map(np.concatenate, zip(*blocks, strict=True))
    features, sustained, up, rules, earlier, at_s, sensor = joined
    hours = watched_s / 3600, up_s / 3600
    return Rows(features, sustained, up, rules, earlier, at_s, sensor, case, form, *hours)
