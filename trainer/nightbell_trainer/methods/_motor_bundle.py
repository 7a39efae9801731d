"""What the general and the personal fit have in common: the least data, and the bundle."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict
from typing import Any

import numpy as np

from nightbell.core import InputError
from nightbell.detectors import MOTOR_DEFINITION, MOTOR_METHOD, Bundle
from nightbell_trainer.methods._method import FitOptions
from nightbell_trainer.methods._motor_rows import Rows
from nightbell_trainer.models import NIGHT_H, Tail

FEWEST_MINUTES = 30
FEWEST_MOVEMENTS = 5
# Sensors that give a magnitude are judged by the worse of the two magnitudes' tails.
THREE_AXES_TAIL, MAGNITUDE_TAIL, UP_TAIL = "three axes", "magnitude", "up"
# A tail from other people's sensors is too optimistic: a new kind of sensor sees new kinds of
# movement. So a threshold that rests on such a tail alone aims at this share of the budget.
UNSEEN_SENSOR_SHARE = 0.5
# With too few waking movements for a tail of their own.
USUAL_MORE_WHEN_UP = 0.5


def require_enough(recordings: Sequence[Rows], aged_out: int = 0) -> None:
    subject = f"The recordings, less {aged_out} that are too old" if aged_out else "The recordings"
    minutes = round(60 * sum(rows.ordinary_h for rows in recordings))
    if minutes < FEWEST_MINUTES:
        cause = f"they hold {minutes} min of ordinary sleep, and {FEWEST_MINUTES} min is the least"
        raise InputError(subject, cause, "Record a whole night, and better three or more.")
    movements = sum(len(np.unique(rows.movement[rows.ordinary])) for rows in recordings)
    if movements < FEWEST_MOVEMENTS:
        cause = f"they hold {movements} ordinary movements in {minutes} min"
        raise InputError(subject, cause, "Record whole nights with the sensors worn.")


def motor_bundle(
    models: Mapping[str, bytes],
    tails: Mapping[str, Tail],
    options: FitOptions,
    trained_on: Mapping[str, Any],
    least_threshold: float = -np.inf,
) -> Bundle:
    """The threshold at rest keeps the night's budget under the worst of the tails."""
    from_others = trained_on.get("starter_share", 1)
    aim = options.false_alarms_per_night * UNSEEN_SENSOR_SHARE**from_others
    at_rest = [tail for name, tail in tails.items() if name != UP_TAIL]
    tail = max(at_rest, key=lambda tail: tail.threshold(aim))
    threshold, more_when_up = max(tail.threshold(aim), least_threshold), USUAL_MORE_WHEN_UP
    if UP_TAIL in tails:
        up_threshold = tails[UP_TAIL].threshold(NIGHT_H * options.false_alarms_per_hour_up)
        more_when_up = max(up_threshold - threshold, 0)
    thresholds = {
        "evidence": threshold,
        "more_evidence_when_up": more_when_up,
        "false_alarms_per_night": options.false_alarms_per_night,
        "false_alarms_per_night_interval": tail.rate_interval(threshold),
        "false_alarms_per_hour_up": options.false_alarms_per_hour_up,
        "tails": {name: asdict(tail) for name, tail in tails.items()},
    }
    return Bundle(MOTOR_METHOD, MOTOR_DEFINITION, thresholds, models, trained_on)


def describe_false_alarm_rate(bundle: Bundle, recordings: Sequence[Rows]) -> list[str]:
    low, high = bundle.thresholds["false_alarms_per_night_interval"]
    rest_h, up_h = (sum(rows.hours(up=up) for rows in recordings) for up in (False, True))
    up = (
        f"the budget of false alarms is {bundle.thresholds['false_alarms_per_hour_up']:g} an hour"
        if UP_TAIL in bundle.thresholds["tails"]
        else "a fixed margin is added, as there is too little waking movement to measure"
    )
    how_sure = (
        f"From {rest_h:.1f} h of sleep, the true rate lies between {round(low, 4):.2g} and "
        f"{round(high, 4):.2g} (95 %)."
        if 60 * rest_h >= FEWEST_MINUTES
        else f"These recordings hold {60 * rest_h:.0f} min of sleep, too little to check that."
    )
    return [
        f"The threshold is set for at most {bundle.thresholds['false_alarms_per_night']:g} false "
        f"alarms in an 8 h night. {how_sure}",
        f"While the wearer is up and about ({up_h:.1f} h here), {up}.",
    ]
