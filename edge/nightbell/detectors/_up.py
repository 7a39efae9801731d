"""Whether the wearer is up and about, from the last two minutes of movement."""

import numpy as np

from nightbell.core import Flags
from nightbell.signals import Bands, CountedWindows

# Far longer than any wait from rest, so that a convulsion cannot lengthen its own wait.
UP_ACTIVE_S = 60
UP_SPAN_S = 120


class UpMeter:
    def __init__(self) -> None:
        self._recent = CountedWindows(UP_SPAN_S)

    def push(self, bands: Bands) -> Flags:
        """(second,): some limb has been active for half of the time."""
        active_s = self._recent.push(bands.active.astype(np.float32), bands.counted).sum(axis=-1)
        up: Flags = active_s.max(axis=0) >= UP_ACTIVE_S
        return up
