"""What each kind of band costs in accuracy on the real recordings, with and without lost frames.

The seizure clips go through an emulated band, its driver and its timing. That would take hours for
the nights, which are only brought to the band's rate, range, steps and form, with frames cut out.
"""

from collections import Counter
from contextlib import closing
from itertools import islice, product
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.signal import firwin, resample_poly

from benchmarks.processes import DATA
from nightbell.core import RATE_HZ, Sensor, SimulatedClock, recording_of_tracks
from nightbell.detectors import build_detector, load_bundle, starter_path
from nightbell.pipeline import AlarmTally
from nightbell.pipeline._monitor import watch
from nightbell.signals import Resampler
from nightbell.simulation import bluetooth as emulated
from nightbell.sources.i2c import interpolate
from nightbell_trainer.cases import find_cases
from nightbell_trainer.evaluation._scoring import score


class Form(NamedTuple):
    rate_hz: float
    range_g: float
    step_g: float
    frame_samples: int
    axes: int = 3


# The H10 measures as the OH1 does, and a Bangle.js with three axes very nearly as the PineTime.
FORMS = {
    emulated.VeritySense: Form(52, 8, 0.000244, 71),
    emulated.PolarOH1: Form(50, 8, 0.001, 36),
    emulated.PineTime: Form(25, 4, 1 / 1024, 3),
    emulated.MagnitudeBangle: Form(25, 4, 1 / 64, 18, axes=1),
}
KINDS = (*FORMS, emulated.PolarH10, emulated.Bangle)
LOSSES = (0, 0.1)
# Where in a second of the bedside's clock a clip begins.
PHASES_S = (0, 0.25, 0.5, 0.75)
AFTER_S = 5
SHARP_FILTER = firwin(2001, 0.1, window=("kaiser", 8))


def measure():
    if not DATA.is_dir():
        return {}
    starter = load_bundle(starter_path())
    return seizures(starter) | false_alarms(starter)


def seizures(starter):
    clips = [(case, case.open()) for case in find_cases([DATA / "seizures"])]
    replayed = [_alarms(clip, starter) for _, clip in clips]
    figures = {"seizures_as_recorded": _found(clips, replayed)}
    for kind, loss in product(KINDS, LOSSES):
        through = [
            _alarms(_through(kind, clip, loss, seed=seed), starter)
            for seed, (_, clip) in enumerate(clips)
        ]
        figures[f"seizures_{kind.__name__}_{loss:.0%}_lost"] = _found(clips, through)
    for kind in KINDS:
        figures[f"later_than_replay_s_{kind.__name__}"] = [
            [_later_s(kind, clip, phase_s, starter, alarms[0]) for phase_s in PHASES_S]
            for (case, clip), alarms in zip(clips, replayed, strict=True)
            if case.three_axes and alarms
        ]
    return figures


def false_alarms(starter):
    figures = {}
    for folder in ("nights", "awake"):
        alarms, hours = Counter(), 0
        for case in find_cases([DATA / folder]):
            recording = case.open()
            hours += recording.duration_s / 3600
            for name, made in _in_each_form(recording):
                raised = _alarms(made, starter)
                alarms[name] += len(score([], raised, made.duration_s).false_alarms)
        figures[f"{folder}_h"] = hours
        for name, count in alarms.items():
            figures[f"{folder}_{name}"] = f"{count} false alarms"
    return figures


def _alarms(recording, starter):
    tally = AlarmTally()
    for update in watch(recording, build_detector(starter, recording.sensors)):
        tally.handle(update)
    return tally.alarms


def _found(clips, outcomes):
    found = total = 0
    for (case, clip), alarms in zip(clips, outcomes, strict=True):
        total += len(case.seizures)
        found += score(case.seizures, alarms, clip.duration_s + AFTER_S).found
    return f"{found} of {total}"


def _later_s(kind, clip, phase_s, starter, replayed):
    alarms = _alarms(_through(kind, clip, 0, phase_s), starter)
    return alarms[0].onset_s - phase_s - replayed.onset_s if alarms else None


def samples_of(recording):
    """(axis, time) of its one sensor."""
    return np.concatenate([chunk[0] for chunk in recording.chunks()], axis=-1)


def _through(kind, clip, loss, phase_s=0, seed=0):
    """What the daemon would judge, had this clip's wearer worn that band."""
    own_g = samples_of(clip)
    own_g = own_g[:, ~np.isnan(own_g[0])]
    # A short filter would soften what lies near 12 Hz, which a band on the wrist would have felt.
    own_g = resample_poly(own_g, 10, 1, axis=-1, window=SHARP_FILTER, padtype="edge")
    motion_g, rate_hz = np.zeros((own_g.shape[-1], 3), np.float32), 10 * clip.tracks[0].rate_hz
    motion_g[:, : len(own_g)] = own_g.T
    band = kind(
        "F0:00:00:00:00:01", lambda t: interpolate(motion_g, (t - phase_s).clip(0) * rate_hz), seed
    )
    band.loss = loss
    with closing(emulated.DirectBands({"left wrist": band}).batches(SimulatedClock())) as batches:
        seconds = [batch.accel_g[0] for batch in islice(batches, int(clip.duration_s) + AFTER_S)]
    return one_wrist(np.concatenate(seconds, axis=-1), RATE_HZ)


def _in_each_form(recording):
    yield "as_recorded", recording
    for (kind, form), loss in product(FORMS.items(), LOSSES):
        yield f"{kind.__name__}_{loss:.0%}_lost", in_form(recording, form, loss)


def in_form(recording, form, loss, seed=0):
    """At a band's rate, range, steps and form, with this share of its frames cut out."""
    accel_g = Resampler(recording.tracks[0].rate_hz, form.rate_hz).push(samples_of(recording))
    accel_g = accel_g.clip(-form.range_g, form.range_g)
    if form.axes == 1:
        accel_g = np.linalg.norm(accel_g, axis=0, keepdims=True).clip(max=form.range_g)
    else:  # A recorded magnitude goes on one of the three axes.
        accel_g = np.pad(accel_g, ((0, 3 - len(accel_g)), (0, 0)))
    accel_g = np.rint(accel_g / form.step_g) * form.step_g
    lost = np.random.default_rng(seed).random(accel_g.shape[-1] // form.frame_samples + 1) < loss
    accel_g[:, lost.repeat(form.frame_samples)[: accel_g.shape[-1]]] = np.nan
    return one_wrist(accel_g.astype(np.float32), form.rate_hz)


def one_wrist(accel_g, rate_hz):
    sensor = Sensor("left wrist", len(accel_g))
    return recording_of_tracks(Path("band"), [(sensor, rate_hz, accel_g)])
