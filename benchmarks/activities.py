"""The starter on real waking activities: when it first alarms for each of four people."""

from collections import defaultdict

from benchmarks.processes import DATA
from nightbell import detect, load_model
from nightbell.formats import open_recording
from nightbell.formats._folders import find_recordings


def measure():
    starter, first_s = load_model(), defaultdict(list)
    for path in find_recordings(DATA / "four-limb"):
        alarms = detect(open_recording(path), starter).alarms
        first_s[path.name.split("_")[1] + "_first_alarm_s"].append(
            alarms[0].raised_s if alarms else None
        )
    return first_s
