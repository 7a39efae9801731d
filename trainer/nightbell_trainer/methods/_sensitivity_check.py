"""Checking that a personal model still finds the seizures that the starter finds."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache, partial

from nightbell.detectors import BandsModel
from nightbell.simulation import PlannedMovement, render_night
from nightbell_trainer.cases import case_of
from nightbell_trainer.methods._bands_rows import Rows, extract_rows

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
class SensitivityCheck:
    seizures: int
    starter_finds: int
    model_finds: int
    lost: tuple[str, ...]
    """Those that the starter finds and the model does not."""


def compare(model: BandsModel, starter: BandsModel, recordings: Sequence[Rows]) -> SensitivityCheck:
    before, after, lost = [], [], []
    for rows in (rows for rows in recordings if rows.case.seizures):
        starter_alarms, model_alarms = rows.alarming(starter), rows.alarming(model)
        for seizure in rows.case.seizures:
            during = rows.during([seizure], EARLY_S, LATE_S)
            before.append(bool(starter_alarms[during].any()))
            after.append(bool(model_alarms[during].any()))
            if before[-1] and not after[-1]:
                lost.append(f"{rows.case.name} at {seizure.onset_s:.0f} s")
    return SensitivityCheck(len(before), sum(before), sum(after), tuple(lost))


def simulated_seizures(starter: BandsModel) -> Rows:
    """Labelled with those that the starter finds clearly."""
    rows = _all_simulated()
    excess = starter.evidence(rows.features) - starter.threshold
    clear = rows.ruled | (rows.sustained & (excess >= CLEARLY))
    labels = tuple(span for span in rows.case.seizures if clear[rows.during([span])].any())
    return replace(rows, case=replace(rows.case, labels=labels))


@cache
def _all_simulated() -> Rows:
    kinds = [(kind, strength) for kind, strengths in STRENGTHS.items() for strength in strengths]
    movements = [
        PlannedMovement(kind, (number + 0.5) * SLOT_S, SEIZURE_S, strength)
        for number, (kind, strength) in enumerate(2 * kinds)
    ]
    duration_s = (len(movements) + 1) * SLOT_S
    return extract_rows(case_of(partial(render_night, movements, duration_s, SIMULATED_SEED)))
