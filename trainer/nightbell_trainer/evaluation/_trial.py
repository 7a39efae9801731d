"""One recording through the device's pipeline, once for each contender."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from nightbell.core import RATE_HZ, Flags, Floats, Span
from nightbell.detectors import Bundle, UpAndAboutMeter
from nightbell.formats import ShortenedGaps
from nightbell.pipeline import ResultBuilder
from nightbell.signals import SpectrumMeter, signals_of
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
    """For each second that is left once long gaps are shortened."""
    began_s: Mapping[float, float]
    """By when an alarm sounded: when its movement began, which is its time in the diary."""


class _Trace:
    """A recording's samples at `EXCERPT_HZ`, and when its wearer is awake, without long gaps."""

    def __init__(self, seconds_g: Floats, awake: Flags, gaps: ShortenedGaps) -> None:
        self.awake = awake
        self.gaps = gaps
        self._seconds_g = seconds_g
        self._ends_s = gaps.true_times(np.arange(len(awake)) + 1)

    def between(self, start_s: int, end_s: int) -> Floats:
        """(sensor, axis, time), by the recording's true times."""
        sensors, length_s = len(self._seconds_g), len(self.awake) + self.gaps.cut_s
        seconds = max(min(end_s, length_s) - start_s, 0)
        part_g = np.full((sensors, 3, seconds, EXCERPT_HZ), np.nan, np.float16)
        kept = slice(*np.searchsorted(self._ends_s, [start_s + 1, end_s + 1]))
        part_g[:, :, self._ends_s[kept] - 1 - start_s] = self._seconds_g[:, :, kept]
        return part_g.reshape(sensors, 3, -1)

    def is_awake(self, at_s: float) -> bool:
        return bool(self.awake[np.searchsorted(self._ends_s, at_s, "right") - 1])

    def spans_over(self, scores: Floats, level: float) -> list[Span]:
        return list(map(self.gaps.true_span, spans_over(scores, level)))


def run_trial(trial: Trial) -> list[Outcome]:
    """The baseline's outcome comes last."""
    gaps = ShortenedGaps(trial.case.open())
    recording = in_form(gaps.recording, trial.form)
    runs = {
        name: ResultBuilder(bundle, recording.sensors) for name, bundle in trial.bundles.items()
    }
    spectra, up = SpectrumMeter(len(recording.sensors)), UpAndAboutMeter()
    seconds_g = [np.empty((len(recording.sensors), 3, 0, EXCERPT_HZ), np.float16)]
    ups = [np.zeros(0, bool)]
    for signal in signals_of(recording):
        some_g = signal.accel_g[..., :: RATE_HZ // EXCERPT_HZ].astype(np.float16)
        seconds_g.append(some_g.reshape(len(some_g), 3, -1, EXCERPT_HZ))
        ups.append(up.push(spectra.push(signal)))
        for run in runs.values():
            run.push(signal)
    trace = _Trace(np.concatenate(seconds_g, axis=2), np.concatenate(ups) | trial.case.awake, gaps)
    results = {
        name: _Replayed(
            list(map(gaps.true_span, run.tally.alarms)),
            run.result().scores,
            {gaps.true_s(alarm.raised_s): gaps.true_s(alarm.onset_s) for alarm in run.tally.raised},
        )
        for name, run in runs.items()
    }
    scores = baseline_scores(replace(recording, duration_s=recording.duration_s - gaps.cut_s))
    results[BASELINE_NAME] = _Replayed(trace.spans_over(scores, 1), scores, {})
    return [_outcome(name, trial, result, trace) for name, result in results.items()]


def _outcome(name: str, trial: Trial, replayed: _Replayed, trace: _Trace) -> Outcome:
    case, scores, awake = trial.case, replayed.scores, trace.awake
    result = score_case(case, replayed.alarms)
    swept = (score_case(case, trace.spans_over(scores, level)) for level in LEVELS)
    misses = [s for s, delay in zip(result.seizures, result.delays_s, strict=True) if delay is None]
    mistakes = [(True, span, span.onset_s) for span in misses]
    mistakes += [(False, span, _began_s(case, span, replayed)) for span in result.false_alarms]
    judged_s = min(len(scores), len(awake))
    return Outcome(
        name,
        case,
        trial.form,
        result,
        int(np.isnan(scores).sum()) + trace.gaps.cut_s,
        int((awake[:judged_s] & ~np.isnan(scores[:judged_s])).sum()),
        sum(trace.is_awake(alarm.onset_s) for alarm in result.false_alarms),
        [(other.found, len(other.false_alarms)) for other in swept],
        [_excerpt(trial, *mistake, trace) for mistake in mistakes[:MOST_EXCERPTS]],
    )


def _began_s(case: Case, alarm: Span, replayed: _Replayed) -> float:
    marked = label_of(alarm, case.false_alarms)
    return marked.onset_s if marked else replayed.began_s.get(alarm.onset_s, alarm.onset_s)


def _excerpt(trial: Trial, missed: bool, span: Span, began_s: float, trace: _Trace) -> MistakeTrace:
    start_s = max(int(span.onset_s) - BEFORE_S, 0)
    end_s = min(int(span.end_s) + AFTER_S, start_s + LONGEST_S)
    part_g = trace.between(start_s, end_s)
    row = int(np.nansum(np.abs(np.diff(part_g.astype(np.float32))), axis=(1, 2)).argmax())
    sensor = trial.case.sensors[row]
    axes = sensor.axes if trial.form == AS_RECORDED else 1
    return MistakeTrace(missed, span, began_s, sensor.name, start_s, part_g[row, :axes].copy())
