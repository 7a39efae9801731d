"""What a band's notifications hold. Decoders raise FrameError for bytes that make no sense."""

from typing import NamedTuple

import numpy as np

from nightbell.core import Floats

# A chip at the end of its range may read a little past it.
RANGE_MARGIN = 1.05
# Watches send 255 for an unknown rate, and no heart beats outside this.
POSSIBLE_BPM = range(20, 251)
WIDE_RATE, CONTACT, CONTACT_SUPPORTED = 1, 2, 4


class FrameError(Exception):
    pass


class Frame(NamedTuple):
    accel_g: Floats
    """(time, axis). A magnitude lies on the first of three axes."""
    stamp_s: float = 0.0
    """When the last sample was taken, by the band's clock if it has one."""


class Pulse(NamedTuple):
    bpm: int | None
    contact: bool | None
    """Whether the band says that it touches the skin. None if it cannot tell."""


def within_range(accel_g: Floats, range_g: float) -> Floats:
    """Damaged bytes mostly read as values that the band could not have measured."""
    if accel_g.size and np.abs(accel_g).max() > range_g * RANGE_MARGIN:
        raise FrameError(f"a sample beyond {range_g:g} g")
    return accel_g


def decode_axes(payload: bytes, steps_per_g: float, range_g: float) -> Frame:
    if len(payload) % 6:
        raise FrameError("a part of a sample")
    steps = np.frombuffer(payload, "<i2").reshape(-1, 3)
    return Frame(within_range(steps / np.float32(steps_per_g), range_g))


def decode_magnitudes(payload: bytes, steps_per_g: float) -> Frame:
    accel_g = np.zeros((len(payload), 3), np.float32)
    accel_g[:, 0] = np.frombuffer(payload, np.uint8) / steps_per_g
    return Frame(accel_g)


def decode_pulse(payload: bytes) -> Pulse:
    """The standard Heart Rate Measurement. The energy and beat intervals after it are not used."""
    flags = payload[0] if payload else 0
    size = 2 if flags & WIDE_RATE else 1
    if len(payload) <= size:
        raise FrameError("a heart rate that is cut short")
    bpm = int.from_bytes(payload[1 : 1 + size], "little")
    contact = bool(flags & CONTACT) if flags & CONTACT_SUPPORTED else None
    return Pulse(bpm if bpm in POSSIBLE_BPM else None, contact)
