"""What the general and the personal fit have in common: the least data, and the bundle."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict
from typing import Any

import numpy as np

from nightbell.core import InputError
from nightbell.detectors import BANDS_METHOD, Bundle
from nightbell.signals import BANDS_DEFINITION
from nightbell_trainer.methods._bands_rows import Rows
from nightbell_trainer.models import Tail

FEWEST_MINUTES = 30
FEWEST_MOVEMENTS = 5
# Sensors that give a magnitude are judged by the worse of the two magnitudes' tails.
THREE_AXES_TAIL, MAGNITUDE_TAIL = "three axes", "magnitude"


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


def bands_bundle(
    models: Mapping[str, bytes],
    novelty_weight: float,
    tails: Mapping[str, Tail],
    false_alarms_per_night: float,
    trained_on: Mapping[str, Any],
) -> Bundle:
    """The threshold keeps the budget under the worst of the tails."""
    tail = max(tails.values(), key=lambda tail: tail.threshold(false_alarms_per_night))
    threshold = tail.threshold(false_alarms_per_night)
    thresholds = {
        "evidence": threshold,
        "novelty_weight": novelty_weight,
        "false_alarms_per_night": false_alarms_per_night,
        "false_alarms_per_night_interval": tail.rate_interval(threshold),
        "tails": {name: asdict(tail) for name, tail in tails.items()},
    }
    return Bundle(BANDS_METHOD, BANDS_DEFINITION, thresholds, models, trained_on)


def describe_false_alarm_rate(bundle: Bundle, hours: float) -> str:
    low, high = bundle.thresholds["false_alarms_per_night_interval"]
    return (
        f"The threshold is set for {bundle.thresholds['false_alarms_per_night']:g} false alarms "
        f"in an 8 h night. From {hours:.1f} h of sleep, the true rate lies between {low:.2g} and "
        f"{high:.2g} (95 %)."
    )
