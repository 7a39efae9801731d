"""Making sure that a personal model has not gone deaf."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, partial
from itertools import product

from nightbell.detectors._bands import Model
from nightbell.sources.simulator._movements import SEIZURES
from nightbell.sources.simulator._night import render
from nightbell.sources.simulator._plan import Episode
from nightbell_trainer._cases import case_of
from nightbell_trainer.bands._rows import Rows, extract_rows

# The weaker ones are beyond the fixed rules, so only a model can hear them.
STRENGTHS = (0.3, 0.45, 0.7, 1.0)
SIMULATED_SEED = 7_000_002
SEIZURE_S = 50
SLOT_S = 150
# As when alarms are scored: a label may start late, or end early.
EARLY_S, LATE_S = 30, 60


@dataclass(frozen=True)
class Hearing:
    seizures: int
    starter_finds: int
    model_finds: int
    lost: tuple[str, ...]
    """Those that the starter finds and the model does not."""


def compare(model: Model, starter: Model, recordings: Sequence[Rows]) -> Hearing:
    before, after, lost = [], [], []
    for rows in (rows for rows in recordings if rows.case.seizures):
        starter_alarms, model_alarms = rows.alarming(starter), rows.alarming(model)
        for seizure in rows.case.seizures:
            during = rows.during([seizure], EARLY_S, LATE_S)
            before.append(bool(starter_alarms[during].any()))
            after.append(bool(model_alarms[during].any()))
            if before[-1] and not after[-1]:
                lost.append(f"{rows.case.name} at {seizure.onset_s:.0f} s")
    return Hearing(len(before), sum(before), sum(after), tuple(lost))


@cache
def simulated_seizures() -> Rows:
    episodes = [
        Episode(kind, (number + 0.5) * SLOT_S, SEIZURE_S, strength)
        for number, (kind, strength, _) in enumerate(product(SEIZURES, STRENGTHS, range(2)))
    ]
    duration_s = (len(episodes) + 1) * SLOT_S
    return extract_rows(case_of(partial(render, episodes, duration_s, SIMULATED_SEED)))
