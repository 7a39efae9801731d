"""Reading a signal between its samples, at a rate that need not be steady."""

import numpy as np

from nightbell.core import Floats
from nightbell.signals import filter_bank

# Straight lines between samples would lose 15 % at 47 Hz. This windowed sinc loses under 1 %.
REACH = 4
PHASES = 256

_BANK = filter_bank(PHASES, REACH, 0.5)[:, None, :]
_TAPS = np.arange(1 - REACH, REACH + 1)


def interpolate(samples: Floats, positions: Floats) -> Floats:
    """(time, axis) at fractional indexes. Beyond its ends the signal is taken to stand still."""
    whole, phase = np.divmod((positions * PHASES + 0.5).astype(np.intp), PHASES)
    windows = samples.take(whole[:, None] + _TAPS, axis=0, mode="clip")
    between: Floats = (_BANK.take(phase, axis=0) @ windows)[:, 0]
    return between
