"""Equations 1 to 6 of Cuppens et al. 2014, over a whole event or over each of its windows."""

from collections.abc import Sequence

import numpy as np

from nightbell.core import Floats, Sensor
from nightbell.signals.papers._movement_events import Movement

SIX = ("max_arms", "mean_std", "mean_means", "max_legs", "length", "mean_ranges")


def six_names(sensors: Sequence[Sensor]) -> list[str]:
    """Those of the six that these sensors give. A lone sensor counts as an arm."""
    legs = _legs(sensors)
    lacking = {"max_arms": all(legs), "max_legs": not any(legs)}
    return [name for name in SIX if not lacking.get(name)]


def six_features(movement: Movement) -> dict[str, Floats]:
    dynamic_g, legs = movement.dynamic_g, np.array(_legs(movement.sensors))
    peaks_g = resultant_g(movement).max(axis=-1)
    features = {
        "max_arms": peaks_g[..., ~legs].max(axis=-1, initial=0),  # Equation 1
        "mean_std": dynamic_g.std(axis=-1, ddof=1).mean(axis=(-2, -1)),  # Equation 2
        # Equation 3, of the amplitude as in Table II. As printed it would be all but zero.
        "mean_means": np.abs(dynamic_g).mean(axis=(-3, -2, -1)),
        "max_legs": peaks_g[..., legs].max(axis=-1, initial=0),  # Equation 4
        "length": np.full(peaks_g.shape[:-1], float(movement.length_s)),
        "mean_ranges": ranges_g(movement).mean(axis=-1),  # Equation 5
    }
    return {name: features[name] for name in six_names(movement.sensors)}


def resultant_g(movement: Movement) -> Floats:
    """(..., sensor, time)."""
    return np.asarray(np.linalg.norm(movement.dynamic_g, axis=-2))


def ranges_g(movement: Movement) -> Floats:
    """Equation 6, for each sensor."""
    slow_g = movement.orientation_g
    spans_g = np.fmax.reduce(slow_g, axis=-1) - np.fmin.reduce(slow_g, axis=-1)
    return np.asarray(np.sqrt(np.nansum(spans_g**2, axis=-1)))


def _legs(sensors: Sequence[Sensor]) -> list[bool]:
    return [sensor.on_leg and len(sensors) > 1 for sensor in sensors]
