"""Faults that are planted in a copy of the source, one at a time, to show that scenes can fail."""

import os
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import NamedTuple

from tests.home.scene import plan_scene
from tests.support.needs import ROOT

SOURCE = Path("edge/nightbell")
SCENES = 2000


class Planted(NamedTuple):
    file: str
    right: str
    wrong: str
    story_has: str = ""
    """Only scenes with this pattern in their story are played, which saves time."""


PLANTED = {
    "any limb's stillness ends a seizure": Planted(
        "alarm/_episode.py",
        "not body_moves and self.limbs.all_heard",
        "not body_moves",
        "s, out of range",
    ),
    "the buzzer is never driven": Planted(
        "outputs/_bedside.py", "self._buzzer.value = bool(pitch)", "pass", "; buzzer;"
    ),
    "a dead buzzer says Watching": Planted(
        "outputs/_bedside.py", '"buzzer": self._sounds.error', '"buzzer": None', "dead buzzer"
    ),
    "an alarm never sounds again": Planted(
        "alarm/_episode.py", "QUIET_FOR_S = 120", "QUIET_FOR_S = 12_000", "after 6 s"
    ),
    "standby never ends": Planted(
        "alarm/_machine.py", "if self._now_s >= self._standby_until_s else", "if 0 else", "standby"
    ),
    "frozen sensors are trusted": Planted(
        "signals/_health.py", "return proven * flat_s", "return 0 * flat_s", "frozen band"
    ),
    "the speaker plays only silence": Planted(
        "outputs/speaker/_tones.py", "peak = 32767 *", "peak = 0 *", "; speaker;"
    ),
    "an unplugged speaker is not noticed": Planted(
        "outputs/speaker/_player.py", "self.fault = _fault_of(error)", "pass", "speaker unplugged"
    ),
    "Not monitoring is silent": Planted(
        "alarm/_machine.py", "and not self._monitoring.sounds", "", "all out of range"
    ),
    "Cannot tell is silent": Planted(
        "alarm/_conditions.py",
        "Priority.MEDIUM, Sound.CANNOT_TELL",
        "Priority.MEDIUM, Sound.SILENT",
        "out of range",
    ),
    "the light stays steady when it is not monitoring": Planted(
        "outputs/_patterns.py",
        "NOT_MONITORING: (Pulse(1, 1),)",
        "NOT_MONITORING: (Pulse(2, 0),)",
        "all out of range",
    ),
    "the five-minute alarm comes at six": Planted(
        "alarm/_status.py",
        "PROLONGED_AFTER_S = 300",
        "PROLONGED_AFTER_S = 360",
        r"Seizures: \d+-3\d\d s",
    ),
    "the five-minute alarm needs a limb that is heard": Planted(
        "alarm/_machine.py",
        "        if self._cannot_tell:\n            events +=",
        "        if False:\n            events +=",
        r"Seizures: \d+-3\d\d s.*\n.*-3\d\d s, (all )?out of range",
    ),
    "advice does not say that it cannot tell": Planted(
        "alarm/_status.py", 'f"If it is still going, {', 'f"{', "out of range"
    ),
    "an alarm ends with its episode, unanswered": Planted(
        "alarm/_machine.py",
        "        if self._latched is None:\n            self._episode = None",
        "        self._episode = self._latched = None",
        "after inf s",
    ),
    "the button does nothing": Planted(
        "outputs/_button.py",
        'self._controls.acknowledge("button", alarm.id if alarm else NO_ALARM)',
        "pass",
        "with the button",
    ),
    "a restart forgets an unanswered alarm": Planted(
        "storage/diary/_writer.py", 'latched=bool(row["latched"])', "latched=False", "kill"
    ),
    "a restart forgets an answered episode": Planted(
        "storage/diary/_writer.py", '(row["latched"] or row["open"])', 'row["latched"]', "kill"
    ),
    "a restart says that the movement has stopped": Planted(
        "storage/diary/_writer.py", 'moving=row["ended_s"] is None', "moving=False", "kill"
    ),
    "a power cut stops the seizure's timer": Planted(
        "alarm/_machine.py", "episode.redate(saved)", "pass", "power cut"
    ),
    "standby until bedtime keeps to a wrong clock": Planted(
        "daemon/parts/_schedule.py",
        "jumped = abs(jump) > SAME_TIME",
        "jumped = False",
        "until bedtime",
    ),
    "a new model or sensitivity is deaf": Planted(
        "pipeline/_monitor.py",
        "self.elapsed_s + HANDOVER_S))",
        "0))\n            self._vote = lambda verdicts, _: [v and Verdict() for v in verdicts]",
        "new model",
    ),
    "an alarm on a full disk never reaches the diary": Planted(
        "storage/diary/_writer.py",
        "            if not is_damage(error):",
        "            self._diary_queue.take()\n            if not is_damage(error):",
        "full disk",
    ),
    "the diary gives an unseen end as measured": Planted(
        "storage/diary/_entry_rows.py",
        'Length.AT_LEAST if ended_s is None else Length(row["length"])',
        "Length.MEASURED",
        "out of range",
    ),
    "contacts are not rung": Planted(
        "outputs/notify/_ntfy.py", "    if message.loud:\n", "    if False:\n"
    ),
    "contacts are not told that it cannot tell": Planted(
        "outputs/notify/_alarm_policy.py",
        "None if sounds else MessageKind.CANNOT_TELL",
        "None",
        "out of range",
    ),
    "turning over sounds the alarm": Planted(
        "detectors/_motor_rules.py",
        "(0, 1, 1, 1, 1, 1, 1), 1.0, ((9, 10)",
        "(1, 1, 1, 1, 1, 1, 1), 0.05, ((2, 10)",
        "Seizures: none",
    ),
}
SEARCH = """
import sys
from tests.home.judge import judge
print(next(filter(None, (judge(int(seed)).breaches for seed in sys.argv[1:])), ""), end="")
"""


def first_breach(fault, most_scenes=SCENES):
    """The first scene that catches it, with its story. Empty if none does."""
    seeds = [seed for seed in range(SCENES) if re.search(fault.story_has, plan_scene(seed).story)]
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(folder)
        shutil.copytree(ROOT / SOURCE, copy / SOURCE)
        shutil.copytree(ROOT / "models", copy / "models")
        file = copy / SOURCE / fault.file
        file.write_text(file.read_text().replace(fault.right, fault.wrong))
        return subprocess.run(
            [sys.executable, "-c", SEARCH, *map(str, seeds[:most_scenes])],
            cwd=ROOT,
            env=os.environ | {"PYTHONPATH": str(copy / SOURCE.parent)},
            stdout=subprocess.PIPE,
            text=True,
            check=True,
        ).stdout
