"""One recording through the device's pipeline, once for each contender."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from nightbell.core import RATE_HZ, Flags, Floats, Span
from nightbell.detectors import Bundle, UpMeter
from nightbell.pipeline import ResultBuilder
from nightbell.signals import BandMeter, Conditioner, grid_blocks
from nightbell_trainer.cases import AS_RECORDED, FORMS, Case, in_form
from nightbell_trainer.evaluation._baseline import BASELINE_NAME, baseline_scores
from nightbell_trainer.evaluation._scoring import Score, label_of, score_case, spans_over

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
    began_s: float
    """The moment that the diary gives for it."""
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
    awake_s: int
    """Monitored seconds in which the wearer was awake."""
    false_alarms_awake: int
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


@dataclass(frozen=True)
class _Replayed:
    """What one contender made of a recording."""

    alarms: list[Span]
    scores: Floats
    began_s: Mapping[float, float]
    """By when an alarm sounded: when its movement began, which is its time in the diary."""


def run_trial(trial: Trial) -> list[Outcome]:
    """The baseline's outcome comes last."""
    recording = in_form(trial.case.open(), trial.form)
    runs = {
        name: ResultBuilder(bundle, recording.sensors) for name, bundle in trial.bundles.items()
    }
    conditioner, bands, up = Conditioner(), BandMeter(len(recording.sensors)), UpMeter()
    trace = [np.empty((len(recording.sensors), 3, 0), np.float16)]
    ups = [np.zeros(0, bool)]
    for accel_g in grid_blocks(recording):
        trace.append(accel_g[..., :: RATE_HZ // EXCERPT_HZ].astype(np.float16))
        ups.append(up.push(bands.push(conditioner.push(accel_g))))
        for run in runs.values():
            run.push(accel_g)
    trace_g, awake = np.concatenate(trace, axis=-1), np.concatenate(ups) | trial.case.awake
    results = {
        name: _Replayed(
            run.tally.alarms,
            run.result().scores,
            {alarm.raised_s: alarm.onset_s for alarm in run.tally.raised},
        )
        for name, run in runs.items()
    }
    scores = baseline_scores(recording)
    results[BASELINE_NAME] = _Replayed(spans_over(scores, 1), scores, {})
    return [_outcome(name, trial, result, trace_g, awake) for name, result in results.items()]


def _outcome(
    name: str, trial: Trial, replayed: _Replayed, trace_g: Floats, awake: Flags
) -> Outcome:
    case, scores = trial.case, replayed.scores
    result = score_case(case, replayed.alarms)
    swept = (score_case(case, spans_over(scores, level)) for level in LEVELS)
    misses = [s for s, delay in zip(result.seizures, result.delays_s, strict=True) if delay is None]
    mistakes = [(True, span, span.onset_s) for span in misses]
    mistakes += [(False, span, _began_s(case, span, replayed)) for span in result.false_alarms]
    judged_s = min(len(scores), len(awake))
    return Outcome(
        name,
        case,
        trial.form,
        result,
        int(np.isnan(scores).sum()),
        int((awake[:judged_s] & ~np.isnan(scores[:judged_s])).sum()),
        sum(bool(awake[min(int(s.onset_s), len(awake)) - 1]) for s in result.false_alarms),
        [(other.found, len(other.false_alarms)) for other in swept],
        [_excerpt(trial, *mistake, trace_g) for mistake in mistakes[:MOST_EXCERPTS]],
    )


def _began_s(case: Case, alarm: Span, replayed: _Replayed) -> float:
    marked = label_of(alarm, case.false_alarms)
    return marked.onset_s if marked else replayed.began_s.get(alarm.onset_s, alarm.onset_s)


def _excerpt(
    trial: Trial, missed: bool, span: Span, began_s: float, trace_g: Floats
) -> MistakeTrace:
    start_s = max(int(span.onset_s) - BEFORE_S, 0)
    end_s = min(int(span.end_s) + AFTER_S, start_s + LONGEST_S)
    part_g = trace_g[..., start_s * EXCERPT_HZ : end_s * EXCERPT_HZ]
    row = int(np.nansum(np.abs(np.diff(part_g.astype(np.float32))), axis=(1, 2)).argmax())
    sensor = trial.case.sensors[row]
    axes = sensor.axes if trial.form == AS_RECORDED else 1
    return MistakeTrace(missed, span, began_s, sensor.name, start_s, part_g[row, :axes].copy())
