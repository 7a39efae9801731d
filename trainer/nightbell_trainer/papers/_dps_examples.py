"""Recordings and clips as examples for the DPS search."""

from collections import Counter
from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from nightbell.core import Floats, InputError
from nightbell.detectors.papers import MAGNITUDE, View
from nightbell.signals import Resampler
from nightbell.signals.papers import (
    COSINE_RATE_HZ,
    COSINE_WINDOW,
    COSINE_WINDOW_S,
    PAUSE_S,
    cosine_magnitudes,
)
from nightbell_trainer.cases import Case, recorded_view
from nightbell_trainer.methods import ORDINARY, Labelled, labelled_windows
from nightbell_trainer.papers._clips import Clip
from nightbell_trainer.papers._dps_search import FOLDS, SearchExamples
from nightbell_trainer.papers._patients import PatientReader
from nightbell_trainer.parallel import in_parallel


def clip_examples(
    path: Path, clips: Sequence[Clip], rate_hz: float, seizure_label: str, coefficients: int
) -> SearchExamples:
    """Clips name nobody, but neighbours tend to be of one person, so folds are blocks of them."""
    totals = Counter(clip.label for clip in clips)
    others = [count for label, count in totals.items() if label != seizure_label]
    if min(totals[seizure_label], max(others, default=0)) < FOLDS:
        cause = f"it needs {FOLDS} clips labelled {seizure_label}, and {FOLDS} of another label"
        raise InputError(path, cause, f"Give --seizure-label one of {', '.join(sorted(totals))}.")
    seen: Counter[str] = Counter()
    runs = []
    for clip in clips:
        accel_g = Resampler(rate_hz, COSINE_RATE_HZ).push(clip.accel_g)
        if accel_g.shape[-1] < COSINE_WINDOW:
            raise InputError(path, f"has a clip shorter than {COSINE_WINDOW_S} s", "Check --rate.")
        windows_g = sliding_window_view(accel_g, COSINE_WINDOW, axis=-1)[:, :: COSINE_WINDOW // 2]
        fold = FOLDS * seen[clip.label] // totals[clip.label]
        seen[clip.label] += 1
        magnitudes = cosine_magnitudes(windows_g.swapaxes(0, 1), coefficients)
        runs.append((magnitudes, clip.label == seizure_label, fold))
    return SearchExamples.of(runs, by_mean=True)


def recording_examples(reading: PatientReader, coefficients: int) -> SearchExamples:
    """As in `fit`, lone sensors are all taken as magnitudes if any of them is one."""
    cases = reading.cases
    as_magnitudes = all(len(c.sensors) == 1 for c in cases) and not all(c.three_axes for c in cases)
    if not as_magnitudes:
        reading.view()
    work = partial(_windows, as_magnitudes, coefficients)
    found = in_parallel(work, cases, "Reading", reading.jobs)
    runs = [
        (magnitudes, seizure, fold)
        for windows, fold in zip(found, _folds(cases, found), strict=True)
        for magnitudes, seizure in _runs(windows)
    ]
    return SearchExamples.of(runs, by_mean=False)


def _windows(as_magnitudes: bool, coefficients: int, case: Case) -> Labelled:
    view = View(MAGNITUDE, (0,), case.sensors) if as_magnitudes else recorded_view(case)
    return labelled_windows(case, [view], coefficients)[0]


def _runs(windows: Labelled) -> Iterator[tuple[Floats, bool]]:
    ordinary = windows.seizure == ORDINARY
    for number in np.unique(windows.seizure[~ordinary]):
        yield windows.magnitudes[windows.seizure == number], True
    if ordinary.any():
        pauses = np.flatnonzero(np.diff(windows.end_s[ordinary]) > PAUSE_S)
        for magnitudes in np.split(windows.magnitudes[ordinary], pauses + 1):
            yield magnitudes, False


def _folds(cases: Sequence[Case], found: Sequence[Labelled]) -> list[int]:
    """By person, or else by recording, so that what is left of any fold holds both classes."""
    for groups in ([case.person for case in cases], list(map(str, range(len(cases))))):
        pairs = list(zip(groups, found, strict=True))
        seizing = {group for group, windows in pairs if (windows.seizure != ORDINARY).any()}
        moving = {group for group, windows in pairs if (windows.seizure == ORDINARY).any()}
        if len(seizing) > 1 and len(moving) > 1:
            # Dealt in this order, the groups of each class lie next to each other.
            order = [
                *sorted(seizing - moving),
                *sorted(seizing & moving),
                *sorted(moving - seizing),
            ]
            return [order.index(group) % FOLDS if group in order else 0 for group in groups]
    cause = "a search needs seizures in two of them, and ordinary movement in two"
    raise InputError("The recordings", cause, "Give more labelled nights.")
