import numpy as np
import pytest

from nightbell_trainer.models import Tail, peaks

PEAKS_AN_HOUR, SCALE = 5, 0.3


def draw(rng, hours):
    return rng.exponential(SCALE, rng.poisson(PEAKS_AN_HOUR * hours))


def true_rate(threshold):
    return 8 * PEAKS_AN_HOUR * np.exp(-threshold / SCALE)


@pytest.mark.parametrize("budget", [0.02, 0.2, 1])
def test_the_promised_rate_and_its_interval_hold_for_a_known_tail(budget):
    rng, rates, covered = np.random.default_rng(0), [], []
    for _ in range(200):
        tail = Tail.of(draw(rng, 160), 160)
        threshold = tail.threshold(budget)
        low, high = tail.rate_interval(threshold)
        rates.append(true_rate(threshold))
        covered.append(low < rates[-1] < high)
    assert np.mean(rates) == pytest.approx(budget, rel=0.15)
    assert 0.9 < np.mean(covered) < 0.99


def test_more_hours_narrow_the_interval():
    tail = Tail.of(draw(np.random.default_rng(0), 800), 800)
    few, many = (np.diff(np.log(tail.worth(h).rate_interval(2))) for h in (16, 400))
    assert many < few / 3


def test_taking_out_the_highest_peaks_does_not_bias_the_tail():
    heights = draw(np.random.default_rng(0), 4000)
    wrong_prior = Tail(level=0.5, count=10, hours=30, excess=1)
    tail = wrong_prior.updated(heights, np.ones(len(heights)), 4000, ceiling=1.3)
    assert true_rate(tail.threshold(0.05)) == pytest.approx(0.05, rel=0.3)


def test_movements_that_would_be_one_alarm_give_one_peak():
    at_s = np.array([10, 10, 11, 60, 500, 1000])
    assert peaks(at_s, np.array([1, 3, 2, 2.5, -1, 4])).tolist() == [3, -1, 4]
