"""The bytes inside ActiGraph's .gt3x, after the maker's GT3X and NHANES format documents.

actfast reads only 12-bit records, and the maker's own pygt3x is under the GPL.
"""

import re
import struct
from collections.abc import Generator, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import IO

import numpy as np

from nightbell.core import Floats, InputError
from nightbell.formats._bytes import COPY_AGAIN

SEPARATOR = 0x1E
RECORD_HEAD = struct.Struct("<BBIH")
ACTIVITY, EVENT, PARAMETERS, ACTIVITY2, ACTIVITY3 = 0, 3, 21, 26, 27
SLEEP_BEGINS, SLEEP_ENDS = b"\x08", b"\x09"
# Each is an address space and an identifier.
SCALE_PARAMETER, RATE_PARAMETER = (0, 55), (1, 10)
READ_BYTES = 1 << 20
PADDING = re.compile(rb"[\0\xff]+")


@dataclass(frozen=True)
class LogRecord:
    kind: int
    second: int
    """Since 1970, on the clock of whoever set the watch up."""
    payload: bytes


class LogReader:
    def __init__(self, path: Path, file: IO[bytes]) -> None:
        self.damaged = 0
        self.is_torn = False
        self._path, self._file = path, file

    def __iter__(self) -> Iterator[LogRecord]:
        rest = b""
        while more := self._file.read(READ_BYTES):
            raw = rest + more
            rest = raw[(yield from self._records(raw)) :]
        self.is_torn = bool(rest.strip(b"\0\xff"))

    def _records(self, raw: bytes) -> Generator[LogRecord, None, int]:
        """Returns how many of the bytes it has used."""
        # A record's bytes and its checksum give 0xFF when combined by exclusive or.
        combined = b"\0" + np.bitwise_xor.accumulate(np.frombuffer(raw, np.uint8)).tobytes()
        at = 0
        while at + RECORD_HEAD.size < len(raw):
            mark, kind, second, size = RECORD_HEAD.unpack_from(raw, at)
            end = at + RECORD_HEAD.size + size + 1
            if mark != SEPARATOR:
                at = self._past_padding(raw, at)
            elif end > len(raw):
                break
            elif combined[at] ^ combined[end] == 0xFF:
                yield LogRecord(kind, second, raw[at + RECORD_HEAD.size : end - 1])
                at = end
            else:
                self.damaged += 1
                at = end
        return at

    def _past_padding(self, raw: bytes, at: int) -> int:
        padding = PADDING.match(raw, at)
        if padding is None:
            raise InputError(self._path, "its log.bin is damaged", COPY_AGAIN)
        return padding.end()


def counts_of(kind: int, payload: bytes) -> Floats:
    """Shaped (axis, time). A payload of one byte marks a USB connection, and holds none."""
    if kind == ACTIVITY2:
        counts = np.frombuffer(payload, "<i2", len(payload) // 6 * 3)
        return counts.reshape(-1, 3).T.astype(np.float32)
    # Two big-endian values of 12 bits share three bytes.
    raw = np.frombuffer(payload + bytes(-len(payload) % 3), np.uint8).astype(np.int16)
    first, middle, last = raw.reshape(-1, 3).T
    values = np.stack([first << 4 | middle >> 4, (middle & 0xF) << 8 | last], axis=1).ravel()
    signed = (values[: len(payload) * 2 // 9 * 3] ^ 0x800) - 0x800
    order = [1, 0, 2] if kind == ACTIVITY else [0, 1, 2]
    unpacked: Floats = signed.reshape(-1, 3).T[order].astype(np.float32)
    return unpacked


def scale_and_rate(payload: bytes) -> tuple[float, float]:
    """The counts to the g and the rate in Hz among the parameters, or 0 for one that is absent."""
    entries = struct.iter_unpack("<HHi", payload[: len(payload) // 8 * 8])
    values = {(space, identifier): value for space, identifier, value in entries}
    # A fraction in three bytes, under a power of two in the fourth.
    scale = values.get(SCALE_PARAMETER, 0)
    return (scale & 0xFFFFFF) / 2**23 * 2.0 ** (scale >> 24), values.get(RATE_PARAMETER, 0)
