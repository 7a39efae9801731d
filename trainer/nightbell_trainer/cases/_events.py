"""Movement events as the device sees them grow, for fitting `parzen` and `evt`."""

from collections.abc import Callable, Sequence

import numpy as np

from nightbell.core import Floats, InputError
from nightbell.detectors.papers import View
from nightbell.formats import ShortenedGaps
from nightbell.signals.papers import CausalFilters, Movement, MovementFinder
from nightbell_trainer.cases._cases import Case
from nightbell_trainer.cases._views import (
    Limbs,
    ViewFindings,
    by_kind,
    findings_of,
    samples_of,
    views_of,
)

# With fewer, one movement is more than the 5 % that the papers' threshold leaves out.
FEWEST_EVENTS = 20

Describe = Callable[[Movement], Floats]
Events = list[Floats]
"""(row, feature) for each event."""


def ordinary_events(
    case: Case, limbs: Limbs, rate_hz: int, describer: Callable[[View], Describe]
) -> ViewFindings[Events]:
    """The rows that each moving second adds to each event that touches no labelled seizure."""
    views = views_of(case, limbs)
    collectors = [_Collector(view, rate_hz, describer(view)) for view in views]
    gaps = ShortenedGaps(case.open())
    for accel_g in () if case.is_clip else samples_of(gaps.recording):
        for collector in collectors:
            collector.push(accel_g)
    return findings_of(case, views, [each.ordinary(case, gaps) for each in collectors])


def in_seizure(case: Case, start_s: float, end_s: float) -> bool:
    return any(start_s < span.end_s and span.onset_s < end_s for span in case.seizures)


def events_by_kind(recordings: Sequence[ViewFindings[Events]]) -> dict[str, Events]:
    return {
        kind: [event for events in views for event in events]
        for kind, views in by_kind(recordings).items()
    }


def enough_events(recordings: Sequence[ViewFindings[Events]]) -> dict[str, Events]:
    """The events of each kind of view that has enough of them for a density."""
    found = events_by_kind(recordings)
    enough = {kind: events for kind, events in found.items() if len(events) >= FEWEST_EVENTS}
    if not enough:
        most = max(map(len, found.values()), default=0)
        cause = f"they hold {most} ordinary movements, and {FEWEST_EVENTS} are the least"
        raise InputError("The recordings", cause, "Record whole nights with the sensors worn.")
    return enough


class _Collector:
    def __init__(self, view: View, rate_hz: int, describe: Describe) -> None:
        self._view = view
        self._filters = CausalFilters(rate_hz)
        self._finder = MovementFinder(view.sensors, rate_hz)
        self._describe = describe
        self._rows: dict[int, list[Floats]] = {}
        self._ends_s: dict[int, int] = {}

    def push(self, accel_g: Floats) -> None:
        _, movements = self._finder.push(self._filters.push(self._view.take(accel_g)))
        for movement in movements:
            self._rows.setdefault(movement.start_s, []).append(self._describe(movement))
            self._ends_s[movement.start_s] = movement.end_s

    def ordinary(self, case: Case, gaps: ShortenedGaps) -> Events:
        return [
            np.vstack(rows)
            for start_s, rows in self._rows.items()
            if not in_seizure(case, gaps.true_s(start_s), gaps.true_s(self._ends_s[start_s]))
        ]
