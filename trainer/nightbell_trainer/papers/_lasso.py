"""The feature selection of Cuppens et al. 2014, section II-C2."""

import warnings
from collections import Counter
from collections.abc import Sequence

import numpy as np
from sklearn.exceptions import ConvergenceWarning
from sklearn.linear_model import LassoCV
from sklearn.model_selection import KFold
from sklearn.preprocessing import StandardScaler

from nightbell_trainer.papers._patients import Patient

SEIZURE_WEIGHT = 20
FOLDS = 10


def select(names: Sequence[str], seed: int, patient: Patient) -> list[str]:
    """The features that Lasso keeps at the penalty with the least cross-validated error."""
    features = np.array(patient.normal + patient.seizures, np.float64)
    seizure = np.arange(len(features)) >= len(patient.normal)
    lasso = LassoCV(cv=KFold(FOLDS, shuffle=True, random_state=seed), max_iter=5000)
    # Many features are near copies of each other, so the weakest penalties never quite settle.
    with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
        weights = np.where(seizure, SEIZURE_WEIGHT, 1)
        lasso.fit(StandardScaler().fit_transform(features), seizure, sample_weight=weights)
    return [name for name, weight in zip(names, lasso.coef_, strict=True) if weight]


def vote(choices: Sequence[Sequence[str]], least: int) -> dict[str, int]:
    """The features that at least `least` patients chose, with their votes, the most first."""
    votes = Counter(name for chosen in choices for name in chosen)
    return {name: count for name, count in votes.most_common() if count >= least}
