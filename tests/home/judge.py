"""Playing a scene, and judging it."""

import logging
import tempfile
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from tests.home.claims import CLAIMS
from tests.home.play import play
from tests.home.promises import PROMISES
from tests.home.scene import plan_scene
from tests.home.story import Story


class Verdict(NamedTuple):
    breaches: str
    """With the scene's seed and story. Empty if there was none."""
    counts: dict
    """What it held, which shows that the promises were put to the test."""


def judge(seed):
    scene, level = plan_scene(seed), logging.root.manager.disable
    logging.disable()  # A log is a file too, and the disk may be full.
    try:
        with tempfile.TemporaryDirectory() as folder:
            story = Story(scene, play(scene, Path(folder)))
    finally:
        logging.disable(level)
    firsts = [found for check in (*PROMISES, *CLAIMS) for found in islice(check(story), 1)]
    lines = [f"  At {at_s:.0f} s, {what}" for at_s, what in sorted(firsts)]
    return Verdict(
        "\n".join([f"Scene {seed}", scene.story, *lines]) if lines else "", _counts(story)
    )


def _counts(story):
    scene, end_s = story.scene, len(story.seconds)
    sounds = {sound for _, sound in story.record.heard}
    return {
        "scenes": 1,
        "hours": end_s / 3600,
        "ordinary_scenes": scene.is_ordinary,
        "seizures": len(scene.seizures),
        "seizures_with_a_sound": sum(bool(story.heard(s.onset_s, s.end_s)) for s in scene.seizures),
        "five_minute_alarms": "prolonged" in sounds,
        "could_not_tell": "cannot tell" in sounds,
        "ended_by_a_carer": bool(story.record.said_stopped_s),
        "not_monitoring": "not monitoring" in sounds,
        "restarts": sum(each.name in ("kill", "power cut") for each in scene.mishaps),
        "changes": story.record.changes,
        "standbys": len(story.record.standby),
    }
