"""A sample of the benchmark's scenes, and of the faults that they must catch."""

from itertools import count

import pytest

from tests.home.judge import judge
from tests.home.planted import PLANTED, SOURCE, first_breach
from tests.home.scene import MISHAPS, plan_scene
from tests.support.needs import ROOT


def first_scene_with(words):
    return next(seed for seed in count() if words in plan_scene(seed).story)


KINDS = [*MISHAPS, "until bedtime", "Seizures: none"]
# A seizure on a poor link as standby ends, a buzzer whose pin is taken at a restart, a band that
# freezes on a poor link, and a press just as the five-minute alarm begins.
RARE = (488, 621, 1828, 1906)


@pytest.mark.parametrize("seed", sorted({*map(first_scene_with, KINDS), *RARE}))
def test_a_scene_keeps_every_promise(seed):
    verdict = judge(seed)
    assert not verdict.breaches, verdict.breaches


def test_each_planted_fault_still_has_its_one_place():
    places = {
        name: (ROOT / SOURCE / f.file).read_text().count(f.right) for name, f in PLANTED.items()
    }
    assert places == dict.fromkeys(PLANTED, 1)


def test_the_scenes_catch_a_lost_limb_that_is_taken_for_still():
    breach = first_breach(PLANTED["any limb's stillness ends a seizure"], most_scenes=10)
    assert "but it goes on" in breach
