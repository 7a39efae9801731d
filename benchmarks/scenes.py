"""1,000 scenes in which seizures meet mishaps. Every count but the first four should be 0.

`python -m benchmarks.scenes FIRST LAST` plays only some.
"""

import logging
import sys
import tempfile
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from itertools import pairwise
from multiprocessing import get_context
from pathlib import Path

from benchmarks.scene_plan import plan_scene
from benchmarks.scene_play import Play
from nightbell.core import LIMBS, Sensor
from nightbell.detectors import build_detector, load_bundle, starter_path
from nightbell.signals import Conditioner
from nightbell.storage import read_entries

SCENES = 1000
# The slowest that the detector may be on these seizures, once it has their samples.
DETECTED_WITHIN_S = 25
SAYS_WATCHING = ("watching", "degraded")
ALARM_SOUNDS = ("seizure", "prolonged")
BREACHES = (
    "silent_while_watching",
    "watching_in_an_episode",
    "stopped_sounding_unanswered",
    "five_minute_alarm_late",
    "standby_from_the_button",
    "seizure_split_in_the_diary",
)


def measure(seeds=range(SCENES)):
    # Processes, since a full disk is made by a limit on the whole process.
    with ProcessPoolExecutor(mp_context=get_context("spawn")) as pool:
        return dict.fromkeys(
            ("scenes", "seizures", "long_seizures", "sounded", *BREACHES), 0
        ) | sum(pool.map(judge, seeds), Counter())


def judge(seed):
    logging.disable()
    scene = plan_scene(seed)
    with tempfile.TemporaryDirectory() as folder:
        play = Play(scene, Path(folder))
        play.run()
        entries = read_entries(play.data_dir)
    mishaps = {name for _, name, _ in scene.mishaps}
    counts = Counter(scenes=1, standby_from_the_button=play.standby_by.count("button"))
    for onset_s, end_s in _detectable_spans(scene):
        during = [m for m in play.moments if onset_s < m.at_s <= end_s]
        heard = any(m.heard != "silent" for m in play.moments if onset_s < m.at_s <= end_s + 15)
        watching_s = sum(m.seconds for m in during if m.condition in SAYS_WATCHING)
        counts["seizures"] += 1
        counts["sounded"] += heard
        counts["silent_while_watching"] += not heard and watching_s > DETECTED_WITHIN_S
        undisturbed = not (scene.link or mishaps & {"standby", "full disk", "dead buzzer"})
        if undisturbed and end_s - onset_s > 340:
            counts["long_seizures"] += 1
            first = next((m.at_s for m in during if m.heard == "prolonged"), end_s)
            counts["five_minute_alarm_late"] += first > onset_s + 340
            counts["seizure_split_in_the_diary"] += sum(e.duration_s > 20 for e in entries) != 1
    # An alarm that a full disk kept out of the diary cannot outlast a kill.
    if not {"full disk", "kill"} <= mishaps:
        counts["watching_in_an_episode"] += _turns_green(play)
        counts["stopped_sounding_unanswered"] += _falls_silent(play)
    if breaches := [name for name in BREACHES if counts[name]]:
        print(f"Scene {seed}:", *breaches, scene.link, scene.mishaps, flush=True)
    return counts


def _detectable_spans(scene):
    """What the detector finds with no mishap, since this tests the rules and not the detector."""
    sensors = tuple(map(Sensor, LIMBS[: scene.limbs]))
    detector = build_detector(load_bundle(starter_path()), sensors)
    spans = []
    for at_s, verdict in enumerate(detector.judge(Conditioner().push(scene.clean_g)), 1):
        if verdict and verdict.seizure:
            joins = spans and at_s - spans[-1][1] <= 15
            spans.append((spans.pop()[0] if joins else at_s - verdict.lasted_s, at_s))
    return spans


def _turns_green(play):
    """Within a minute of the start of an alarm."""
    raised_s = next((m.at_s for m in play.moments if m.condition == "seizure"), None)
    return raised_s is not None and any(
        m.condition in SAYS_WATCHING for m in play.moments if raised_s < m.at_s < raised_s + 60
    )


def _falls_silent(play):
    alive = [moment for moment in play.moments if moment.condition != "dead"]
    return any(
        before.condition in ALARM_SOUNDS
        and after.condition not in ALARM_SOUNDS
        and not any(before.at_s - 10 <= at_s <= after.at_s for at_s in play.presses_s)
        for before, after in pairwise(alive)
    )


if __name__ == "__main__":
    print(measure(range(*map(int, sys.argv[1:]))))
