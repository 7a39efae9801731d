"""The filters of Cuppens et al. 2014 as the paper runs them: forwards, then backwards."""

from collections.abc import Iterable, Iterator
from functools import cache

import numpy as np
from scipy.signal import butter, sosfiltfilt

from nightbell.core import RATE_HZ, Floats
from nightbell.signals.papers import HIGH_PASS_HZ, LOW_PASS_HZ, Filtered

# The high-pass filter has forgotten all but a few millionths of what lies this far away.
MARGIN_S = 10


def zero_phase(blocks_g: Iterable[Floats], rate_hz: int) -> Iterator[Filtered]:
    """A night is too large to filter at once, so each block borrows a margin from both sides."""
    held_g, done_s = None, 0
    for block_g in blocks_g:
        held_g = block_g if held_g is None else np.concatenate([held_g, block_g], axis=-1)
        ready_s = held_g.shape[-1] // RATE_HZ - MARGIN_S
        if ready_s > 4 * MARGIN_S:  # Any sooner, and most of the work would go on margins.
            yield _filtered(held_g, rate_hz, slice(done_s * rate_hz, ready_s * rate_hz))
            held_g, done_s = held_g[..., -2 * MARGIN_S * RATE_HZ :], MARGIN_S
    if held_g is not None:
        yield _filtered(held_g, rate_hz, slice(done_s * rate_hz, None))


def _filtered(accel_g: Floats, rate_hz: int, kept: slice) -> Filtered:
    # From 250 to 100 Hz, every other sample lies midway between two.
    at = np.arange(accel_g.shape[-1] * rate_hz // RATE_HZ) * RATE_HZ / rate_hz
    before, after = np.floor(at).astype(int), np.ceil(at).astype(int)
    low_pass, high_pass = _filters(rate_hz)
    smooth_g = sosfiltfilt(low_pass, _joined(accel_g))
    slower_g = (smooth_g[..., before] + smooth_g[..., after]) / 2
    without_gravity_g = sosfiltfilt(high_pass, slower_g)
    slower_g[np.isnan(accel_g[..., before])] = np.nan
    return Filtered(slower_g[..., kept].astype(np.float32), without_gravity_g[..., kept])


@cache
def _filters(rate_hz: int) -> tuple[Floats, Floats]:
    low_pass = butter(4, LOW_PASS_HZ, fs=RATE_HZ, output="sos")
    return low_pass, butter(1, HIGH_PASS_HZ, "highpass", fs=rate_hz, output="sos")


def _joined(accel_g: Floats) -> Floats:
    """Straight lines across gaps, for the filters alone. The gaps are marked again afterwards."""
    if not np.isnan(accel_g).any():
        return accel_g
    joined_g = np.zeros(accel_g.shape)
    for channel in np.ndindex(accel_g.shape[:-1]):
        if len(present := np.flatnonzero(~np.isnan(accel_g[channel]))):
            everywhere = np.arange(accel_g.shape[-1])
            joined_g[channel] = np.interp(everywhere, present, accel_g[channel][present])
    return joined_g
