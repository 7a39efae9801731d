"""Telling a flipped bit from a jerk.

A flipped bit throws one sample far from neighbours that agree with each other. A limb has mass, so
even at the peak of the sharpest jerk the neighbours differ as much among themselves.
"""

import numpy as np

from nightbell.core import Flags, Floats

REACH = 2
# Smaller spikes are lost among the 200 other samples of their second.
SPIKE_G = 0.08
STANDS_OUT = 4
ROUNDS = 3

_AROUND = np.arange(2 * REACH + 1)


def without_spikes(accel_g: Floats) -> tuple[Floats, Flags | None]:
    """From (time, axis) to the same less `REACH` samples at each end, and where spikes were.

    A spike gives way to the median around it, so that it cannot leak into its neighbours.
    """
    inner_g = accel_g[REACH:-REACH]
    if np.abs(accel_g[1:] - accel_g[:-1]).max() < SPIKE_G / 2:
        return inner_g, None
    clean_g = accel_g.copy()
    # Spikes that lie close together hide each other, and come to light one after another.
    for _ in range(ROUNDS):
        if not _flatten_spikes(clean_g):
            break
    spikes = clean_g[REACH:-REACH] != inner_g
    return clean_g[REACH:-REACH], spikes if spikes.any() else None


def _flatten_spikes(accel_g: Floats) -> bool:
    inner_g = accel_g[REACH:-REACH]
    ranked_g = np.sort(accel_g[np.arange(len(inner_g))[:, None] + _AROUND], axis=1)
    median_g = ranked_g[:, REACH]
    closest_three_g = (ranked_g[:, 2:] - ranked_g[:, :-2]).min(axis=1)
    spikes = np.abs(inner_g - median_g) > SPIKE_G + STANDS_OUT * closest_three_g
    inner_g[spikes] = median_g[spikes]
    return bool(spikes.any())
