"""Faults that show in the samples themselves, whatever their source."""

from collections.abc import Mapping, Sequence

import numpy as np

from nightbell.core import (
    RATE_HZ,
    Fault,
    FaultKind,
    Flags,
    Floats,
    Hysteresis,
    Integers,
    Sensor,
    Touch,
)
from nightbell.signals._conditioning import MOVING_G, Signal
from nightbell.signals._history import Streak
from nightbell.signals._stillness import Stillness

LOST_AFTER_S = 5
# A good second makes up for only half a lost one, so a link that comes and goes is one fault.
LOSS_RECOVERY_S = 0.5
FROZEN_AFTER_S = 5
GLIMPSES_A_SECOND = 10
# Some loggers hold a still limb flat for half an hour. Only a sensor that has shown noise through
# this many still seconds, with never a flat one, can be called frozen. By the number of its axes.
NOISY_AFTER_S = {3: 20, 1: 120}
WRONG_GRAVITY_AFTER_S = 5
# Wide, for coarse loggers, and because some watches add up the axes in place of a true magnitude.
LEAST_GRAVITY_G = 0.45
MOST_GRAVITY_G = {3: 1.8, 1: 3.0}
# A band that is shaken this hard is on a limb, whatever it says of the skin.
SHAKEN_G = 0.1

WORDS = (
    ("No signal from the {} sensor.", "Check its power and its connection."),
    ("The {} sensor is frozen.", "Switch it off and on, and replace it if it freezes again."),
    (
        "The {} sensor gives wrong readings: it does not read 1 g at rest.",
        "Switch it off and on. If that does not help, check its range and unit, or replace it.",
    ),
)
UNWORN = "The {} sensor may not be worn: it has hardly moved for a long time."
UNWORN_REMEDY = "See whether it has come off."


class SensorHealth:
    """Each sensor has at most one fault: the first of `WORDS` that holds, or else `UNWORN`."""

    def __init__(self, sensors: Sequence[Sensor]) -> None:
        self._rows = [row for row, sensor in enumerate(sensors) if sensor.axes]
        sending = [sensors[row] for row in self._rows]
        self._names = [sensor.name for sensor in sending]
        self._faults = [_faults_of(name) for name in self._names]
        self._axes = np.array([sensor.axes for sensor in sending])[:, None]
        self._most_g = np.array([MOST_GRAVITY_G[sensor.axes] for sensor in sending])[:, None]
        self._noisy_s = np.array([NOISY_AFTER_S[sensor.axes] for sensor in sending])[:, None]
        self._all = len(sensors)
        self._sleeps = np.array([sensor.sleeps for sensor in sending], bool)[:, None]
        self.none_fit: Flags = np.zeros(0, bool)
        """For each second of the last push: samples come, but only from sensors that misread."""
        self.unheard_s: Integers = np.zeros((len(sending), 0), int)
        """(sensor that sends, second) of the last push: for how long it has given nothing fit."""
        self._unheard = Streak()
        self._loss = _Loss(len(sending))
        self._flat, self._noisy, self._wrong = Streak(), Streak(), Streak()
        self._stillness = Stillness(self._rows)
        self._was_flat = np.zeros((len(sending), 1), bool)

    def continue_from(self, old: "SensorHealth") -> None:
        """A sensor that was lost, frozen or unworn stays so when another comes or goes."""
        rows = [old._names.index(name) if name in old._names else None for name in self._names]
        self._loss.continue_from(old._loss, rows)
        self._unheard.continue_from(old._unheard, rows)
        self._flat.continue_from(old._flat, rows)
        self._noisy.continue_from(old._noisy, rows)
        self._wrong.continue_from(old._wrong, rows)
        self._stillness.continue_from(old._stillness, rows)

    def push(
        self, signal: Signal, touches: Sequence[Mapping[str, Touch]] = ()
    ) -> list[tuple[Fault, ...]]:
        """The faults that stand at the end of each second. `touches` are by second and sensor."""
        rows, movement_g = self._rows, signal.movement_g[self._rows]
        glimpses_g = signal.accel_g[rows, :, :: RATE_HZ // GLIMPSES_A_SECOND]
        posture_g = signal.posture_g[rows]
        still = movement_g <= MOVING_G
        frozen_s = self._frozen_s(glimpses_g, still, signal.usable[rows]) * ~self._sleeps
        found = np.array(
            [
                self._loss.push(signal.usable[rows]),
                frozen_s >= FROZEN_AFTER_S,
                self._wrong_gravity(posture_g, still),
                self._stillness.push(signal, self._feel(touches, Touch.PULSE)) & ~self._sleeps,
            ]
        )
        # A flat second is too little for a fault, but it proves no stillness either.
        unfit = (frozen_s > 0) | found[2]
        unheard = unfit | ~signal.usable[rows]
        self.none_fit = unfit.any(axis=0) & (unheard.sum(axis=0) == self._all)
        # A band that a seizure has torn off lies still, and that says nothing of the limb.
        unheard |= self._feel(touches, Touch.DOUBTED) & (movement_g < SHAKEN_G)
        self.unheard_s = self._unheard.push(unheard, ~unheard)
        if not found.any():
            return [()] * signal.seconds
        firsts = np.where(found.any(axis=0), found.argmax(axis=0), -1).T.tolist()
        return [
            tuple(faults[at] for faults, at in zip(self._faults, second, strict=True) if at >= 0)
            for second in firsts
        ]

    def _frozen_s(self, glimpses_g: Floats, still: Flags, usable: Flags) -> Integers:
        # numpy reduces far faster along a first axis than along a short last one.
        by_second_g = glimpses_g.reshape(len(still), 3, still.shape[1], GLIMPSES_A_SECOND)
        by_glimpse_g = by_second_g.transpose(3, 0, 1, 2).copy()
        # On a poor link, nearly every second lacks some samples.
        range_g = np.fmax.reduce(by_glimpse_g) - np.fmin.reduce(by_glimpse_g)
        range_g[~usable[:, None].repeat(3, axis=1)] = np.nan
        flat = (range_g == 0).all(axis=1)
        noisy = still & ((range_g > 0).sum(axis=1) >= self._axes)
        varies = (range_g > 0).any(axis=1)  # A lost second is neither this nor flat.
        flat_s = self._flat.push(flat, varies)
        was_flat = np.concatenate([self._was_flat, flat_s[:, :-1] > 0], axis=-1)
        self._was_flat = flat_s[:, -1:] > 0
        proven = self._noisy.push(noisy, was_flat & varies) >= self._noisy_s
        return proven * flat_s

    def _wrong_gravity(self, posture_g: Floats, still: Flags) -> Flags:
        gravity_g = np.sqrt((posture_g**2).sum(axis=1))
        wrong = (gravity_g < LEAST_GRAVITY_G) | (gravity_g > self._most_g)
        right = ~wrong & ~np.isnan(gravity_g)
        return self._wrong.push(still & wrong, still & right) >= WRONG_GRAVITY_AFTER_S

    def _feel(self, touches: Sequence[Mapping[str, Touch]], wanted: Touch) -> Flags:
        """(sensor, second), or one False for all where no sensor feels anything."""
        felt = [[second.get(name) is wanted for second in touches] for name in self._names]
        return np.array(felt, bool) if touches else np.zeros((1, 1), bool)


def _faults_of(name: str) -> list[Fault]:
    unworn = Fault.of_sensor(name, UNWORN.format(name), UNWORN_REMEDY, FaultKind.STILLNESS)
    return [*(Fault.of_sensor(name, cause.format(name), fix) for cause, fix in WORDS), unworn]


class _Loss:
    def __init__(self, sensors: int) -> None:
        self._sensors = [Hysteresis(LOST_AFTER_S, LOSS_RECOVERY_S) for _ in range(sensors)]
        self._begun = [False] * sensors

    def continue_from(self, old: "_Loss", rows: list[int | None]) -> None:
        pairs = zip(self._sensors, rows, strict=True)
        self._sensors = [own if row is None else old._sensors[row] for own, row in pairs]
        self._begun = [row is not None and old._begun[row] for row in rows]

    def push(self, usable: Flags) -> Flags:
        lost = np.zeros(usable.shape, bool)
        for row, (loss, seconds) in enumerate(zip(self._sensors, usable, strict=True)):
            if loss.level or not (self._begun[row] and seconds.all()):
                lost[row] = [self._step(row, good) for good in seconds.tolist()]
        return lost

    def _step(self, row: int, good: bool) -> bool:
        """The wait for a first sample is nothing to make up for."""
        if good and not self._begun[row]:
            self._sensors[row].clear()
        self._begun[row] |= good
        return self._sensors[row].step(good)
