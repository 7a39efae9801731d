"""Each miss and false alarm once, however many detectors and forms of the signal share it."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field

from nightbell_trainer.cases import AS_RECORDED, Case
from nightbell_trainer.evaluation._trial import MistakeTrace, Outcome
from nightbell_trainer.models import SAME_ALARM_S


@dataclass
class Mistake:
    case: Case
    trace: MistakeTrace
    form: str
    """That of the trace."""
    forms: dict[str, list[str]] = field(default_factory=lambda: defaultdict(list))
    """For each detector that made it."""

    @property
    def kind(self) -> str:
        return "Missed" if self.trace.missed else "False alarm"

    @property
    def time(self) -> str:
        return self.case.time_of(self.trace.began_s)

    @property
    def detectors(self) -> str:
        return "; ".join(
            name if AS_RECORDED in forms else f"{name} (only as {' and '.join(forms)})"
            for name, forms in self.forms.items()
        )

    def is_same(self, other: MistakeTrace) -> bool:
        own = self.trace
        if own.missed or other.missed:
            return own.missed == other.missed and own.span == other.span
        apart_s = max(own.span.onset_s - other.span.end_s, other.span.onset_s - own.span.end_s)
        return apart_s < SAME_ALARM_S


def distinct_mistakes(outcomes: Sequence[Outcome]) -> list[Mistake]:
    """Those in the recordings as they are come first, and among them the misses."""
    by_case: dict[tuple[object, ...], list[Mistake]] = defaultdict(list)
    for outcome in sorted(outcomes, key=lambda outcome: outcome.form != AS_RECORDED):
        case = outcome.case
        known = by_case[case.name, case.person, case.start, case.duration_s]
        for trace in outcome.excerpts:
            same = next((mistake for mistake in known if mistake.is_same(trace)), None)
            if same is None:
                known.append(same := Mistake(case, trace, outcome.form))
            if outcome.form not in same.forms[outcome.contender]:
                same.forms[outcome.contender].append(outcome.form)
    return sorted(
        (mistake for known in by_case.values() for mistake in known),
        key=lambda m: (m.form != AS_RECORDED, not m.trace.missed, m.case.name, m.trace.began_s),
    )
