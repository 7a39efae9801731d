"""Short simulated nights, and what the pipeline makes of them."""

import time
from pathlib import Path

import numpy as np

from nightbell.core import LIMBS, MAX_DURATION_S, RATE_HZ, Sensor, recording_of_tracks
from nightbell.detectors import build_detector
from nightbell.formats.labels._spans import read_labels
from nightbell.formats.labels._typed_times import Calendar
from nightbell.pipeline import Part
from nightbell.pipeline._monitor import watch
from nightbell.signals import grid_blocks
from nightbell.simulation import PlannedMovement, render_night
from nightbell.simulation._night import START

FOUR_LIMBS = tuple(map(Sensor, LIMBS))


def seizure_night(duration_s=120, onset_s=30, seed=0, kind="sz_gen_m_tonicClonic"):
    """A still night with one seizure of 50 s."""
    return render_night([PlannedMovement(kind, onset_s, 50)], duration_s, seed)


def samples_of(recording):
    return np.concatenate(list(grid_blocks(recording)), axis=-1)


def recording_of(accel_g, rate_hz=RATE_HZ, seizures=()):
    """From (sensor, axis, time)."""
    tracks = [(Sensor(limb, len(a)), rate_hz, a) for limb, a in zip(LIMBS, accel_g, strict=False)]
    return recording_of_tracks(Path("made.edf"), tracks, START, seizures)


def events_of(recording, bundle):
    updates = watch(recording, build_detector(bundle, recording.sensors))
    return [event for update in updates for event in update.events]


def alarm_times(events):
    return [event.at_s for event in events if event.kind == "alarm_raised"]


class Listener(Part):
    """An output that keeps all that it is told."""

    def __init__(self):
        self.updates = []

    def handle(self, update):
        self.updates.append(update)

    @property
    def events(self):
        return [event for update in self.updates for event in update.events]


def eventually(condition, patience_s=60, every_s=0.005):
    """Wait for another thread or process. The patience only bounds a failure."""
    deadline_s = time.monotonic() + patience_s
    while not (result := condition()):
        assert time.monotonic() < deadline_s, "it never happened"
        time.sleep(every_s)
    return result


def read_events(path):
    """An events file that gives seconds from the start, without its recording."""
    return read_labels(path, Calendar(None, MAX_DURATION_S))
