"""Sliding windows that carry over from one batch to the next."""

import numpy as np

from nightbell.core import Flags, Floats, Integers


def sliding_windows(values: Floats, length: int) -> Floats:
    """As numpy's `sliding_window_view` of the last axis, whose checks cost more than most uses."""
    values = np.ascontiguousarray(values)
    shape = (*values.shape[:-1], values.shape[-1] - length + 1, length)
    windows = np.ndarray(shape, values.dtype, values, strides=(*values.strides, values.itemsize))
    windows.flags.writeable = False
    return windows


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
        return sliding_windows(joined, self._length)[..., :: self._step, :]


class CountedWindows:
    """Windows over the last seconds that count for each sensor. Other seconds are skipped.

    So a second that was lost takes no place in a window, where it would pass for stillness.
    """

    def __init__(self, length: int) -> None:
        self._length = length
        self._past: Floats | None = None

    def push(self, values: Floats, counted: Flags) -> Floats:
        """From (sensor, ..., second) to (sensor, ..., second, length). It starts with zeros.

        `counted` is (sensor, second). A second that does not count gets the window before it.
        """
        if self._past is None:
            self._past = np.zeros((*values.shape[:-1], self._length), values.dtype)
        if counted.all():
            joined = np.concatenate([self._past, values], axis=-1)
            self._past = joined[..., -self._length :].copy()
            return sliding_windows(joined, self._length)[..., 1:, :]
        windows = np.empty((*values.shape, self._length), values.dtype)
        for row, kept in enumerate(counted):
            joined = np.concatenate([self._past[row], values[row][..., kept]], axis=-1)
            self._past[row] = joined[..., -self._length :]
            windows[row] = sliding_windows(joined, self._length)[..., kept.cumsum(), :]
        return windows


class RecentSum:
    """For each (sensor, second), the sum of whole numbers over the last seconds."""

    def __init__(self, length: int) -> None:
        self._length = length
        self._past: Integers | None = None

    def push(self, values: Flags | Integers) -> Integers:
        if self._past is None:
            self._past = np.zeros((len(values), self._length), np.int64)
        joined = np.concatenate([self._past, values], axis=-1, dtype=np.int64)
        self._past = joined[:, -self._length :]
        totals: Integers = joined.cumsum(axis=-1)
        return totals[:, self._length :] - totals[:, : -self._length]


class Streak:
    """For each (sensor, second), how many seconds have counted since the last one that broke it."""

    def __init__(self) -> None:
        self._carried: Integers = np.zeros((1, 1), np.int64)

    def continue_from(self, old: "Streak", rows: list[int | None]) -> None:
        """For each sensor, its row in the old one, or None if it is new."""
        carried = old._carried[:, 0].tolist()
        known = [carried[row] if row is not None and row < len(carried) else 0 for row in rows]
        self._carried = np.array(known, np.int64)[:, None]

    def push(self, counts: Flags, breaks: Flags) -> Integers:
        total = self._carried + counts.cumsum(axis=-1)
        streak: Integers = total - np.maximum.accumulate(total * breaks, axis=-1)
        self._carried = streak[:, -1:]
        return streak
