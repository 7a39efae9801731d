"""One person's nights, sorted into what may be learnt as ordinary and what may not."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from nightbell.core import Flags, Floats
from nightbell.detectors import MotorModel
from nightbell_trainer.methods._motor_rows import Rows

HALF_LIFE_DAYS = 60
MAX_AGE_DAYS = 240
# The share of movements that may be seizures which nobody saw.
CONTAMINATION = 0.03


@dataclass(frozen=True)
class ScreenedNight:
    rows: Rows
    weight: float
    """1 for the newest night, less for older ones."""
    suspect: Flags
    """The starter alarms on this movement, and nobody has said what it was."""
    typical: Flags
    """Safe to learn as ordinary."""


def sort_nights(recordings: Sequence[Rows], starter: MotorModel) -> list[ScreenedNight]:
    """Those that have not aged out.

    Even a night that is labelled as free of seizures is screened, since carers sleep through them.
    """
    weighted = [(rows, w) for rows, w in zip(recordings, _weights(recordings), strict=True) if w]
    evidence = [starter.evidence(rows.features) for rows, _ in weighted]
    unexplained = [rows.ordinary & ~rows.marked_false for rows, _ in weighted]
    heights = [
        _movement_heights(rows, scores, kept)
        for (rows, _), scores, kept in zip(weighted, evidence, unexplained, strict=True)
    ]
    all_heights = np.concatenate([[-np.inf], *heights])
    ceiling = np.quantile(all_heights, 1 - CONTAMINATION, method="lower")
    nights = []
    for (rows, weight), scores, kept in zip(weighted, evidence, unexplained, strict=True):
        suspect = kept & rows.whole_movements(kept & rows.alarming(starter))
        unusual = kept & rows.whole_movements(kept & (scores > ceiling))
        nights.append(ScreenedNight(rows, weight, suspect, rows.ordinary & ~suspect & ~unusual))
    return nights


def _movement_heights(rows: Rows, evidence: Floats, kept: Flags) -> Floats:
    heights = np.full(len(kept), -np.inf)
    np.maximum.at(heights, rows.movement[kept], evidence[kept])
    return np.asarray(heights[np.isfinite(heights)])


def _weights(recordings: Sequence[Rows]) -> list[float]:
    """A recording with no date counts as new."""
    days = [rows.case.start.toordinal() if rows.case.start else None for rows in recordings]
    nights = [day for day, rows in zip(days, recordings, strict=True) if day and rows.ordinary_h]
    ages = [max(max(nights, default=day) - day, 0) if day else 0 for day in days]
    return [0.5 ** (age / HALF_LIFE_DAYS) if age <= MAX_AGE_DAYS else 0 for age in ages]
