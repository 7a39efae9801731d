"""Making sure that a personal model has not gone deaf."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache, partial

from nightbell.detectors._bands import Model
from nightbell.sources.simulator._night import render
from nightbell.sources.simulator._plan import Episode
from nightbell_trainer._cases import case_of
from nightbell_trainer.bands._rows import Rows, extract_rows

# Most are beyond the fixed rules, and the weakest jerks are as faint as real ones can be.
JERKS = (0.06, 0.08, 0.1, 0.12, 0.15, 0.2, 0.4, 1.0)
STRENGTHS = {
    "sz_gen_m_tonicClonic": JERKS,
    "sz_gen_m_clonic": JERKS,
    "sz_foc_ua_m_hyperkinetic": (0.2, 0.3, 0.5, 1.0),
}
# One that the starter only just finds would be lost by any change at all.
CLEARLY = 0.5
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


def simulated_seizures(starter: Model) -> Rows:
    """Labelled with those that the starter finds clearly."""
    rows = _all_simulated()
    excess = starter.evidence(rows.features) - starter.threshold
    clear = rows.ruled | (rows.sustained & (excess >= CLEARLY))
    labels = tuple(span for span in rows.case.seizures if clear[rows.during([span])].any())
    return replace(rows, case=replace(rows.case, labels=labels))


@cache
def _all_simulated() -> Rows:
    kinds = [(kind, strength) for kind, strengths in STRENGTHS.items() for strength in strengths]
    episodes = [
        Episode(kind, (number + 0.5) * SLOT_S, SEIZURE_S, strength)
        for number, (kind, strength) in enumerate(2 * kinds)
    ]
    duration_s = (len(episodes) + 1) * SLOT_S
    return extract_rows(case_of(partial(render, episodes, duration_s, SIMULATED_SEED)))
