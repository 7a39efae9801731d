"""A recording as the default detector sees it: one row of features a moving limb and second."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from nightbell.core import Flags, Floats, InputError, Integers, Span
from nightbell.detectors import BandsModel, Rules
from nightbell.signals import BAND_PAUSE_S, BandMeter, Conditioner, grid_blocks
from nightbell_trainer.cases import AS_RECORDED, UNSURE_AFTER_S, UNSURE_BEFORE_S, Case, in_form


@dataclass(frozen=True)
class Rows:
    case: Case
    form: str
    watched_h: float
    at_s: Integers
    """In order."""
    sensor: Integers
    features: Floats
    sustained: Flags
    """The model may alarm here."""
    ruled: Flags
    """A fixed rule alarms here, whatever the model says."""

    @property
    def movement(self) -> Integers:
        """The number of the movement event that each row is part of."""
        return np.cumsum(np.diff(self.at_s, prepend=self.at_s[:1]) > BAND_PAUSE_S)

    @property
    def ordinary(self) -> Flags:
        """Clear of every labelled seizure."""
        near = self.during(self.case.seizures, UNSURE_BEFORE_S, UNSURE_AFTER_S)
        return self.marked_false | (~self.whole_movements(near) & (not self.case.is_clip))

    @property
    def ordinary_h(self) -> float:
        near_s = sum(s.duration_s + UNSURE_BEFORE_S + UNSURE_AFTER_S for s in self.case.seizures)
        return 0 if self.case.is_clip else max(self.watched_h - near_s / 3600, 0)

    @property
    def marked_false(self) -> Flags:
        marked = self.whole_movements(self.during(self.case.false_alarms))
        return marked & ~self.during(self.case.seizures)

    def alarming(self, model: BandsModel) -> Flags:
        """Where the device would alarm: these are its features, its ONNX graphs and its rules."""
        return self.ruled | (self.sustained & (model.evidence(self.features) >= model.threshold))

    def during(self, spans: Sequence[Span], before_s: float = 0, after_s: float = 0) -> Flags:
        inside = np.zeros(len(self.at_s), bool)
        for span in spans:
            inside |= (self.at_s >= span.onset_s - before_s) & (self.at_s <= span.end_s + after_s)
        return inside

    def whole_movements(self, touched: Flags) -> Flags:
        movement = self.movement
        return np.isin(movement, movement[touched])


def extract_rows(case: Case, form: str = AS_RECORDED) -> Rows:
    recording = in_form(case.open(), form)
    conditioner, meter, rules = Conditioner(), BandMeter(len(recording.sensors)), Rules()
    blocks, watched_s = [], 0
    for signal in map(conditioner.push, grid_blocks(recording)):
        bands = meter.push(signal)
        watched_s += int(bands.measured.any(axis=0).sum())
        sensor, second = np.nonzero(bands.active)
        ruled = rules.push(bands.power_g2).max(axis=0)[bands.active] >= 1
        features = bands.features.astype(np.float32)
        columns = (signal.start_s + 1 + second, sensor, features, bands.sustained, ruled)
        blocks.append([column[np.argsort(second, kind="stable")] for column in columns])
    if not blocks:
        raise InputError(recording.path, "lasts under a second", "Leave it out.")
    return Rows(case, form, watched_s / 3600, *map(np.concatenate, zip(*blocks, strict=True)))
