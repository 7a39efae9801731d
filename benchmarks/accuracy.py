"""The default detector, cross-validated on the real recordings with five fold seeds.

Each recording is measured once. The rows then go through the device's own graphs and rules, so the
first second of each alarm is the device's.
"""

from collections import defaultdict
from dataclasses import replace
from functools import partial
from itertools import cycle
from pathlib import Path

import numpy as np

from benchmarks.real_data import count_alarms, extracted, starter_cases
from nightbell.core import RATE_HZ, recording_of_tracks
from nightbell.detectors import MotorModel
from nightbell.signals import grid_blocks
from nightbell_trainer.cases import AS_RECORDED, FORMS, case_of, in_form
from nightbell_trainer.evaluation._baseline import baseline_scores
from nightbell_trainer.evaluation._splits import by_clip
from nightbell_trainer.methods import FitOptions, _general
from nightbell_trainer.methods._motor_rows import EARLY_S, LATE_S, extract_rows
from nightbell_trainer.parallel import in_parallel

SEEDS = range(5)
LIVELY_S = 300
MOST_LIVELY = 6
# A faint seizure can be found or missed by where the windows happen to fall.
SHIFTS_S = (0.24, 0.48, 0.76)


def measure():
    return figures_of({folder: extracted(cases) for folder, cases in starter_cases().items()})


def figures_of(data, seeds=SEEDS):
    runs = in_parallel(partial(_cross_validate, data), seeds, "Cross-validating")
    figures = {name: _spread([run[name] for run in runs]) for name in runs[0]}
    for patient in sorted({forms[0].case.person for forms in data["seizures"]}):
        figures |= _unseen_patient(data, patient)
    return figures


def _spread(values):
    return f"{np.mean(values):.1f} ({min(values):.3g} to {max(values):.3g})"


def _cross_validate(data, seed):
    recordings = [(folder, forms) for folder, own in data.items() for forms in own]
    counts, delays_s = defaultdict(int), []
    for fold in by_clip([forms[0].case for _, forms in recordings], 4, seed):
        fitted = _general.fit([recordings[i][1] for i in fold.train], FitOptions(seed=seed))
        model, tested = MotorModel(fitted.bundle), [recordings[i] for i in fold.test]
        waking = [forms[0] for folder, forms in tested if folder == "awake"]
        liveliest = sorted(waking, key=lambda rows: -_liveliest(rows)[0])
        clips = [forms for folder, forms in tested if folder == "seizures"]
        for forms, before in zip(clips, cycle(liveliest[:MOST_LIVELY])):
            delays_s.append(_delays_s(model, forms[0]))
            joined = _delays_s(model, _joined(before, forms[0].case), LIVELY_S)
            counts["found_after_waking_activity"] += not np.isnan(joined[0])
            counts["found_after_waking_activity_by_baseline"] += not np.isnan(joined[1])
            shifted = [_delays_s(model, _shifted(forms[0].case, by_s)) for by_s in SHIFTS_S]
            ours, theirs = np.isfinite(shifted).mean(axis=0)
            counts["found_with_windows_shifted"] += ours
            counts["found_with_windows_shifted_by_baseline"] += theirs
            for rows in forms if len(forms) > 1 else ():
                found = rows.alarming(model)[rows.around(rows.case.seizures[0])].any()
                counts[f"three_axis_seizures_found_{rows.form}"] += int(found)
        for folder, forms in tested:
            for rows in forms if folder != "seizures" else ():
                alarms = count_alarms(rows.at_s[rows.alarming(model)])
                counts[f"false_alarms_in_{folder}_{rows.form}"] += alarms
    return _found(delays_s) | dict(sorted(counts.items()))


def _unseen_patient(data, patient):
    everyone = [forms for own in data.values() for forms in own]
    others = [forms for forms in everyone if forms[0].case.person != patient]
    clips = [forms[0] for forms in everyone if forms[0].case.person == patient]
    model = MotorModel(_general.fit(others, FitOptions()).bundle)
    found = _found([_delays_s(model, rows) for rows in clips])
    return {f"unseen_{patient}_{name}": value for name, value in found.items()}


def _found(delays_s):
    ours_s, theirs_s = np.transpose(delays_s)
    return {
        "seizures": len(ours_s),
        "found": np.isfinite(ours_s).sum(),
        "found_by_baseline": np.isfinite(theirs_s).sum(),
        "median_delay_s": np.nanmedian(ours_s),
        "median_lead_on_baseline_s": np.nanmedian(theirs_s - ours_s),
    }


def _delays_s(model, rows, from_s=0):
    """Nightbell's and the baseline's, or NaN for a miss."""
    (seizure,) = rows.case.seizures
    start_s, end_s = max(seizure.onset_s - EARLY_S, from_s), seizure.end_s + LATE_S
    baseline_s = np.flatnonzero(baseline_scores(rows.case.open()) >= 1) + 1
    return [
        next((s - seizure.onset_s for s in alarms_s if start_s < s <= end_s), np.nan)
        for alarms_s in (rows.at_s[rows.alarming(model)], baseline_s)
    ]


def _liveliest(rows):
    """The most active seconds in any five minutes, and when those begin."""
    active = np.bincount(rows.at_s, minlength=LIVELY_S)
    counts = np.convolve(active, np.ones(LIVELY_S), "valid")
    return counts.max(), int(counts.argmax())


def _joined(waking, clip):
    """The clip after someone else's five liveliest minutes, in the clip's own form."""
    form = AS_RECORDED if clip.three_axes else FORMS[-1]
    start = _liveliest(waking)[1] * RATE_HZ
    before_g = _samples_g(in_form(waking.case.open(), form))[:, start : start + LIVELY_S * RATE_HZ]
    return _rows_of(clip, np.concatenate([before_g, _samples_g(clip.open())], axis=-1), LIVELY_S)


def _shifted(clip, by_s):
    return _rows_of(clip, _samples_g(clip.open())[:, round(by_s * RATE_HZ) :], -by_s)


def _samples_g(recording):
    return np.concatenate(list(grid_blocks(recording)), axis=-1)[0, : recording.sensors[0].axes]


def _rows_of(clip, accel_g, later_s):
    seizures = [replace(span, onset_s=span.onset_s + later_s) for span in clip.seizures]
    tracks = [(clip.sensors[0], RATE_HZ, accel_g)]
    return extract_rows(
        case_of(partial(recording_of_tracks, Path("joined"), tracks, None, seizures))
    )
