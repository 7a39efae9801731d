"""The windows of Luca et al. 2014, section 4.2: 125 samples, overlapping by half."""

from dataclasses import replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from nightbell.core import Floats
from nightbell.signals.papers._movement_events import EVENTS_DEFINITION, Movement
from nightbell.signals.papers._six_features import six_features

WINDOWS_RATE_HZ = 125
WINDOW = 125
WINDOWS_DEFINITION = {
    "name": "six features of windows",
    "rate_hz": WINDOWS_RATE_HZ,
    "window": WINDOW,
    **EVENTS_DEFINITION,
}


def window_features(movement: Movement, first: int = 0) -> Floats:
    """(window, feature), from window number `first` on. Their length is the whole movement's."""
    starts = np.arange(first, 2 * movement.length_s - 1) * WINDOW // 2

    def windows(samples_g: Floats) -> Floats:
        return np.moveaxis(sliding_window_view(samples_g, WINDOW, axis=-1), -2, 0)[starts]

    cut = replace(
        movement,
        orientation_g=windows(movement.orientation_g),
        dynamic_g=windows(movement.dynamic_g),
    )
    return np.stack(list(six_features(cut).values()), axis=-1, dtype=np.float32)


class NewWindows:
    """The windows that each step of a movement adds, so that none is computed twice."""

    def __init__(self) -> None:
        self._start_s = -1
        self._seen = 0

    def push(self, movement: Movement) -> Floats:
        if movement.start_s != self._start_s:
            self._start_s, self._seen = movement.start_s, 0
        features = window_features(movement, self._seen)
        self._seen += len(features)
        return features
