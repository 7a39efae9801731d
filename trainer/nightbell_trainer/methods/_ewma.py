"""Salem et al.'s method. It learns no model: its bundle holds only parameters.

The recordings show what those would cost in false alarms, and can choose the filling ratio.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self, TypeVar

import numpy as np
from pydantic import model_validator

from nightbell.config import Section
from nightbell.core import Floats, InputError, Integers, Span
from nightbell.detectors.papers import BaseStation, StationSettings, ewma_bundle
from nightbell.formats import ShortenedGaps
from nightbell.signals import signals_of
from nightbell.signals.papers import SLOT_SAMPLES, ForecastSettings, VarianceForecast
from nightbell_trainer.cases import UNSURE_AFTER_S, UNSURE_BEFORE_S, Case
from nightbell_trainer.methods._method import FitOptions, Fitted, provenance
from nightbell_trainer.models import NIGHT_H, peaks

Half = TypeVar("Half", bound=Section)


class EwmaSettings(ForecastSettings, StationSettings):
    from_budget: bool = False
    """Take the lowest filling ratio that keeps the recordings within the false-alarm budget."""

    @model_validator(mode="after")
    def _one_ratio(self) -> Self:
        if self.from_budget and "filling_ratio" in self.model_fields_set:
            raise ValueError("give filling_ratio or from_budget, not both")
        return self

    def half(self, kind: type[Half]) -> Half:
        return kind.model_validate(self.model_dump(include=set(kind.model_fields)))


@dataclass(frozen=True)
class ReportTraffic:
    """A recording as the base station sees it."""

    case: Case
    ratio: Floats
    """At the end of each second. NaN where no sensor was heard."""
    slots: int
    """Those that were measured, over all sensors."""
    reports: int

    def during(self, span: Span) -> Floats:
        return np.nan_to_num(self.ratio[int(span.onset_s) : int(np.ceil(span.end_s))])

    @property
    def ordinary_s(self) -> Integers:
        """The watched seconds that lie clear of every labelled seizure."""
        ordinary = ~np.isnan(self.ratio) & (not self.case.is_clip)
        for seizure in self.case.seizures:
            first = max(int(seizure.onset_s) - UNSURE_BEFORE_S, 0)
            ordinary[first : int(seizure.end_s) + UNSURE_AFTER_S] = False
        return np.flatnonzero(ordinary)

    @property
    def ordinary_peaks(self) -> Floats:
        at_s = self.ordinary_s
        at_s = at_s[self.ratio[at_s] > 0]
        # A window stays equally full for seconds. A slight tilt makes each plateau one peak.
        return peaks(at_s, self.ratio[at_s] + at_s * 1e-12)


def extract(case: Case, options: FitOptions) -> ReportTraffic:
    settings, gaps = options.settings(EwmaSettings), ShortenedGaps(case.open())
    meter = VarianceForecast(len(case.sensors), settings.half(ForecastSettings))
    # Against a threshold of 1, a verdict's score is the filling ratio itself.
    station = BaseStation(case.sensors, settings.model_copy(update={"filling_ratio": 1.0}))
    ratio: list[float] = []
    measured = reports = 0
    for signal in signals_of(gaps.recording):
        slots = meter.push(signal.accel_g)
        ratio += [verdict.score if verdict else np.nan for verdict in station.judge(slots)]
        measured += int(slots.measured.sum())
        reports += int(slots.surprised.sum())
    return ReportTraffic(case, gaps.true_seconds(np.array(ratio)), measured, reports)


def fit(extracted: Sequence[ReportTraffic], options: FitOptions) -> Fitted:
    settings = options.settings(EwmaSettings)
    if not any(filling.slots for filling in extracted):
        raise InputError("The recordings", "hold no usable samples", "Record a night again.")
    heights = np.concatenate([filling.ordinary_peaks for filling in extracted])
    nights = sum(len(filling.ordinary_s) for filling in extracted) / 3600 / NIGHT_H
    if settings.from_budget:
        ratio = _within_budget(heights, nights, settings.window_slots, options)
        settings = settings.model_copy(update={"filling_ratio": ratio})
    trained_on = provenance([filling.case for filling in extracted])
    bundle = ewma_bundle(
        settings.half(ForecastSettings), settings.half(StationSettings), trained_on
    )
    summary = [f"The filling ratio is {100 * settings.filling_ratio:.0f} %."]
    if nights:
        rate = np.count_nonzero(heights >= settings.filling_ratio) / nights
        summary.append(f"These recordings would give about {rate:.1f} false alarms in 8 h.")
    return Fitted(bundle, [*summary, savings_in_words(extracted)])


def _within_budget(heights: Floats, nights: float, window_slots: int, options: FitOptions) -> float:
    if not nights:
        cause = "hold no ordinary sleep to set the filling ratio by"
        raise InputError("The recordings", cause, "Add whole nights.")
    for filled in range(1, window_slots + 1):
        ratio = filled / window_slots
        if np.count_nonzero(heights >= ratio) <= options.false_alarms_per_night * nights:
            return ratio
    cause = "give too many false alarms at every filling ratio"
    raise InputError("The recordings", cause, "Raise --false-alarms-per-night, or window_slots.")


def savings(extracted: Sequence[ReportTraffic]) -> dict[str, float]:
    """The share of transmissions saved, against sending every sample or every slot."""
    reported = sum(f.reports for f in extracted) / sum(f.slots for f in extracted)
    return {"of_samples": 1 - reported / SLOT_SAMPLES, "of_slots": 1 - reported}


def savings_in_words(extracted: Sequence[ReportTraffic]) -> str:
    saved = savings(extracted)
    return (
        f"Transmissions saved: {100 * saved['of_samples']:.2f} % against one a sample, "
        f"{100 * saved['of_slots']:.1f} % against one a slot."
    )
