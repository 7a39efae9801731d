"""A few of the benchmark's scenes: the first with each mishap, and one that once failed."""

from itertools import count

from benchmarks.scene_plan import MISHAPS, plan_scene
from benchmarks.scenes import BREACHES, measure

PRESS_AS_FIVE_MINUTES_PASS = 126


def first_scene_with(mishap):
    return next(s for s in count() if mishap in [name for _, name, _ in plan_scene(s).mishaps])


def test_no_scene_breaks_a_promise():
    seeds = {*map(first_scene_with, MISHAPS), PRESS_AS_FIVE_MINUTES_PASS}
    counts = measure(seeds)
    assert counts["sounded"] >= len(seeds) == counts["scenes"]
    assert [name for name in BREACHES if counts[name]] == []
