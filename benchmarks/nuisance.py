"""How often Not monitoring sounds on real nights, and which real seizures then pass in silence.

Frames and gaps are cut out of the recordings. No radio is involved.
"""

from collections import Counter, defaultdict
from itertools import product

import numpy as np

from benchmarks.bands import FORMS, in_form, one_wrist, samples_of
from benchmarks.processes import DATA
from nightbell.alarm import AlarmMachine, EventKind, Sound
from nightbell.detectors import build_detector, load_bundle, starter_path
from nightbell.pipeline import Monitor
from nightbell.signals import signals_of
from nightbell.simulation.bluetooth import MagnitudeBangle, PineTime
from nightbell_trainer.cases import find_cases

FRAME_LOSS = 0.1
BLOCK_SEEDS, CLIP_SEEDS = range(3), range(20)
# Three axes, and magnitudes.
BLOCKED_KINDS = (PineTime, MagnitudeBangle)
# A turn is movement in this many seconds, with no longer pause.
TURN_G, TURN_S, TURN_PAUSE_S = 0.03, 5, 10
BLOCKING_SHARE, BLOCK_S, RECONNECTION_S = 0.1, (5, 40), (4, 10)
GAPS_S = (2, 5, 9, 14, 19, 24, 29, 35, 40)
GAP_STEP_S = 2.3
# A sound counts for a seizure if it is on this near to the second at which the alarm was due.
HEARD_WITHIN_S = (-30, 60)
# A clip is followed by stillness, so that a sound which is due after its end can come.
STILL_S, STILL_NOISE_G = 60, 0.003


class Listener(AlarmMachine):
    """What a carer hears, second by second. An update has the status of its last second only."""

    def __init__(self):
        super().__init__()
        self.alarms_s, self.sounding_s, self.shown = [], [], 0
        self._lost = False

    @property
    def soundings(self):
        return int((np.diff([-np.inf, *self.sounding_s]) > 1).sum())

    def step(self, at_s, verdict, **others):
        events = super().step(at_s, verdict, **others)
        kinds = [event.kind for event in events]
        self.alarms_s += [at_s] * (EventKind.ALARM_RAISED in kinds)
        self.shown += EventKind.MONITORING_LOST in kinds
        if events or self._lost:
            status = self.status
            self._lost = status.not_monitoring is not None
            self.sounding_s += [at_s] * (status.sound is Sound.FAULT)
        return events

    def heard(self, alarm_due_s):
        early_s, late_s = HEARD_WITHIN_S
        told = any(early_s <= at_s - alarm_due_s <= late_s for at_s in self.sounding_s)
        return told or bool(self.alarms_s)


def measure():
    if not DATA.is_dir():
        return {}
    starter = load_bundle(starter_path())
    return nights(starter) | seizures(starter)


def nights(starter):
    counts = defaultdict(Counter)
    for number, case in enumerate(find_cases([DATA / "nights"])):
        recording = case.open()
        night = one_wrist(samples_of(recording), recording.tracks[0].rate_hz)
        for name, made in _poor_links(night, number):
            heard = listen(made, starter)
            counts[name].update(
                nights=1, woken=bool(heard.soundings), sounded=heard.soundings, shown=heard.shown
            )
    return {
        name: "in {woken} of {nights} nights: sounded {sounded} times, shown {shown}".format(
            **count
        )
        for name, count in counts.items()
    }


def seizures(starter):
    tried, unalarmed, silent, clips = Counter(), Counter(), Counter(), defaultdict(set)
    for number, case in enumerate(find_cases([DATA / "seizures"])):
        clip = _then_still(case.open())
        for due_s in listen(clip, starter).alarms_s[:1]:
            for name, made in _cuts(clip, due_s, number):
                heard = listen(made, starter)
                tried[name] += 1
                unalarmed[name] += not heard.alarms_s
                if not heard.heard(due_s):
                    silent[name] += 1
                    clips[name].add(number)
    return {
        name: f"of {count} trials, {unalarmed[name]} had no alarm,"
        f" and {silent[name]} no sound at all, in {len(clips[name])} clips"
        for name, count in tried.items()
    }


def listen(recording, starter):
    sensors = recording.sensors
    monitor = Monitor(sensors, build_detector(starter, sensors), unattended=True)
    monitor.alarm = Listener()
    for signal in signals_of(recording):
        monitor.push_signal(signal)
    return monitor.alarm


def _turns_s(night):
    """Of each turn, the seconds in which the wrist moves."""
    moved_g = np.concatenate([signal.movement_g[0] for signal in signals_of(night)])
    moving_s = np.flatnonzero(moved_g > TURN_G)
    movements_s = np.split(moving_s, np.flatnonzero(np.diff(moving_s) > TURN_PAUSE_S) + 1)
    return [seconds for seconds in movements_s if len(seconds) >= TURN_S]


def _poor_links(night, number):
    for kind, form in FORMS.items():
        yield f"nights_{kind.__name__}_frames_lost", in_form(night, form, FRAME_LOSS, number)
    turns_s = _turns_s(night)
    for kind, seed in product(BLOCKED_KINDS, BLOCK_SEEDS):
        random = np.random.default_rng([number, seed])
        blocks_s = [
            (random.choice(turn_s), random.uniform(*BLOCK_S) + random.uniform(*RECONNECTION_S))
            for turn_s in turns_s
            if random.random() < BLOCKING_SHARE
        ]
        yield f"nights_{kind.__name__}_blocked", in_form(_without(night, blocks_s), FORMS[kind], 0)


def _cuts(clip, due_s, number):
    for (kind, form), seed in product(FORMS.items(), CLIP_SEEDS):
        made = in_form(clip, form, FRAME_LOSS, [number, seed])
        yield f"seizures_{kind.__name__}_frames_lost", made
    for gap_s in GAPS_S:
        for start_s in np.arange(1, clip.duration_s - STILL_S, GAP_STEP_S):
            # A gap that begins after the alarm hides nothing.
            if start_s < due_s:
                yield f"seizures_gap_of_{gap_s}_s", _without(clip, [(start_s, gap_s)])


def _without(recording, gaps_s):
    """Each gap is (start, length)."""
    accel_g, rate_hz = samples_of(recording), recording.tracks[0].rate_hz
    for start_s, length_s in gaps_s:
        accel_g[:, round(start_s * rate_hz) : round((start_s + length_s) * rate_hz)] = np.nan
    return one_wrist(accel_g, rate_hz)


def _then_still(clip):
    own_g, rate_hz = samples_of(clip), clip.tracks[0].rate_hz
    own_g = own_g[:, ~np.isnan(own_g[0])]
    rest_g = own_g[:, -round(rate_hz) :].mean(axis=-1, keepdims=True)
    shape = (len(own_g), round(STILL_S * rate_hz))
    still_g = np.random.default_rng(0).normal(rest_g, STILL_NOISE_G, shape)
    return one_wrist(np.concatenate([own_g, still_g], axis=-1, dtype=np.float32), rate_hz)
