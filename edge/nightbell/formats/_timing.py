"""When samples were really taken, from time stamps that jitter, repeat, bunch up and step."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from nightbell.core import Flags, Floats

# Rows that are stamped on arrival follow each other at least this closely within a packet.
BUNCHED_S = 0.003
SMOOTHING_S = 4.0
# A row that is further out of order than this shows a step of the clock.
LATEST_S = 5.0


@dataclass(frozen=True)
class Piece:
    """Some thousands of samples. The first is the last of the piece before."""

    times_s: Floats
    values: Floats
    """(axis, time)."""
    gaps: Flags
    """For each step from one sample to the next."""
    period_s: float


class Retimer:
    """Takes a sensor's samples piece by piece, so it follows a rate that changes."""

    def __init__(self, slack_s: float = 0.0) -> None:
        self.repeats = 0
        self.steps_back = 0
        self._slack_s = slack_s
        self._shift_s = 0.0
        self._last: tuple[Floats, Floats] | None = None
        self._placed_s: float | None = None

    def push(self, stamps_s: Floats, values: Floats) -> Piece | None:
        """None if time does not advance at all."""
        count = len(stamps_s) + (self._last is not None)
        stamps_s, values = _in_order(stamps_s, values)
        if self._last is not None:
            stamps_s = np.concatenate([self._last[0], stamps_s])
            values = np.concatenate([self._last[1], values], axis=1)
        stamps_s, values = _without_repeats(stamps_s, values)
        self.repeats += count - len(stamps_s)
        if not (np.diff(stamps_s) > 0).any():
            return None
        period_s, longest_s = _cadence(stamps_s, self._slack_s)
        stamps_s = _without_wild_stamps(stamps_s, longest_s)
        if len(stamps_s) > 2 and abs(stamps_s[-1] - stamps_s[-2]) > max(2 * longest_s, 1):
            # No later stamp is at hand to vouch for this one.
            stamps_s, values = stamps_s[:-1], values[:, :-1]
        self._last = stamps_s[-1:], values[:, -1:]
        clock_s = self._unstepped(stamps_s, period_s, longest_s)
        gaps = _gaps(clock_s, period_s, longest_s)
        period_s = _mean_period(clock_s, gaps, period_s / 2) or period_s
        if not _stamps_are_true(clock_s, values, gaps, period_s):
            clock_s = _evened(clock_s, gaps, period_s, max(SMOOTHING_S, 5 * longest_s))
        return Piece(self._joined(clock_s, gaps, period_s), values, gaps, period_s)

    def _unstepped(self, stamps_s: Floats, period_s: float, longest_s: float) -> Floats:
        """Where the clock was set back or wrapped, the samples simply went on."""
        steps_s = np.diff(stamps_s, prepend=stamps_s[0])
        back = steps_s < -longest_s
        shifts_s = self._shift_s + np.cumsum(np.where(back, period_s - steps_s, 0))
        self.steps_back += int(back.sum())
        self._shift_s = float(shifts_s[-1])
        clock_s: Floats = stamps_s + shifts_s
        return clock_s

    def _joined(self, times_s: Floats, gaps: Flags, period_s: float) -> Floats:
        """Ascending, and eased from where the last piece left its last sample."""
        if self._placed_s is not None:
            count = min(int(np.append(gaps, True).argmax()) + 1, 1000)
            times_s[:count] += (self._placed_s - times_s[0]) * np.linspace(1, 0, count)
        least_s = np.arange(len(times_s)) * period_s / 100
        ascending_s: Floats = np.maximum.accumulate(times_s - least_s) + least_s
        self._placed_s = float(ascending_s[-1])
        return ascending_s


def rough_period(stamps: Floats) -> float:
    """In the stamps' unit. Looking far ahead evens out bunches; the quartile leaves out gaps."""
    lag = max(min(len(stamps) // 8, 512), 1)
    spans = stamps[lag:] - stamps[:-lag]
    return float(np.quantile(spans[spans > 0], 0.25)) / lag if (spans > 0).any() else 0.0


def _in_order(stamps_s: Floats, values: Floats) -> tuple[Floats, Floats]:
    """Drops rows that were sent twice, and sorts in those that came late."""
    if (np.diff(stamps_s) >= 0).all():
        return stamps_s, values
    order = np.argsort(stamps_s, kind="stable")
    again = (np.diff(stamps_s[order]) == 0) & _unchanged(values[:, order]) & (np.diff(order) > 1)
    order = order[np.append(True, ~again)]
    once = np.sort(order)
    overtaken_s = (np.maximum.accumulate(stamps_s[once]) - stamps_s[once]).max()
    # Sorting across a step of the clock would shuffle two stretches into a crowded one.
    roomy = (np.diff(stamps_s[order]) > 0.75 * rough_period(stamps_s)).all()
    if roomy and overtaken_s < LATEST_S:
        return stamps_s[order], values[:, order]
    # A still sensor repeats itself by chance. Rows were sent twice only if that explains the step.
    if overtaken_s < (np.maximum.accumulate(stamps_s) - stamps_s).max() / 4:
        return stamps_s[once], values[:, once]
    return stamps_s, values


def _unchanged(values: Floats) -> Flags:
    unchanged: Flags = np.all(values[:, 1:] == values[:, :-1], axis=0)
    return unchanged


def _without_repeats(stamps_s: Floats, values: Floats) -> tuple[Floats, Floats]:
    """Rows with one stamp are repeats, unless a coarse clock has lumped samples together."""
    steps_s = np.diff(stamps_s)
    same = steps_s == 0
    if not same.any():
        return stamps_s, values
    copied = _unchanged(values)[same].mean() > 0.9 and same.mean() < 0.75
    usual_s = np.median(steps_s)
    made_up_for = (steps_s[steps_s > 1.5 * usual_s] - usual_s).sum() >= usual_s * same.sum() / 2
    keep = (
        np.append(True, ~same) if copied or not (made_up_for or same.mean() > 0.2) else slice(None)
    )
    return stamps_s[keep], values[:, keep]


def _cadence(stamps_s: Floats, slack_s: float) -> tuple[float, float]:
    """The period, and the longest step that is no gap."""
    steps_s = np.diff(stamps_s)
    bunched_s = min(rough_period(stamps_s) / 2, BUNCHED_S)
    real_s = steps_s[steps_s > bunched_s]
    usual_s = float(np.quantile(real_s, 0.9, method="lower") if real_s.size else steps_s.max())
    unusual = np.abs(steps_s) > max(2.5 * usual_s, slack_s)
    period_s = _mean_period(stamps_s, unusual, bunched_s) or usual_s
    # Jitter makes steps both short and long. Lost samples make only long ones.
    jitter_s = np.clip(min(period_s, usual_s) - np.quantile(steps_s, 0.01), 0, period_s)
    return period_s, max(1.5 * usual_s + 2 * float(jitter_s), slack_s)


def _mean_period(stamps_s: Floats, left_out: Flags, bunched_s: float) -> float:
    """From the head of each bunch to that of the next, since the first and last may be partial."""
    heads = np.flatnonzero((np.diff(stamps_s) > bunched_s) | left_out)
    whole = ~left_out[heads[1:]]
    samples = np.diff(heads)[whole].sum()
    return max(float(np.diff(stamps_s[heads + 1])[whole].sum() / samples), 0) if samples else 0.0


def _without_wild_stamps(stamps_s: Floats, longest_s: float) -> Floats:
    """Mends a single stamp that is far from its neighbours, as in a torn line."""
    before_s, own_s, after_s = stamps_s[:-2], stamps_s[1:-1], stamps_s[2:]
    between_s = (before_s + after_s) / 2
    wild = (np.abs(own_s - between_s) > 2 * longest_s) & (
        np.abs(after_s - before_s) < 2 * longest_s
    )
    return np.concatenate([stamps_s[:1], np.where(wild, between_s, own_s), stamps_s[1:][-1:]])


def _gaps(clock_s: Floats, period_s: float, longest_s: float) -> Flags:
    steps_s = np.diff(clock_s)
    gaps: Flags = steps_s > longest_s
    if not (steps_s < period_s / 2).any():
        return gaps
    # After a stall, the samples that were held up come in a rush, and nothing is missing.
    late_s = clock_s - np.arange(len(clock_s)) * period_s
    for at in np.flatnonzero(gaps):
        after_s = late_s[at + 1 : at + 3 + int(min(2 * steps_s[at] / period_s, len(late_s)))]
        lost_s = after_s.min() - late_s[max(at - 2, 0) : at + 1].max()
        gaps[at] = lost_s > max(period_s / 2, steps_s[at] / 4)
    return gaps


def _stamps_are_true(clock_s: Floats, values: Floats, gaps: Flags, period_s: float) -> bool:
    """Was sampling uneven, or only stamping? Movement is smoother against the true times."""
    steps_s = np.diff(clock_s)
    if (np.abs(steps_s[~gaps] - period_s) < period_s / 1000).all():
        return True
    if steps_s.min() <= 0:
        return False
    inner = ~(gaps[:-1] | gaps[1:])
    rises = np.diff(values.astype(np.float64))

    def roughness(share: Floats | float) -> float:
        return float(np.abs(rises[:, :-1] * (1 - share) - rises[:, 1:] * share)[:, inner].sum())

    return roughness(steps_s[:-1] / (steps_s[:-1] + steps_s[1:])) <= roughness(0.5)


def _evened(clock_s: Floats, gaps: Flags, period_s: float, smoothing_s: float) -> Floats:
    """Even spacing between gaps, which follows the clock only from one stretch to the next."""
    even_s = np.arange(len(clock_s)) * period_s
    for first, last in pairwise([0, *(np.flatnonzero(gaps) + 1), len(clock_s)]):
        late_s = clock_s[first:last] - even_s[first:last]
        count = int(np.clip(len(late_s) * period_s / smoothing_s, 1, len(late_s)))
        size = len(late_s) // count
        ranked_s = np.sort(late_s[: count * size].reshape(count, size), axis=1)
        knots_s = ranked_s[:, size // 4 : size - size // 4].mean(axis=1)
        # One more knot at each end carries the slope out to the first and the last sample.
        slopes_s = np.diff(knots_s) if count > 1 else np.zeros(1)
        knots_s = np.concatenate([knots_s[:1] - slopes_s[0], knots_s, knots_s[-1:] + slopes_s[-1]])
        middles = (np.arange(-1, count + 1) + 0.5) * size - 0.5
        even_s[first:last] += np.interp(np.arange(len(late_s)), middles, knots_s)
    return even_s
