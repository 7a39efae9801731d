"""From outcomes to the figures that are reported. The result is the JSON file's content."""

from collections.abc import Mapping, Sequence
from statistics import median
from typing import Any

import numpy as np
from scipy.stats import binomtest, chi2

from nightbell_trainer.cases import AS_RECORDED, FORMS
from nightbell_trainer.evaluation._baseline import BASELINE_NAME
from nightbell_trainer.evaluation._mistakes import distinct_mistakes
from nightbell_trainer.evaluation._trial import LEVELS, Outcome
from nightbell_trainer.models import NIGHT_H

FORMAT_VERSION = 1
Figures = dict[str, Any]


def summarise(outcomes: Sequence[Outcome], about: Mapping[str, Any]) -> Figures:
    names = dict.fromkeys(outcome.contender for outcome in outcomes)
    runs = {name: [o for o in outcomes if o.contender == name] for name in names}
    baseline = _in_form(runs[BASELINE_NAME], AS_RECORDED)
    contenders = {name: _contender(runs[name], baseline) for name in names}
    mistakes = [
        {"kind": m.kind, "recording": m.case.name, "time": m.time, "detectors": m.detectors}
        for m in distinct_mistakes(outcomes)
    ]
    figures = {"contenders": contenders, "mistakes": mistakes}
    return {"format_version": FORMAT_VERSION, **about, **figures}


def _contender(outcomes: Sequence[Outcome], baseline: Sequence[Outcome]) -> Figures:
    recorded = _in_form(outcomes, AS_RECORDED)
    forms = [form for form in FORMS if any(outcome.form == form for outcome in outcomes)]
    people = sorted({outcome.case.person for outcome in recorded})
    return {
        "total": totals(recorded) | {"median_lead_on_baseline_s": _lead_s(recorded, baseline)},
        "forms": {form: totals(_in_form(outcomes, form)) for form in forms},
        "three_axis_recordings": totals([o for o in recorded if o.case.three_axes]),
        "people": {who: totals([o for o in recorded if o.case.person == who]) for who in people},
        "curve": _curve(recorded),
        "recordings": [_recording(outcome) for outcome in outcomes],
    }


def _in_form(outcomes: Sequence[Outcome], form: str) -> list[Outcome]:
    """A recording that is a magnitude already stands as it is in every form."""
    return [o for o in outcomes if o.form == form or not o.case.three_axes]


def totals(outcomes: Sequence[Outcome]) -> Figures:
    seizures = sum(len(outcome.score.seizures) for outcome in outcomes)
    delays_s = [d for outcome in outcomes for d in outcome.score.delays_s if d is not None]
    found = len(delays_s)
    false_alarms = sum(len(outcome.score.false_alarms) for outcome in outcomes)
    hours = sum(outcome.case.duration_s for outcome in outcomes) / 3600
    unmonitored_h = sum(outcome.unmonitored_s for outcome in outcomes) / 3600
    # Hours with no decision can raise no false alarm, so counting them would lower the rate.
    nights = max(hours - unmonitored_h, 0) / NIGHT_H
    awake_h = sum(outcome.awake_s for outcome in outcomes) / 3600
    # A recording's last part of a second is never judged, and so is not known to be either.
    asleep_s = sum(int(o.case.duration_s) - o.unmonitored_s - o.awake_s for o in outcomes)
    asleep_h = max(asleep_s, 0) / 3600
    awake_alarms = sum(outcome.false_alarms_awake for outcome in outcomes)
    return {
        "recordings": len(outcomes),
        "hours": hours,
        "hours_not_monitored": unmonitored_h,
        "seizures": seizures,
        "found": found,
        "sensitivity": found / seizures if seizures else None,
        "sensitivity_interval": list(binomtest(found, seizures).proportion_ci())
        if seizures
        else None,
        "false_alarms": false_alarms,
        "false_alarms_per_8h": false_alarms / nights if nights else None,
        "false_alarms_per_8h_interval": poisson_interval(false_alarms, nights) if nights else None,
        "asleep": _rate(false_alarms - awake_alarms, asleep_h, "per_8h", NIGHT_H),
        "awake": _rate(awake_alarms, awake_h, "per_hour", 1),
        "unscored_alarms": sum(len(outcome.score.unscored) for outcome in outcomes),
        "ppv": found / (found + false_alarms) if found + false_alarms else None,
        "median_delay_s": median(delays_s) if delays_s else None,
    }


def _rate(false_alarms: int, hours: float, name: str, unit_h: float) -> Figures:
    return {
        "hours": hours,
        "false_alarms": false_alarms,
        name: false_alarms * unit_h / hours if hours else None,
        f"{name}_interval": poisson_interval(false_alarms, hours / unit_h) if hours else None,
    }


def poisson_interval(count: int, exposure: float) -> list[float]:
    """The exact 95 % interval of a rate."""
    low = chi2.ppf(0.025, 2 * count) if count else 0
    return [float(low / 2 / exposure), float(chi2.ppf(0.975, 2 * count + 2) / 2 / exposure)]


def _lead_s(outcomes: Sequence[Outcome], baseline: Sequence[Outcome]) -> float | None:
    """How much earlier than the baseline, on the seizures that both find."""
    leads_s = [
        theirs - ours
        for outcome, other in zip(outcomes, baseline, strict=True)
        for ours, theirs in zip(outcome.score.delays_s, other.score.delays_s, strict=True)
        if ours is not None and theirs is not None
    ]
    return median(leads_s) if leads_s else None


def _curve(outcomes: Sequence[Outcome]) -> list[Figures]:
    counts = np.sum([outcome.curve for outcome in outcomes], axis=0).tolist()
    return [
        {"score": level, "found": found, "false_alarms": false_alarms}
        for level, (found, false_alarms) in zip(LEVELS, counts, strict=True)
    ]


def _recording(outcome: Outcome) -> Figures:
    pairs = zip(outcome.score.seizures, outcome.score.delays_s, strict=True)
    return {
        "name": outcome.case.name,
        "person": outcome.case.person,
        "form": outcome.form,
        "seizures": [
            {"onset_s": seizure.onset_s, "delay_s": delay_s} for seizure, delay_s in pairs
        ],
        "false_alarms_s": [span.onset_s for span in outcome.score.false_alarms],
        "unscored_alarms_s": [span.onset_s for span in outcome.score.unscored],
    }
