"""The papers' protocols, on events whose right answer is known."""

from collections import Counter

import numpy as np
import pytest

from nightbell_trainer.cases import simulated_cohort
from nightbell_trainer.cases._cohort import HYPERMOTOR
from nightbell_trainer.papers import _cuppens as cuppens
from nightbell_trainer.papers._dps_search import (
    Cell,
    SearchExamples,
    best,
    coefficients_for,
    search,
)
from nightbell_trainer.papers._lasso import select, vote
from nightbell_trainer.papers._luca import experiment, mixture
from nightbell_trainer.papers._patients import Patient, rates


def patient(shift, normal=300, seizures=6, shape=(4,)):
    rng = np.random.default_rng(0)
    ordinary, seizing = rng.normal(size=(normal, *shape)), rng.normal(size=(seizures, *shape))
    return Patient("made", list(ordinary), list(seizing + shift))


def test_rates_by_their_definitions():
    normal, seizures = np.arange(10) < 1, np.arange(4) < 3
    assert rates(normal, seizures).tolist() == [0.75, 0.75, 0.9]
    assert rates(normal & False, seizures & False).tolist() == [0, 0, 1]


def test_splits_are_the_papers_and_share_no_event():
    splits = cuppens.random_splits(patient(9), seed=0)
    assert len({split.normal.tobytes() for split in splits}) == 10
    for split in splits:
        assert (len(split.training), len(split.normal), len(split.seizures)) == (200, 33, 2)
        assert not np.isin(split.normal, split.training).any()


def test_the_95_percent_threshold_keeps_95_percent_of_normal_events():
    splits = cuppens.random_splits(patient(9, normal=900), seed=0)
    sensitivity, ppv, specificity = cuppens.run_rates(splits, 8, 0.95).mean(axis=0)
    assert (sensitivity, specificity) == pytest.approx((1, 0.95), abs=0.03)
    assert cuppens.costs(splits[:1], 0.95)[5] == -(2 + cuppens.run_rates(splits[:1], 8, 0.95)[0, 1])
    assert 0.4 < ppv < 0.8


def test_a_patients_own_costs_do_not_choose_their_bandwidth():
    costs = np.zeros((3, len(cuppens.BETAS)))
    costs[0, 0], costs[1, 3], costs[2, 3] = -9, -1, -1
    assert cuppens.betas_leaving_one_out(costs) == [2, 0.25, 0.25]
    assert cuppens.betas_leaving_one_out(costs[:1]) == [8]


def test_the_svm_finds_distant_seizures_and_not_hidden_ones():
    assert cuppens.svm_rates(patient(9, normal=60), 0).mean(axis=0).tolist() == [1, 1, 1]
    assert cuppens.svm_rates(patient(0, normal=60), 0)[:, 1].mean() < 0.3


def test_lasso_keeps_the_telling_features_and_votes_count_patients():
    names = list("abcdefgh")
    chosen = select(names, 0, patient(np.array([0, 6, 0, 0, -6, 0, 0, 0]), shape=(8,)))
    assert {"b", "e"} <= set(chosen) < set(names)
    assert vote([["a", "b"], ["b", "c"], ["b", "a"], ["a", "b"]], 3) == {"b": 4, "a": 3}


@pytest.mark.parametrize(
    ("spare", "percent", "expected"),
    [(9, 0, (300, 0)), (9, 1, (300, 3)), (9, 3, (300, 9)), (4, 2, (200, 4)), (2, 3, (67, 2))],
)
def test_mixed_training_holds_the_asked_share(spare, percent, expected):
    assert mixture(300, spare, percent) == expected


def test_seizures_in_training_lower_the_novelty_of_others():
    runs = experiment(5, 0, patient(8, normal=150, shape=(5, 2)))
    assert list(runs) == [0, 1, 2, 3]
    assert [runs[percent][0].seizure_percent for percent in runs] == [0, 1, 2, 3]
    sensitivity, _, specificity = np.mean([run.rates(0.95) for run in runs[0]], axis=0)
    assert (sensitivity, specificity) == pytest.approx((1, 0.95), abs=0.04)
    assert all(m.seizure_z.max() < c.seizure_z.min() for c, m in zip(runs[0], runs[3], strict=True))


def test_the_search_finds_where_the_evidence_lies():
    rng = np.random.default_rng(0)
    runs = [(rng.random((2, 1, 50)), number % 2 == 0, number % 3) for number in range(60)]
    for magnitudes, seizure, _ in runs:
        magnitudes[..., 47] += 5 * seizure
    cells = search(SearchExamples.of(runs, by_mean=False), [40, 45, 50], jobs=1)
    assert best(cells)[::2] == (50, 30, pytest.approx(0, abs=0.05))
    assert all(cell.false_positives > 5 for cell in cells if cell.coefficients < 50)


def test_a_missed_seizure_outweighs_false_positives():
    assert (
        best([Cell(40, 10, 6, 0, 0.1), Cell(45, 10, 7, 9, 0.3), Cell(50, 10, 7, 9, 0.2)])[0] == 50
    )
    assert (coefficients_for(16)[-1], coefficients_for(250)[-1]) == (75, 150)


def test_the_cohort_has_the_counts_of_table_1():
    cases = simulated_cohort(night_h=0.25)
    seizures = Counter(case.person for case in cases for _ in case.seizures)
    assert list(Counter(case.person for case in cases).values()) == [1, 2, 2, 1, 5, 2, 2]
    assert list(seizures.values()) == [2, 9, 2, 2, 26, 7, 3]
    assert sum(span.kind == HYPERMOTOR for case in cases for span in case.seizures) == 48
