"""Alarms against labels, by SzCORE's rules as timescoring implements them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
from timescoring.annotations import Annotation
from timescoring.scoring import EventScoring

from nightbell.core import Floats, Span
from nightbell_trainer.cases import Case

RULES = EventScoring.Parameters()
RATE_HZ = 10
# Far more than the rules' reach, so events this far apart have no bearing on each other's score.
APART_S = 3600


@dataclass(frozen=True)
class Score:
    seizures: list[Span]
    """After SzCORE has merged the close ones and split the long ones."""
    delays_s: list[float | None]
    """From each labelled onset to the buzzer, or None for a miss."""
    false_alarms: list[Span]
    unscored: tuple[Span, ...] = ()
    """Alarms that may or may not have been seizures."""

    @property
    def found(self) -> int:
        return len(self.delays_s) - self.delays_s.count(None)


def score(seizures: Sequence[Span], alarms: Sequence[Span], duration_s: float) -> Score:
    """timescoring fills masks of the length that it is given, so it gets no long empty stretch."""
    whole = Score([], [], [])
    for start_s, end_s in _stretches([*seizures, *alarms]):
        own_seizures, own_alarms = (
            _moved([span for span in spans if start_s <= span.onset_s <= end_s], -start_s)
            for spans in (seizures, alarms)
        )
        part = _score_stretch(own_seizures, own_alarms, max(min(duration_s, end_s) - start_s, 0))
        whole.seizures.extend(_moved(part.seizures, start_s))
        whole.delays_s.extend(part.delays_s)
        whole.false_alarms.extend(_moved(part.false_alarms, start_s))
    return whole


def _stretches(spans: Sequence[Span]) -> Iterator[tuple[int, float]]:
    """The start and end of each run of events, with the tolerance around it."""
    start_s, end_s = 0, 0.0
    for span in sorted(spans, key=lambda span: span.onset_s):
        if span.onset_s > end_s + APART_S:
            yield start_s, end_s
            start_s = int(span.onset_s - RULES.toleranceStart)
        end_s = max(end_s, span.end_s + RULES.toleranceEnd)
    yield start_s, end_s


def _moved(spans: Sequence[Span], by_s: int) -> list[Span]:
    return [replace(span, onset_s=span.onset_s + by_s) for span in spans]


def _score_stretch(seizures: Sequence[Span], alarms: Sequence[Span], duration_s: float) -> Score:
    scoring = EventScoring(_annotation(seizures, duration_s), _annotation(alarms, duration_s))
    reference = [Span(start, end - start) for start, end in scoring.ref.events]

    # timescoring gives counts alone. Its mask of found seizures tells which events those are.
    def touches_found(start_s: float, end_s: float) -> bool:
        return bool(scoring.tpMask[round(start_s * RATE_HZ) : round(end_s * RATE_HZ)].any())

    detections = [Span(start, end - start) for start, end in scoring.hyp.events]
    false_alarms = [span for span in detections if not touches_found(span.onset_s, span.end_s)]
    delays_s = [_delay_s(seizure, alarms, detections) for seizure in reference]
    return Score(reference, delays_s, false_alarms)


def score_case(case: Case, alarms: Sequence[Span]) -> Score:
    """An alarm that the carer left open is neither true nor false."""
    result = score(case.seizures, alarms, case.duration_s)
    unscored = tuple(
        alarm
        for alarm in result.false_alarms
        if label_of(alarm, case.unanswered) and not label_of(alarm, case.false_alarms)
    )
    false_alarms = [alarm for alarm in result.false_alarms if alarm not in unscored]
    return replace(result, false_alarms=false_alarms, unscored=unscored)


def label_of(alarm: Span, labels: Sequence[Span]) -> Span | None:
    """The first that the alarm belongs to, with the tolerance that a seizure has."""
    for label in labels:
        start_s, end_s = label.onset_s - RULES.toleranceStart, label.end_s + RULES.toleranceEnd
        if alarm.onset_s < end_s and alarm.end_s > start_s:
            return label
    return None


def spans_over(scores: Floats, level: float) -> list[Span]:
    """The runs of seconds whose score reaches a level. Second `i` is judged at `i + 1`."""
    edges = np.flatnonzero(np.diff(scores >= level, prepend=False, append=False)).tolist()
    return [Span(on + 1, off - on) for on, off in zip(edges[::2], edges[1::2], strict=True)]


def _delay_s(seizure: Span, alarms: Sequence[Span], detections: Sequence[Span]) -> float | None:
    start_s, end_s = seizure.onset_s - RULES.toleranceStart, seizure.end_s + RULES.toleranceEnd
    # A detection is alarms merged. Its start may be an earlier alarm, so it is the last resort.
    for span in [*alarms, *detections]:
        if span.onset_s < end_s and span.end_s > start_s:
            return max(span.onset_s, start_s) - seizure.onset_s
    return None


def _annotation(spans: Sequence[Span], duration_s: float) -> Annotation:
    """timescoring mishandles events that overlap or have no length, so it is given none."""
    length = round((duration_s + 1) * RATE_HZ)
    events: list[list[int]] = []
    for span in sorted(spans, key=lambda span: span.onset_s):
        start = round(span.onset_s * RATE_HZ)
        end = min(max(round(span.end_s * RATE_HZ), start + 1), length)
        if events and start <= events[-1][1]:
            events[-1][1] = max(events[-1][1], end)
        elif start < end:
            events.append([start, end])
    return Annotation([(start / RATE_HZ, end / RATE_HZ) for start, end in events], RATE_HZ, length)
