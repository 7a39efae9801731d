"""One recording through the device's pipeline, once for each contender."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from nightbell.core import RATE_HZ, Floats, Span
from nightbell.detectors import Bundle
from nightbell.pipeline import ResultBuilder
from nightbell.signals import grid_blocks
from nightbell_trainer.cases import AS_RECORDED, FORMS, Case, in_form
from nightbell_trainer.evaluation._baseline import BASELINE_NAME, baseline_scores
from nightbell_trainer.evaluation._scoring import Score, score, spans_over

# Thresholds to try afterwards, as scores: each model's own is 1.
LEVELS = (0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 1.0, 1.1, 1.25, 1.5, 2.0, 3.0)
EXCERPT_HZ = 25
BEFORE_S, AFTER_S, LONGEST_S = 40, 20, 240
MOST_EXCERPTS = 100


@dataclass(frozen=True)
class MistakeTrace:
    """The signal around a mistake, from the sensor that moved most."""

    missed: bool
    span: Span
    sensor: str
    start_s: int
    accel_g: Floats


@dataclass(frozen=True)
class Outcome:
    contender: str
    case: Case
    form: str
    score: Score
    unmonitored_s: int
    curve: list[tuple[int, int]]
    """Seizures found, and false alarms, at each of `LEVELS`."""
    excerpts: list[MistakeTrace]


@dataclass(frozen=True)
class Trial:
    case: Case
    form: str
    bundles: Mapping[str, Bundle]


def trials_of(case: Case, bundles: Mapping[str, Bundle], *, all_forms: bool) -> list[Trial]:
    forms = FORMS if all_forms and case.three_axes else [AS_RECORDED]
    return [Trial(case, form, bundles) for form in forms]


def run_trial(trial: Trial) -> list[Outcome]:
    """The baseline's outcome comes last."""
    recording = in_form(trial.case.open(), trial.form)
    runs = {
        name: ResultBuilder(bundle, recording.sensors) for name, bundle in trial.bundles.items()
    }
    trace = [np.empty((len(recording.sensors), 3, 0), np.float16)]
    for accel_g in grid_blocks(recording):
        trace.append(accel_g[..., :: RATE_HZ // EXCERPT_HZ].astype(np.float16))
        for run in runs.values():
            run.push(accel_g)
    trace_g = np.concatenate(trace, axis=-1)
    results: dict[str, tuple[list[Span], Floats]] = {
        name: (run.tally.alarms, run.result().scores) for name, run in runs.items()
    }
    scores = baseline_scores(recording)
    results[BASELINE_NAME] = spans_over(scores, 1), scores
    return [_outcome(name, trial, *result, trace_g) for name, result in results.items()]


def _outcome(
    name: str, trial: Trial, alarms: list[Span], scores: Floats, trace_g: Floats
) -> Outcome:
    case = trial.case
    result = score(case.seizures, alarms, case.duration_s)
    swept = (score(case.seizures, spans_over(scores, level), case.duration_s) for level in LEVELS)
    misses = [s for s, delay in zip(result.seizures, result.delays_s, strict=True) if delay is None]
    mistakes = [(True, span) for span in misses] + [(False, span) for span in result.false_alarms]
    return Outcome(
        name,
        case,
        trial.form,
        result,
        int(np.isnan(scores).sum()),
        [(other.found, len(other.false_alarms)) for other in swept],
        [_excerpt(trial, missed, span, trace_g) for missed, span in mistakes[:MOST_EXCERPTS]],
    )


def _excerpt(trial: Trial, missed: bool, span: Span, trace_g: Floats) -> MistakeTrace:
    start_s = max(int(span.onset_s) - BEFORE_S, 0)
    end_s = min(int(span.end_s) + AFTER_S, start_s + LONGEST_S)
    part_g = trace_g[..., start_s * EXCERPT_HZ : end_s * EXCERPT_HZ]
    row = int(np.nansum(np.abs(np.diff(part_g.astype(np.float32))), axis=(1, 2)).argmax())
    sensor = trial.case.sensors[row]
    axes = sensor.axes if trial.form == AS_RECORDED else 1
    return MistakeTrace(missed, span, sensor.name, start_s, part_g[row, :axes].copy())
