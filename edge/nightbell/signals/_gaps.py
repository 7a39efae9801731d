"""Windows with samples missing."""

import numpy as np

from nightbell.core import Flags, Floats
from nightbell.signals._conditioning import USABLE_SHARE


def measured(windows_g: Floats) -> Flags:
    """From (sensor, axis, window, time) to (sensor, window): enough samples came to judge it."""
    present: Floats = np.isfinite(windows_g[:, 0]).mean(axis=-1)
    return present >= USABLE_SHARE


def bridged(window_g: Floats) -> Floats:
    """A (sensor, axis, time) window with each short dropout crossed in a straight line.

    That is the shape which adds least fast movement, and it keeps one lost packet from blinding
    a limb. A sensor that is missing for too much of the window is NaN throughout.
    """
    missing = np.isnan(window_g[:, 0])
    if not missing.any():
        return window_g
    mended_g = np.full_like(window_g, np.nan)
    for sensor in np.flatnonzero(measured(window_g[:, :, None])):
        present = np.flatnonzero(~missing[sensor])
        for axis, axis_g in enumerate(window_g[sensor]):
            mended_g[sensor, axis] = np.interp(np.arange(len(axis_g)), present, axis_g[present])
    return mended_g
