"""Checking that a personal model still finds the seizures that the starter finds.

Simulated seizures are a poor guide to real ones. So the starter carries, for each real seizure that
it was fitted to, the features of some seconds at which it alarms. A model that alarms on one of
those seconds would alarm on the recording itself.
"""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields, replace

import numpy as np

from nightbell.core import InputError
from nightbell.detectors import SEIZURES_FILE, ActiveSeconds, Bundle, MotorModel, motor_scores
from nightbell_trainer.cases import some_of
from nightbell_trainer.methods._motor_rows import Rows, some_seconds, starts_alarm
from nightbell_trainer.methods._motor_simulated import seizures_to_check

FORMAT_VERSION = 1
SECONDS_KEPT = 12
MOST_SEIZURES = 200
# A simulated seizure that the starter only just finds would be lost by any change at all.
CLEAR_SCORE = 1.25

Seizures = Mapping[str, ActiveSeconds]
"""By a name for the user: the seconds in which an alarm would find each."""


@dataclass(frozen=True)
class SensitivityCheck:
    seizures: int
    starter_finds: int
    model_finds: int
    lost: tuple[str, ...]
    """Those that the starter finds and the model does not."""


def compare(model: MotorModel, starter: MotorModel, seizures: Seizures) -> SensitivityCheck:
    before, after = (
        [name for name, seconds in seizures.items() if starts_alarm(judge, seconds).any()]
        for judge in (starter, model)
    )
    lost = tuple(name for name in before if name not in after)
    return SensitivityCheck(len(seizures), len(before), len(after), lost)


def check_sensitivity(
    model: MotorModel, starter: Bundle, recordings: Sequence[Rows], *, force: bool
) -> list[str]:
    """Lines for the summary. Raises InputError if a seizure is lost, unless forced."""
    starter_model = MotorModel(starter)
    own, real = labelled_seizures(recordings), reference_seizures(starter)
    tests = {
        "This person's seizures": own,
        "The starter's real seizures": real,
        "Simulated seizures": simulated_seizures(starter_model),
    }
    tests["Real seizures, as if the wearer were up,"] = {
        f"{name} while up": replace(seconds, up=np.ones_like(seconds.up))
        for name, seconds in {**own, **real}.items()
    }
    results = {kind: compare(model, starter_model, some) for kind, some in tests.items() if some}
    lines = [
        f"{kind} found: {test.model_finds} of {test.seizures}; "
        f"the starter finds {test.starter_finds}."
        for kind, test in results.items()
    ]
    if lost := [name for test in results.values() for name in test.lost]:
        cause = f"it misses seizures that the starter finds: {len(lost)} ({some_of(lost)})"
        if not force:
            at_rest = model.up_threshold == model.threshold or any(
                model.threshold > starter_model.threshold and not name.endswith(" while up")
                for name in lost
            )
            budget = "--false-alarms-per-night" if at_rest else "--false-alarms-per-hour-up"
            remedy = f"Raise {budget}, check the labels, or accept it with --force."
            raise InputError("The new model", cause, remedy)
        lines.append(f"WARNING: written by force, though {cause}.")
    return lines


def labelled_seizures(recordings: Sequence[Rows]) -> Seizures:
    return {
        rows.case.place(seizure.onset_s): some_seconds(rows, rows.around(seizure))
        for rows in recordings
        for seizure in rows.case.seizures
    }


def simulated_seizures(starter: MotorModel) -> Seizures:
    """Those that the starter finds clearly."""
    found = labelled_seizures([seizures_to_check()]).values()
    return {
        f"simulated seizure {number}": seconds
        for number, seconds in enumerate(found, 1)
        if motor_scores(starter, seconds)[0].max(initial=0) >= CLEAR_SCORE
    }


def reference_seizures_file(model: MotorModel, recordings: Sequence[Rows]) -> bytes:
    """For each labelled seizure in order, a few of its alarming seconds, or none for a miss."""
    seizures = []
    for seconds in list(labelled_seizures(recordings).values())[:MOST_SEIZURES]:
        scores = motor_scores(model, seconds)[0]
        kept = np.flatnonzero(scores.max(axis=1) >= 1)
        if len(kept):
            spread = kept[np.linspace(0, len(kept) - 1, SECONDS_KEPT).astype(int)]
            strongest = [scores[:, 0].argmax(), scores[:, 1:].max(axis=1).argmax()]
            kept = np.intersect1d(kept, [*spread, *strongest])
        columns = vars(some_seconds(seconds, kept))
        seizures.append({key: own.astype(float).round(4).tolist() for key, own in columns.items()})
    content = {"format_version": FORMAT_VERSION, "seizures": seizures}
    return json.dumps(content, separators=(",", ":")).encode()


def reference_seizures(starter: Bundle) -> Seizures:
    """Those that the starter finds."""
    seizures = {}
    for number, stored in enumerate(json.loads(starter.models[SEIZURES_FILE])["seizures"], 1):
        features, sustained, up, *rest = (np.array(stored[f.name]) for f in fields(ActiveSeconds))
        if len(features):
            seconds = ActiveSeconds(features, sustained > 0, up > 0, *rest)
            seizures[f"the starter's real seizure {number}"] = seconds
    return seizures
