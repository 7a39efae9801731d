"""The acceleration of each kind of movement, without gravity, shaped (limb, axis, time).

The shapes follow published descriptions of these movements. They are not fitted to recordings.
"""

from collections.abc import Callable

import numpy as np
from numpy.random import Generator

from nightbell.core import RATE_HZ, Floats

Waveform = Callable[[Generator, Floats, float], Floats]
"""From a generator, the times of the samples in seconds, and a strength that is usually near 1."""


def direction(rng: Generator) -> Floats:
    vector = rng.normal(size=3)
    return vector / np.linalg.norm(vector)


def band_noise(rng: Generator, count: int, low_hz: float, high_hz: float) -> Floats:
    """Irregular movement on three axes, with an RMS of 1 over all of them."""
    spectrum = np.fft.rfft(rng.normal(size=(3, count + 4 * RATE_HZ)))
    frequency_hz = np.fft.rfftfreq(count + 4 * RATE_HZ, 1 / RATE_HZ)
    spectrum[:, (frequency_hz < low_hz) | (frequency_hz > high_hz)] = 0
    noise = np.fft.irfft(spectrum)[:, :count]
    return np.asarray(noise / np.sqrt((noise**2).sum(axis=0).mean()))


def _fade(t_s: Floats, ramp_s: float) -> Floats:
    edge_s = np.minimum(t_s, t_s[-1] - t_s)
    return np.asarray(np.sin(np.pi / 2 * np.minimum(edge_s / ramp_s, 1)) ** 2)


def _ordinary(rng: Generator, t_s: Floats, rms_g: float) -> Floats:
    """Voluntary movement is slow, with a little of the bump and rustle of bedding."""
    slow, fast = band_noise(rng, len(t_s), 0.3, 2), band_noise(rng, len(t_s), 2, 10)
    return rms_g * (slow + 0.25 * fast) * _fade(t_s, t_s[-1] / 2)


def _on(limbs: list[int], t_s: Floats, make: Callable[[], Floats]) -> Floats:
    accel_g = np.zeros((4, 3, len(t_s)))
    for limb in limbs:
        accel_g[limb] = make()
    return accel_g


def _jerks(rng: Generator, t_s: Floats, rate_hz: Floats) -> Floats:
    """Sharp contractions, each ringing down as the limb falls back."""
    cycles = np.cumsum(rate_hz * (1 + 0.08 * band_noise(rng, len(t_s), 0.1, 1)[0])) / RATE_HZ
    starts = np.flatnonzero(np.diff(cycles.astype(int)))
    pulses = np.zeros(len(t_s))
    pulses[starts] = rng.uniform(0.7, 1.3, len(starts))
    after_s = np.arange(RATE_HZ // 2) / RATE_HZ
    ring = np.sin(2 * np.pi * rng.uniform(4.5, 7) * after_s) * np.exp(-after_s / 0.13)
    return np.convolve(pulses, ring)[: len(t_s)]


def turn(rng: Generator, t_s: Floats, strength: float) -> Floats:
    return _on([0, 1, 2, 3], t_s, lambda: _ordinary(rng, t_s, strength * rng.uniform(0.1, 0.25)))


def shift(rng: Generator, t_s: Floats, strength: float) -> Floats:
    return _on([int(rng.integers(4))], t_s, lambda: _ordinary(rng, t_s, 0.1 * strength))


def scratch(rng: Generator, t_s: Floats, strength: float) -> Floats:
    strokes = 0.1 * strength * np.sin(2 * np.pi * rng.uniform(2.5, 4.5) * t_s) * _fade(t_s, 0.7)
    scratching = np.outer(direction(rng), strokes) + _ordinary(rng, t_s, 0.06)
    return _on([int(rng.integers(2))], t_s, lambda: scratching)


def leg_movement(rng: Generator, t_s: Floats, strength: float) -> Floats:
    legs = [[2], [3], [2, 3]][rng.integers(3)]
    return _on(legs, t_s, lambda: _ordinary(rng, t_s, 0.15 * strength))


def habit(rng: Generator, t_s: Floats, strength: float) -> Floats:
    """A sleeper who jiggles one foot, always at much the same pace. Harmless, but rhythmic."""
    jiggle = 0.12 * strength * np.sin(2 * np.pi * rng.uniform(3.8, 4.2) * t_s) * _fade(t_s, 1)
    return _on([3], t_s, lambda: np.outer(direction(rng), jiggle) + _ordinary(rng, t_s, 0.01))


def tremor(rng: Generator, t_s: Floats, strength: float) -> Floats:
    """Steady shaking of one arm, at any pace that a seizure's may have."""
    shaking = 0.12 * strength * np.sin(2 * np.pi * rng.uniform(3, 7) * t_s) * _fade(t_s, 1)
    return _on([0], t_s, lambda: np.outer(direction(rng), shaking) + _ordinary(rng, t_s, 0.01))


def clonic(rng: Generator, t_s: Floats, strength: float) -> Floats:
    """Jerks that slow down, on one side of the body or both."""
    rate_hz = np.linspace(rng.uniform(3, 5), rng.uniform(1.5, 2.5), len(t_s))
    jerks = 0.7 * strength * _jerks(rng, t_s, rate_hz) * _fade(t_s, 2)
    limbs = [[0, 2], [1, 3], [0, 1, 2, 3]][rng.integers(3)]
    return _on(limbs, t_s, lambda: _shaken(rng, t_s, jerks))


def tonic_clonic(rng: Generator, t_s: Floats, strength: float) -> Floats:
    """Stiffening with a fine tremor, which coarsens into jerks that slow down and stop."""
    tonic_s = min(rng.uniform(8, 18), t_s[-1] / 3)
    clonic_share = np.clip((t_s - tonic_s) / 4 + 0.5, 0, 1)
    tremor = 0.06 * np.sin(2 * np.pi * rng.uniform(7, 10) * t_s) * (1 - clonic_share)
    rate_hz = np.interp(t_s, [tonic_s, t_s[-1]], [rng.uniform(5, 6.5), rng.uniform(1, 2)])
    shaking = strength * (tremor + _jerks(rng, t_s, rate_hz) * clonic_share) * _fade(t_s, 2)
    return _on([0, 1, 2, 3], t_s, lambda: _shaken(rng, t_s, shaking))


def _shaken(rng: Generator, t_s: Floats, shaking_g: Floats) -> Floats:
    along = direction(rng)[:, None] + 0.3 * band_noise(rng, len(t_s), 0.05, 0.7)
    return rng.uniform(0.6, 1.2) * along * shaking_g + _ordinary(rng, t_s, 0.03)


def hypermotor(rng: Generator, t_s: Floats, strength: float) -> Floats:
    """Violent, irregular thrashing and pedalling."""

    def thrash() -> Floats:
        noise = band_noise(rng, len(t_s), 1, 3) + 0.15 * band_noise(rng, len(t_s), 3, 10)
        return rng.uniform(0.8, 1.2) * strength * noise * _fade(t_s, 1.5)

    return _on([0, 1, 2, 3], t_s, thrash)


SEIZURES: dict[str, Waveform] = {
    "sz_gen_m_tonicClonic": tonic_clonic,
    "sz_gen_m_clonic": clonic,
    "sz_foc_ua_m_hyperkinetic": hypermotor,
}
MOVEMENTS: dict[str, Waveform] = SEIZURES | {
    "turn": turn,
    "shift": shift,
    "scratch": scratch,
    "leg_movement": leg_movement,
    "habit": habit,
    "tremor": tremor,
}
