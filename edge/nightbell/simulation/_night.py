"""Turning a night's plan into samples."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

import numpy as np

from nightbell.core import LIMBS, RATE_HZ, Floats, Recording, Sensor, Span, Track
from nightbell.simulation._movements import MOVEMENTS, SEIZURES, direction
from nightbell.simulation._plan import PlannedMovement, plan_night

START = datetime(2000, 1, 1, 22)
CHUNK_S = 20
BREATH_HZ = 0.25
BREATH_G = 0.002
# How far each kind of movement tips the limbs that it moves: 1 is about 45 degrees.
TILT = {"turn": 1.5, "shift": 0.5, "scratch": 0.2, **dict.fromkeys(SEIZURES, 0.7)}


@dataclass
class _Playing:
    start: int
    accel_g: Floats
    """The movement, and the change of gravity since the movement began."""
    tilt_g: Floats
    """The change of gravity that stays."""

    @property
    def end(self) -> int:
        return self.start + int(self.accel_g.shape[-1])


def simulate_night(duration_s: int, seed: int, seizures: int = 0) -> Recording:
    return render_night(plan_night(duration_s, seed, seizures), duration_s, seed)


def render_night(
    movements: Sequence[PlannedMovement], duration_s: int, seed: int, noise_g: float = 0.002
) -> Recording:
    """The same arguments give the same samples. They are made as they are read."""

    def chunks() -> Iterator[list[Floats]]:
        return map(list, _samples(movements, duration_s * RATE_HZ, seed, noise_g))

    tracks = tuple(
        Track(Sensor(limb), RATE_HZ, duration_s * RATE_HZ, tuple(samples[:, 0].tolist()))
        for limb, samples in zip(LIMBS, next(chunks()), strict=True)
    )
    seizures = tuple(Span(e.onset_s, e.duration_s, e.kind) for e in movements if e.kind in SEIZURES)
    return Recording(Path(f"simulated-{seed}"), START, duration_s, tracks, chunks, seizures)


def _samples(
    movements: Sequence[PlannedMovement], count: int, seed: int, noise_g: float
) -> Iterator[Floats]:
    rng, noise_rng = np.random.default_rng([seed, 2]), np.random.default_rng([seed, 3])
    gravity_g = np.array([direction(rng) for _ in LIMBS])
    breath_g = BREATH_G * np.array([direction(rng) for _ in LIMBS], np.float32)
    waiting = sorted(movements, key=lambda movement: -movement.onset_s)
    playing: list[_Playing] = []
    for start in range(0, count, CHUNK_S * RATE_HZ):
        end = min(start + CHUNK_S * RATE_HZ, count)
        while waiting and waiting[-1].onset_s * RATE_HZ < end:
            posture_g = gravity_g + sum(other.tilt_g for other in playing)
            playing.append(_play(waiting.pop(), posture_g, rng))
        breath = np.sin(2 * np.pi * BREATH_HZ / RATE_HZ * np.arange(start, end)).astype(np.float32)
        accel_g = noise_g * noise_rng.standard_normal((len(LIMBS), 3, end - start), np.float32)
        accel_g += gravity_g[..., None].astype(np.float32) + breath_g[..., None] * breath
        for movement in playing:
            part = movement.accel_g[..., max(start - movement.start, 0) : end - movement.start]
            at = max(movement.start - start, 0)
            accel_g[..., at : at + part.shape[-1]] += part
            accel_g[..., at + part.shape[-1] :] += movement.tilt_g[..., None]
        gravity_g = gravity_g + sum(movement.tilt_g for movement in playing if movement.end <= end)
        playing = [movement for movement in playing if movement.end > end]
        yield accel_g


def _play(movement: PlannedMovement, posture_g: Floats, rng: np.random.Generator) -> _Playing:
    t_s = np.arange(round(movement.duration_s * RATE_HZ)) / RATE_HZ
    accel_g = MOVEMENTS[movement.kind](rng, t_s, movement.strength)
    moved = np.abs(accel_g).max(axis=(1, 2)) > 0
    # Pushing at right angles to gravity tips a limb without ever passing through zero.
    sideways = np.cross(posture_g, rng.normal(size=posture_g.shape))
    sideways *= (TILT.get(movement.kind, 0) * moved / np.linalg.norm(sideways, axis=1))[:, None]
    progress = np.sin(np.pi / 2 * np.minimum(t_s / min(t_s[-1], 6), 1)) ** 2
    tipped_g = posture_g[..., None] + sideways[..., None] * progress
    change_g = tipped_g / np.linalg.norm(tipped_g, axis=1, keepdims=True) - posture_g[..., None]
    return _Playing(round(movement.onset_s * RATE_HZ), accel_g + change_g, change_g[..., -1])
