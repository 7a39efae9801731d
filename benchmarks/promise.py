"""Whether a personal model gives the false alarms that it promises, on the real nights.

All but one sleeper have a single night, so each night is cut into halves: a model is fitted to one
and tested on the other, both ways round. It builds on a starter that never saw that sleeper.
"""

from collections import Counter
from dataclasses import fields, replace
from functools import partial

import numpy as np

from benchmarks.processes import DATA
from nightbell.detectors import BandsModel
from nightbell_trainer.cases import find_cases
from nightbell_trainer.evaluation._figures import poisson_interval
from nightbell_trainer.evaluation._splits import by_person
from nightbell_trainer.methods import FitOptions, _general, _personal
from nightbell_trainer.models import NIGHT_H, peaks
from nightbell_trainer.parallel import in_parallel

BUDGETS = (0.05, 0.25, 1, 2)


def measure():
    cases = find_cases([DATA / "nights", DATA / "seizures"])
    extracted = in_parallel(partial(_general.extract, options=FitOptions()), cases, "Reading")
    clips = [forms for forms in extracted if forms[0].case.is_clip]
    nights = [forms for forms in extracted if not forms[0].case.is_clip]
    folds = [
        ([nights[i] for i in fold.train] + clips, [nights[i][0] for i in fold.test])
        for fold in by_person([forms[0].case for forms in nights], folds=4, seed=0)
    ]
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
                bundle = _personal.adapt(starter, [seen], FitOptions(budget, force=True)).bundle
                at_s = unseen.at_s[unseen.alarming(BandsModel(bundle))]
                counts[budget] += len(peaks(at_s, -at_s.astype(float)))
    return counts


def _half(rows, kept):
    columns = {field.name: getattr(rows, field.name) for field in fields(rows)}
    cut = {name: value[kept] for name, value in columns.items() if isinstance(value, np.ndarray)}
    return replace(rows, watched_h=rows.watched_h / 2, **cut)
