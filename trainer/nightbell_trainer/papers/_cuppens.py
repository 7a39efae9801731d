"""The validation of Cuppens et al. 2014, sections II-C3 and II-D."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from sklearn.model_selection import StratifiedKFold, cross_val_predict
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC

from nightbell.core import Floats
from nightbell_trainer.methods import BETA, fit_event_density
from nightbell_trainer.papers._patients import RUNS, Patient, rates

BETAS = tuple(2.0**n for n in range(-2, 5))
TEST_NORMAL = 33
TEST_SEIZURES = 2
SVM_SEIZURES = 4
SVM_FOLDS = 3


@dataclass(frozen=True)
class Split:
    """Each is (event, feature)."""

    training: Floats
    normal: Floats
    seizures: Floats

    def rates(self, beta: float, thresholds: Floats) -> Floats:
        """(threshold, rate). A threshold is the share of the training events that lie inside."""
        density = fit_event_density(self.training, beta)
        borders = np.quantile(density.log_density(self.training), 1 - thresholds)[:, None]
        normal, seizures = density.log_density(self.normal), density.log_density(self.seizures)
        return rates(normal < borders, seizures < borders)


def random_splits(patient: Patient, seed: int) -> list[Split]:
    rng = np.random.default_rng(seed)
    return [
        Split(np.array(training), np.array(rest[:TEST_NORMAL]), np.array(seizures[:TEST_SEIZURES]))
        for training, rest, seizures in (patient.shuffled(rng) for _ in range(RUNS))
    ]


def run_rates(splits: Sequence[Split], beta: float, threshold: float) -> Floats:
    """(run, rate)."""
    return np.array([split.rates(beta, np.array([threshold]))[0] for split in splits])


def costs(splits: Sequence[Split], threshold: float) -> Floats:
    """Equation 7 for each of BETAS, averaged over the runs."""
    means = np.array([run_rates(splits, beta, threshold).mean(axis=0) for beta in BETAS])
    sensitivity, ppv, _ = means.T
    return np.asarray(-(2 * sensitivity + ppv))


def best_beta(costs_by_patient: Floats) -> float:
    """The one of least mean cost. Among equals, or with no patient, the nearest to the paper's."""
    totals = costs_by_patient.sum(axis=0).round(9)
    return min(BETAS, key=lambda beta: (totals[BETAS.index(beta)], abs(np.log2(beta / BETA))))


def betas_leaving_one_out(costs_by_patient: Floats) -> list[float]:
    """Figure 4: each patient gets the bandwidth that suits all the others."""
    patients = range(len(costs_by_patient))
    return [best_beta(np.delete(costs_by_patient, left_out, axis=0)) for left_out in patients]


def svm_rates(patient: Patient, seed: int) -> Floats:
    """(run, rate) of an SVM on the same features, each run a 3-fold cross-validation."""
    features = np.array(patient.normal + patient.seizures)
    seizure = np.arange(len(features)) >= len(patient.normal)
    svm = make_pipeline(StandardScaler(), SVC(class_weight="balanced"))
    folds = StratifiedKFold(SVM_FOLDS, shuffle=True, random_state=np.random.RandomState(seed))
    flagged = np.array([cross_val_predict(svm, features, seizure, cv=folds) for _ in range(RUNS)])
    return rates(flagged[:, ~seizure], flagged[:, seizure])
