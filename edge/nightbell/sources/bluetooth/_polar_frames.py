"""The acceleration frames of Polar's measurement service."""

import struct

import numpy as np

from nightbell.core import Floats, Integers
from nightbell.sources.bluetooth._frames import Frame, FrameError, within_range

ACCELERATION = 2
MEASUREMENT_MASK = 0x3F
HEADER = struct.Struct("<BQB")
RAW_BYTES = {0x00: 1, 0x01: 2, 0x02: 3}
DELTAS_IN_G, DELTAS_IN_MG = 0x80, 0x81
FIRST_SAMPLE = struct.Struct("<3h")
MAX_DELTA_BITS = 32
# Far more than a frame has been seen to hold. Blocks of no bits could otherwise claim thousands.
MAX_SAMPLES = 1024


def decode_polar(payload: bytes, factor: float, range_g: float) -> Frame:
    if len(payload) <= HEADER.size:
        raise FrameError("no samples")
    measurement, stamp_ns, kind = HEADER.unpack_from(payload)
    content = payload[HEADER.size :]
    if measurement & MEASUREMENT_MASK != ACCELERATION:
        raise FrameError("another measurement than acceleration")
    if kind in RAW_BYTES:
        accel_g: Floats = _raw(content, RAW_BYTES[kind]) / 1000
    elif kind in (DELTAS_IN_G, DELTAS_IN_MG):
        accel_g = _summed(content) * (factor if kind == DELTAS_IN_G else factor / 1000)
    else:
        raise FrameError(f"the unknown frame type {kind:#04x}")
    return Frame(within_range(accel_g, range_g).astype(np.float32), stamp_ns / 1e9)


def _raw(content: bytes, size: int) -> Integers:
    if len(content) % (3 * size):
        raise FrameError("a part of a sample")
    return _unpack(content, 8 * size, len(content) // (3 * size))


def _summed(content: bytes) -> Integers:
    """A first sample, then blocks of differences, each with its own width in bits."""
    if len(content) < FIRST_SAMPLE.size:
        raise FrameError("a part of a sample")
    rows: list[Integers] = [np.array([FIRST_SAMPLE.unpack_from(content)])]
    rest = content[FIRST_SAMPLE.size :]
    while rest:
        if len(rest) < 2 or rest[0] > MAX_DELTA_BITS:
            raise FrameError("a damaged block")
        bits, count = rest[:2]
        end = 2 + -(-3 * bits * count // 8)
        if len(rest) < end:
            raise FrameError("a block that is cut short")
        rows.append(_unpack(rest[2:end], bits, count))
        rest = rest[end:]
    if sum(map(len, rows)) > MAX_SAMPLES:
        raise FrameError("too many samples")
    return np.concatenate(rows).cumsum(axis=0)


def _unpack(packed: bytes, bits: int, count: int) -> Integers:
    """(count, 3) signed numbers, packed with the lowest bit first."""
    digits = np.unpackbits(np.frombuffer(packed, np.uint8), bitorder="little")
    weights = 1 << np.arange(bits, dtype=np.int64)
    weights[-1:] *= -1
    return digits[: count * 3 * bits].reshape(count, 3, bits) @ weights
