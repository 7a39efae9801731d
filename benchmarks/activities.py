"""The starter on real waking activities: when it first alarms for each of four people."""

from collections import defaultdict

from benchmarks.processes import DATA
from nightbell.daemon import replay
from nightbell.detectors import load_bundle, starter_path
from nightbell.formats import open_recording
from nightbell.formats._folders import find_recordings


def measure():
    starter, first_s = load_bundle(starter_path()), defaultdict(list)
    for path in find_recordings(DATA / "four-limb"):
        alarms = replay(open_recording(path), starter).alarms
        first_s[path.name.split("_")[1] + "_first_alarm_s"].append(
            alarms[0].onset_s if alarms else None
        )
    return first_s
