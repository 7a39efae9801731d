"""When the model's evidence must last: while up, and for movement near a marked habit."""

from types import SimpleNamespace

import numpy as np
import pytest

from nightbell.detectors import ActiveSeconds, MotorMeter, motor_scores
from nightbell.signals import Conditioner, grid_blocks
from tests.support.nights import recording_of

UNLIKE, IN_DOUBT, HABIT = -2.0, -0.5, 0.5


def alarms(now, second_ago, five_ago, *, up=False, likeness=UNLIKE):
    """With a threshold of 1, and a model whose evidence is its first feature."""
    model = SimpleNamespace(
        threshold=1,
        up_threshold=1,
        evidence=lambda features: features[:, 0],
        habit_likeness=lambda features: np.full(len(features), likeness),
    )
    features, earlier = np.array([[now]], float), np.array([[[second_ago], [five_ago]]], float)
    row = ActiveSeconds(features, np.array([True]), np.array([up]), np.zeros((1, 3, 3)), earlier)
    return motor_scores(model, row)[0].max() >= 1


def test_from_rest_one_second_of_evidence_is_enough():
    assert alarms(1.1, 0, 0)
    assert not alarms(0.9, 2, 2)


def test_while_up_it_takes_two_seconds_in_a_row():
    assert not alarms(3, 0.9, 3, up=True)
    assert alarms(1.1, 1.1, 0, up=True)


@pytest.mark.parametrize("up", [False, True])
def test_near_a_habit_it_takes_more_evidence_and_for_five_seconds(up):
    assert not alarms(3, 3, 0.9, up=up, likeness=IN_DOUBT)
    assert not alarms(1.1, 1.1, 1.1, up=up, likeness=IN_DOUBT)
    assert alarms(1.3, 1.3, 1.3, up=up, likeness=IN_DOUBT)
    assert not alarms(3, 3, 3, up=up, likeness=HABIT)


@pytest.mark.parametrize("seconds_a_block", [1, 7, 40])
def test_each_row_carries_its_own_limbs_earlier_features(seconds_a_block):
    accel_g = np.zeros((4, 3, 40 * 250))
    accel_g[:, 2] = 1
    t_s = np.arange(30 * 250) / 250
    accel_g[1, 0, 10 * 250 :] = t_s / 30 * np.sin(2 * np.pi * 4 * t_s)
    (whole,) = grid_blocks(recording_of(accel_g))
    conditioner, meter = Conditioner(), MotorMeter(4)
    blocks = np.split(whole, np.arange(seconds_a_block, 40, seconds_a_block) * 250, axis=-1)
    rows = [meter.push(conditioner.push(block))[2] for block in blocks]
    features = np.concatenate([own.features for own in rows])
    earlier = np.concatenate([own.earlier for own in rows])
    assert len(features) > 20
    for wait, wait_s in enumerate((1, 5)):
        np.testing.assert_allclose(earlier[wait_s:, wait], features[:-wait_s], rtol=1e-6)
        assert not earlier[:wait_s, wait].any()
