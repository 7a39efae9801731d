"""Sliding windows that carry over from one batch to the next."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from nightbell.core import Floats


class Windows:
    """Windows along the last axis, one ending at every `step`th value.

    Each push must bring a whole number of steps. What lies before the first value is `before`.
    """

    def __init__(self, length: int, step: int = 1, before: float = np.nan) -> None:
        self._length = length
        self._step = step
        self._before = before
        self._past: Floats | None = None

    def push(self, values: Floats) -> Floats:
        """A read-only view shaped (..., window, length)."""
        kept = self._length - self._step
        if self._past is None:
            self._past = np.full((*values.shape[:-1], kept), self._before, values.dtype)
        joined = np.concatenate([self._past, values], axis=-1)
        self._past = joined[..., joined.shape[-1] - kept :].copy()
        return sliding_window_view(joined, self._length, axis=-1)[..., :: self._step, :]
