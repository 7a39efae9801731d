"""Whether a personal model gives the false alarms that it promises, on the real nights.

All but one sleeper have a single night, so each night is cut into halves: a model is fitted to one
and tested on the other, both ways round. It builds on a starter that never saw that sleeper.
"""

from collections import Counter
from dataclasses import fields, replace

import numpy as np

from benchmarks.real_data import count_alarms, extracted, starter_cases
from nightbell.detectors import MotorModel
from nightbell_trainer.evaluation._figures import poisson_interval
from nightbell_trainer.evaluation._splits import by_person
from nightbell_trainer.methods import FitOptions, _general, _personal
from nightbell_trainer.models import NIGHT_H
from nightbell_trainer.parallel import in_parallel

BUDGETS = (0.05, 0.25, 1, 2)


def measure():
    return figures_of({folder: extracted(cases) for folder, cases in starter_cases().items()})


def figures_of(data):
    nights, folds = data["nights"], []
    for fold in by_person([forms[0].case for forms in nights], folds=4, seed=0):
        test = [nights[i][0] for i in fold.test]
        unseen = {rows.case.person for rows in test}
        train = [f for own in data.values() for f in own if f[0].case.person not in unseen]
        folds.append((train, test))
    counts = sum(in_parallel(_false_alarms, folds, "Fitting"), Counter())
    count = sum(forms[0].ordinary_h for forms in nights) / NIGHT_H
    figures = {}
    for budget in BUDGETS:
        low, high = poisson_interval(counts[budget], count)
        observed = f"{counts[budget] / count:.2f} ({low:.2f}-{high:.2f}), {counts[budget]} alarms"
        figures[f"promised_{budget:g}_a_night"] = observed
    return figures


def _false_alarms(fold):
    train, test = fold
    starter, counts = _general.fit(train, FitOptions()).bundle, Counter()
    for rows in test:
        early = rows.at_s < rows.case.duration_s / 2
        for learnt in (early, ~early):
            seen, unseen = _half(rows, learnt), _half(rows, ~learnt)
            for budget in BUDGETS:
                bundle = _personal.adapt(
                    starter, [seen], FitOptions(budget, only_to_measure=True)
                ).bundle
                at_s = unseen.at_s[unseen.alarming(MotorModel(bundle))]
                counts[budget] += count_alarms(at_s)
    return counts


def _half(rows, kept):
    columns = {field.name: getattr(rows, field.name) for field in fields(rows)}
    cut = {name: value[kept] for name, value in columns.items() if isinstance(value, np.ndarray)}
    return replace(rows, watched_h=rows.watched_h / 2, up_h=rows.up_h / 2, **cut)
