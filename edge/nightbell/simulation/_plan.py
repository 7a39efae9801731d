"""What happens in a simulated night, and when."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from nightbell.core import InputError
from nightbell.simulation._movements import SEIZURES

# Each kind's count in an hour, and its shortest and longest duration in seconds.
ORDINARY = {"turn": (4, 4, 10), "shift": (10, 1.5, 4), "scratch": (2, 2, 6)}
SEIZURE_DURATIONS_S = {
    "sz_gen_m_tonicClonic": (50, 110),
    "sz_gen_m_clonic": (30, 80),
    "sz_foc_ua_m_hyperkinetic": (20, 50),
}
LEG_SERIES_AN_HOUR = 0.3
MIN_SLOT_S = 60
CLEARANCE_S = 15


@dataclass(frozen=True)
class PlannedMovement:
    kind: str
    """A key of `MOVEMENTS`."""
    onset_s: float
    duration_s: float
    strength: float = 1.0

    @property
    def end_s(self) -> float:
        return self.onset_s + self.duration_s


def plan_night(
    duration_s: int, seed: int, seizures: int = 0, kinds: Sequence[str] = tuple(SEIZURES)
) -> list[PlannedMovement]:
    """Seizures of the given kinds in turn, spread over a night of ordinary movement."""
    if seizures * MIN_SLOT_S > duration_s:
        cause = f"{seizures} seizures do not fit into {duration_s} s"
        raise InputError("--seizures", cause, "Allow a minute or more for each.")
    rng = np.random.default_rng([seed, 0])
    chosen = list(_seizures(rng, duration_s, seizures, kinds))
    return among_ordinary(chosen, duration_s, seed)


def among_ordinary(
    chosen: Sequence[PlannedMovement], duration_s: int, seed: int
) -> list[PlannedMovement]:
    """The chosen movements, with ordinary movement around them."""
    rng = np.random.default_rng([seed, 1])
    movements = list(chosen)
    for new in [*_ordinary(rng, duration_s), *_leg_movements(rng, duration_s)]:
        clear = all(
            new.end_s + CLEARANCE_S < other.onset_s or other.end_s + CLEARANCE_S < new.onset_s
            for other in chosen
        )
        if clear and new.end_s < duration_s:
            movements.append(new)
    return sorted(movements, key=lambda movement: movement.onset_s)


def _seizures(
    rng: Generator, duration_s: int, count: int, kinds: Sequence[str]
) -> Iterator[PlannedMovement]:
    first = int(rng.integers(len(kinds)))
    for number in range(count):
        slot_s = duration_s / count
        kind = kinds[(first + number) % len(kinds)]
        length_s = min(rng.uniform(*SEIZURE_DURATIONS_S[kind]), slot_s / 2)
        onset_s = number * slot_s + rng.uniform(0.2 * slot_s, 0.8 * slot_s - length_s)
        yield PlannedMovement(kind, round(onset_s), round(length_s), rng.uniform(0.7, 1.5))


def _ordinary(rng: Generator, duration_s: int) -> Iterator[PlannedMovement]:
    for kind, (an_hour, shortest_s, longest_s) in ORDINARY.items():
        for onset_s in rng.uniform(0, duration_s, rng.poisson(an_hour * duration_s / 3600)):
            yield PlannedMovement(
                kind, onset_s, rng.uniform(shortest_s, longest_s), rng.uniform(0.4, 1.6)
            )


def _leg_movements(rng: Generator, duration_s: int) -> Iterator[PlannedMovement]:
    """Periodic leg movements come in series, one every 20 to 40 s."""
    for start_s in rng.uniform(0, duration_s, rng.poisson(LEG_SERIES_AN_HOUR * duration_s / 3600)):
        period_s, strength = rng.uniform(20, 40), rng.uniform(0.5, 1.5)
        for number in range(rng.integers(6, 25)):
            onset_s = start_s + number * period_s + rng.uniform(0, 3)
            yield PlannedMovement("leg_movement", onset_s, rng.uniform(1, 3), strength)
