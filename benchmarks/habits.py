"""What marking a habit as false does: to the next day's alarms, and to real seizures.

Three pupils who rock and flap were recorded in class on two days. There they count as up, which
lengthens every wait. So they are also judged as if at rest, as a child who does the same in bed.
There are few alarms, so each pair of days is also used the other way round.
"""

from dataclasses import replace

import numpy as np

from benchmarks.processes import DATA
from benchmarks.real_data import count_alarms
from nightbell.core import InputError, Span
from nightbell.detectors import MotorModel, load_bundle, starter_path
from nightbell.formats import FALSE_ALARM
from nightbell_trainer.cases import find_cases
from nightbell_trainer.methods import FitOptions, _personal
from nightbell_trainer.methods._motor_labels import doubtful_seizures
from nightbell_trainer.methods._motor_nights import sort_nights
from nightbell_trainer.methods._motor_rows import extract_rows
from nightbell_trainer.methods._sensitivity_check import (
    compare,
    labelled_seizures,
    reference_seizures,
)
from nightbell_trainer.models import support_from_onnx

# The default, and a budget so small that models lose seizures.
BUDGETS = (0.05, 0.002)
LONGEST_LOOK_BACK_S = 30


def measure():
    starter = load_bundle(starter_path())
    days, clips = (
        [extract_rows(case) for case in find_cases([DATA / folder])]
        for folder in ("habits", "seizures")
    )
    figures, checks = {}, []
    at_rest = list(map(_at_rest, days))
    settings = {"in_class": days, "at_rest": at_rest}
    settings |= {f"{setting}_days_swapped": own[::-1] for setting, own in settings.items()}
    for setting, own in settings.items():
        for first, second in zip(own[::2], own[1::2], strict=True):
            marked = _marked(first, MotorModel(starter))
            name = f"{first.case.person}_{setting}"
            before = _alarms(second, MotorModel(starter))
            if not marked.case.false_alarms:
                figures[name] = f"none to mark; {before} the next day"
                continue
            models = [_fitted(starter, marked, budget) for budget in BUDGETS]
            checks += [_predicted_and_real(model, starter, clips) for model in models]
            figures[name] = (
                f"{len(marked.case.false_alarms)} marked; next day {before} before and "
                f"{_alarms(second, models[0])} after; seizures lost {len(checks[-len(models)][1])}"
                f"; later by {_later_s(models[0], MotorModel(starter), clips)} s"
            )
            if _is_refused(starter, marked):
                figures[name] += "; `fit` refuses this model"
    return figures | {
        "models_checked": len(checks),
        "real_seizures_lost": sum(len(real) for _, real in checks),
        "lost_without_a_warning": sum(len(real - predicted) for predicted, real in checks),
        "warned_of_but_found": sum(len(predicted - real) for predicted, real in checks),
        **_labels_at_wrong_times(starter, clips),
    }


def _at_rest(rows):
    return replace(rows, up=np.zeros_like(rows.up), up_h=0)


def _alarms(rows, model):
    return count_alarms(rows.at_s[rows.alarming(model)])


def _later_s(model, starter, clips):
    """By how much, for each real clip on which the model sounds later than the starter."""
    first_s = [[rows.at_s[rows.alarming(judge)] for judge in (model, starter)] for rows in clips]
    delays_s = [int(own[0] - before[0]) for own, before in first_s if len(own) and len(before)]
    return sorted(delay_s for delay_s in delays_s if delay_s > 0)


def _marked(rows, model):
    """Each alarm as the diary would give it, answered with "false alarm"."""
    at_s = rows.at_s[rows.alarming(model)]
    episodes = np.split(at_s, np.flatnonzero(np.diff(at_s) >= 90) + 1) if len(at_s) else []
    labels = tuple(
        Span(own[0] - LONGEST_LOOK_BACK_S, own[-1] - own[0] + LONGEST_LOOK_BACK_S, FALSE_ALARM)
        for own in episodes
    )
    return replace(rows, case=replace(rows.case, labels=labels))


def _fitted(starter, rows, budget):
    options = FitOptions(budget, only_to_measure=True)
    return MotorModel(_personal.adapt(starter, [rows], options).bundle)


def _is_refused(starter, rows):
    try:
        _personal.adapt(starter, [rows], FitOptions())
    except InputError:
        return True
    return False


def _predicted_and_real(model, starter, clips):
    """The numbers of the clips that the check says are lost, and of those that are."""
    whole = {str(n): own for n, own in enumerate(labelled_seizures(clips).values(), 1)}
    return [
        {int(name.split()[-1]) for name in compare(model, MotorModel(starter), seizures).lost}
        for seizures in (reference_seizures(starter), whole)
    ]


def _labels_at_wrong_times(starter, clips):
    """Two-minute labels in six real nights: at random times, and on ordinary movements."""
    model, space = MotorModel(starter), support_from_onnx(starter.models["svm.onnx"])[0]
    rng, named = np.random.default_rng(0), {"at_random": 0, "on_a_lasting_movement": 0}
    for rows in map(extract_rows, find_cases([DATA / "nights"])[:6]):
        onsets_s = {
            "at_random": rng.uniform(0, rows.case.duration_s - 120, 10),
            "on_a_lasting_movement": rng.choice(rows.at_s[rows.sustained], 10) - 30,
        }
        for kind, own in onsets_s.items():
            for onset_s in own:
                night = [replace(rows, case=replace(rows.case, labels=(Span(onset_s, 120),)))]
                named[kind] += len(
                    doubtful_seizures(night, sort_nights(night, model), model, space)
                )
    real = doubtful_seizures(clips, sort_nights([rows], model), model, space)
    figures = {f"wrong_labels_named_{kind}": f"{count} of 60" for kind, count in named.items()}
    return figures | {"real_seizures_named_as_doubtful": f"{len(real)} of {len(clips)}"}
