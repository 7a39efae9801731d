"""Table II of Cuppens et al. 2014: 77 features of an event on four limbs, and fewer on fewer.

A limb may lie any way up, so what is measured on each channel is given only as its mean, least and
greatest over the channels.
"""

from collections.abc import Callable, Mapping, Sequence
from functools import cache
from itertools import combinations

import numpy as np

from nightbell.core import Floats, Sensor
from nightbell.signals.papers._movement_events import Movement
from nightbell.signals.papers._six_features import ranges_g, resultant_g, six_features

TABLE_RATE_HZ = 100
EDGE_PERCENTS = (80, 90, 95)
RANGES_HZ = ((1, 3), (4, 8), (9, 13), (14, 20))
WAVELET = "db5"
# Scale 256 lies at 0.26 Hz, about where the signal ends.
FAST_SCALES, SLOW_SCALES, ALL_SCALES = range(2, 10), range(25, 49), range(2, 257)

Features = Mapping[str, Floats]


class FeatureSet:
    """Some features by name, or all that the sensors give. Only the groups needed are computed."""

    def __init__(self, sensors: Sequence[Sensor], names: Sequence[str] | None = None) -> None:
        """Raises KeyError with the first name that these sensors do not give."""
        still_g = np.zeros((len(sensors), 1, TABLE_RATE_HZ), np.float32)
        still = Movement(tuple(sensors), TABLE_RATE_HZ, 0, 1, still_g, still_g)
        group_of: dict[str, Callable[[Movement], Features]] = {}
        for group in (six_features, _amplitudes, _shapes, _postures, _spectra, _wavelets):
            if names is None or not group_of.keys() >= set(names):
                group_of |= dict.fromkeys(group(still), group)
        self.names = list(group_of if names is None else names)
        self._groups = {group_of[name] for name in self.names}

    def __call__(self, movement: Movement) -> Floats:
        found = {name: value for group in self._groups for name, value in group(movement).items()}
        return np.array([found[name] for name in self.names], np.float32)


def _amplitudes(movement: Movement) -> Features:
    dynamic_g, resultants_g = movement.dynamic_g, resultant_g(movement)
    limbs = _limbs(movement)
    features = {
        "std_means": np.abs(dynamic_g).mean(axis=-1).std(),
        "std_stds": dynamic_g.std(axis=-1, ddof=1).std(),
    }
    features |= {f"max_{limb}": resultants_g[row].max() for limb, row in limbs.items()}
    scores = _standardised(resultants_g)
    for (one, row), (other, other_row) in combinations(limbs.items(), 2):
        features[f"correlation_{one}_{other}"] = (scores[row] * scores[other_row]).mean()
    return features


def _shapes(movement: Movement) -> Features:
    scores = _standardised(movement.dynamic_g)
    squares = scores * scores
    return _summarised(
        kurtosis=(squares * squares).mean(axis=-1),
        rms=np.sqrt(np.square(movement.dynamic_g).mean(axis=-1)),
        skewness=(squares * scores).mean(axis=-1),
    )


def _postures(movement: Movement) -> Features:
    slow_g = movement.orientation_g
    jerks_g_per_s = np.linalg.norm(np.diff(slow_g), axis=-2) * TABLE_RATE_HZ
    magnitudes_g = np.linalg.norm(slow_g, axis=-2)
    variances = _known_mean(np.square(magnitudes_g - _known_mean(magnitudes_g)[:, None]))
    # The mean of the ranges is equation 5 again.
    return _summarised(
        jerk=_known_mean(jerks_g_per_s), magnitude_variance=variances, ranges=ranges_g(movement)
    )


def _spectra(movement: Movement) -> Features:
    bins_hz, power_g2 = _periodogram(movement)
    below_g2 = np.cumsum(power_g2, axis=-1)
    edges_hz = {
        f"edge_{percent}": bins_hz[(below_g2 >= below_g2[..., -1:] * percent / 100).argmax(axis=-1)]
        for percent in EDGE_PERCENTS
    }
    powers_g2 = {
        f"power_{low}_{high}_hz": power_g2[..., (bins_hz >= low) & (bins_hz <= high)].sum(axis=-1)
        for low, high in RANGES_HZ
    }
    return _summarised(
        peak_frequency=bins_hz[power_g2.argmax(axis=-1)],
        energy=below_g2[..., -1] * movement.length_s,
        **edges_hz,
        **powers_g2,
    )


def _wavelets(movement: Movement) -> Features:
    """By Parseval's theorem, the power at a wavelet's scale is a weighted sum of the spectrum."""
    bins_hz, power_g2 = _periodogram(movement)
    gains = [np.interp(bins_hz, *_gain(s)) for s in (FAST_SCALES, SLOW_SCALES, ALL_SCALES)]
    by_limb = power_g2.sum(axis=1) @ np.transpose(gains)
    parts = {limb: by_limb[row] for limb, row in _limbs(movement).items()}
    features = {}
    for part, (fast, slow, total) in (parts | {"all": by_limb.sum(axis=0)}).items():
        features[f"wavelet_fast_{part}"] = _ratio(fast, total)
        features[f"wavelet_slow_{part}"] = _ratio(slow, total)
        features[f"wavelet_ratio_{part}"] = _ratio(fast, slow)
    return features


@cache
def _gain(scales: range) -> tuple[Floats, Floats]:
    """Frequencies, and how much of the power at each the continuous transform puts in `scales`."""
    import pywt

    _, wavelet, times = pywt.Wavelet(WAVELET).wavefun(level=8)
    step, padded = times[1], 16 * len(wavelet)
    cycles, response = np.fft.rfftfreq(padded, step), np.abs(np.fft.rfft(wavelet, padded) * step)
    bins_hz = np.geomspace(0.01, TABLE_RATE_HZ / 2, 2000)
    gains = [a * np.interp(a * bins_hz / TABLE_RATE_HZ, cycles, response) ** 2 for a in scales]
    return bins_hz, np.sum(gains, axis=0)


def _periodogram(movement: Movement) -> tuple[Floats, Floats]:
    """Frequencies, and each channel's power there, which adds up to its variance."""
    samples = movement.dynamic_g.shape[-1]
    power_g2 = 2 * np.abs(np.fft.rfft(movement.dynamic_g, norm="forward")) ** 2
    power_g2[..., 0] = 0
    power_g2[..., -1] /= 2
    return np.arange(power_g2.shape[-1]) * TABLE_RATE_HZ / samples, power_g2


def _limbs(movement: Movement) -> dict[str, int]:
    """Rows by name. A lone sensor has no features of its own: they are those of the whole."""
    names = [sensor.name.replace(" ", "_") for sensor in movement.sensors]
    return {name: row for row, name in enumerate(names)} if len(names) > 1 else {}


def _summarised(**by_channel: Floats) -> Features:
    return {
        f"{word}_{name}": np.asarray(summary(values))
        for name, values in by_channel.items()
        for word, summary in (("mean", np.mean), ("min", np.min), ("max", np.max))
    }


def _standardised(values: Floats) -> Floats:
    centred = values - values.mean(axis=-1, keepdims=True)
    return _ratio(centred, centred.std(axis=-1, keepdims=True))


def _known_mean(values: Floats) -> Floats:
    return _ratio(np.nansum(values, axis=-1), np.isfinite(values).sum(axis=-1))


def _ratio(above: Floats, below: Floats) -> Floats:
    """Zero for a channel that is flat or lost."""
    return above / np.where(below > 1e-12, below, np.inf)
