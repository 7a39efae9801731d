"""Finding labelled seizures that were probably entered at the wrong time.

A carer enters a missed seizure from memory. Learning the ordinary movement that happens to lie at
that time would raise the threshold, and make the model later on every real seizure.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial.distance import cdist

from nightbell.core import Floats, Span
from nightbell.detectors import MotorModel, motor_scores
from nightbell_trainer.methods._motor_nights import ScreenedNight
from nightbell_trainer.methods._motor_rows import Rows, some_seconds
from nightbell_trainer.models import Space

# A seizure must be more unusual than this share of the person's own longer movements.
UNUSUAL_SHARE = 0.95
FEWEST_LONG_MOVEMENTS = 10
MOST_MOVEMENTS = 300
MOST_ROWS = 5000
MOST_ROWS_A_MOVEMENT = 200
# A movement is as unusual as the mean of its most unusual few seconds.
UNUSUAL_ROWS = 5
NEARBY_S = 3600
LIKELY_SCORE = 0.6


@dataclass(frozen=True)
class DoubtfulSeizure:
    rows: Rows
    span: Span
    why: str
    likelier_s: int | None


def doubtful_seizures(
    recordings: Sequence[Rows], nights: Sequence[ScreenedNight], starter: MotorModel, space: Space
) -> list[DoubtfulSeizure]:
    doubtful, ordinary = [], None
    for rows in (rows for rows in recordings if rows.case.seizures):
        alarms = rows.alarming(starter)
        for span in rows.case.seizures:
            inside = rows.during([span])
            if alarms[rows.around(span)].any():
                continue
            if not rows.sustained[inside].any():
                why = "there is no lasting movement"
            else:
                ordinary = ordinary or _OrdinaryMovements(nights, space)
                if not ordinary.include(rows.features[inside]):
                    continue
                why = "the movement is like this person's ordinary ones"
            doubtful.append(DoubtfulSeizure(rows, span, why, _likelier_s(rows, span, starter)))
    return doubtful


def without(doubtful: Sequence[DoubtfulSeizure], rows: Rows) -> Rows:
    """For learning and checking seizures. Their surroundings are still not learnt as ordinary."""
    spans = [each.span for each in doubtful if each.rows is rows]
    labels = tuple(span for span in rows.case.labels if span not in spans)
    return replace(rows, case=replace(rows.case, labels=labels)) if spans else rows


def describe_doubtful(doubtful: Sequence[DoubtfulSeizure], *, learnt: bool) -> list[str]:
    outcome = (
        "It was learnt all the same."
        if learnt
        else "It was left out. Correct its time, or learn it as it is with --trust-labels."
    )
    lines = []
    for each in doubtful:
        case = each.rows.case
        place = case.place(each.span.onset_s)
        line = f"WARNING: at the seizure labelled in {place}, {each.why}. {outcome}"
        if each.likelier_s is not None:
            time = case.time_of(each.likelier_s)
            line += f" The most seizure-like unlabelled movement within an hour is at {time}."
        lines.append(line)
    return lines


def _likelier_s(rows: Rows, span: Span, starter: MotorModel) -> int | None:
    """The start of the movement that the carer may have meant, if any is at all like a seizure."""
    near = rows.during([span], NEARBY_S, NEARBY_S)
    unlabelled = near & rows.sustained & rows.ordinary & ~rows.marked_false
    scores = motor_scores(starter, some_seconds(rows, unlabelled))[0].max(axis=1)
    if scores.max(initial=0) < LIKELY_SCORE:
        return None
    # In a long seizure the highest score comes late, so go back to where it would have alarmed.
    best_s = rows.at_s[unlabelled][scores.argmax()]
    alarms_s = rows.alarms_s(starter, unlabelled, least_score=min(scores.max(), 1))
    return max(at_s for at_s in alarms_s if at_s < best_s)


class _OrdinaryMovements:
    """How far each of a person's movements lies from all their others."""

    def __init__(self, nights: Sequence[ScreenedNight], space: Space) -> None:
        self._space = space
        movements, lasting = [], []
        for night in nights:
            rows = night.rows
            kept = np.flatnonzero(rows.ordinary & ~night.suspect)
            for own in np.split(kept, np.flatnonzero(np.diff(rows.movement[kept])) + 1):
                movements.append(rows.features[own])
                lasting.append(bool(rows.sustained[own].any()))
        owners = np.repeat(np.arange(len(movements)), [len(own) for own in movements])
        step = 1 + len(owners) // MOST_ROWS
        self._points, self._owners = space(np.concatenate(movements)[::step]), owners[::step]
        too_few = sum(lasting) < FEWEST_LONG_MOVEMENTS
        tried = [n for n, own in enumerate(movements) if len(own) and (lasting[n] or too_few)]
        tried = tried[:: 1 + len(tried) // MOST_MOVEMENTS]
        distances = [self._distance(movements[number], number) for number in tried]
        enough = len(set(self._owners.tolist())) > 1
        self._limit = np.quantile(distances, UNUSUAL_SHARE) if enough else -np.inf

    def include(self, features: Floats) -> bool:
        return bool(self._distance(features) <= self._limit)

    def _distance(self, features: Floats, own_number: int = -1) -> float:
        some = self._space(features[:: 1 + len(features) // MOST_ROWS_A_MOVEMENT])
        nearest = cdist(some, self._points[self._owners != own_number]).min(axis=1, initial=1e9)
        return float(np.sort(nearest)[-UNUSUAL_ROWS:].mean())
