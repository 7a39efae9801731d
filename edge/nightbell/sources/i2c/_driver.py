"""What the drivers of both families share.

The chips send no checksum, so important registers are read more than once.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from typing import ClassVar

from nightbell.sources.i2c._bus import Port
from nightbell.sources.i2c._problems import ChipError, ChipProblem

FRAME_BYTES = 6
ATTEMPTS = 4
# Noise alone moves a working chip by several counts from one sample to the next.
FROZEN_FRAMES = 12


class Driver(ABC):
    rate_hz: ClassVar[float]
    """Nominal. Each chip's own oscillator is a percent or two off."""
    g_per_count: ClassVar[float]
    count_type: ClassVar[str]
    """numpy's name for one axis of a frame."""
    identity_register: ClassVar[int]
    parts: ClassVar[Mapping[int, str]]

    def __init__(self, port: Port) -> None:
        self._port = port

    @abstractmethod
    def start(self) -> Iterator[float]:
        """Reset and set up the chip. Yields each wait, so that the bus can serve others."""

    @abstractmethod
    def reset_fifo(self) -> None: ...

    @abstractmethod
    def check_settings(self) -> None:
        """After a dip in power a chip still gives the right ID, but delivers nothing."""

    @abstractmethod
    def _count(self) -> int:
        """Whole samples in the FIFO, on one reading."""

    @abstractmethod
    def _fetch(self, count: int) -> bytes: ...

    def identify(self) -> int:
        for _ in range(ATTEMPTS):
            first, second = (self._port.read(self.identity_register)[0] for _ in range(2))
            if first == second and first in self.parts:
                return first
        raise ChipError(ChipProblem.BLANK if first in (0x00, 0xFF) else ChipProblem.UNKNOWN_CHIP)

    def waiting(self) -> int:
        """Whole samples in the FIFO. One too many would be read as a sample made of nothing."""
        count = self._count()
        for _ in range(ATTEMPTS):
            before, count = count, self._count()
            if abs(count - before) <= 1:
                return min(count, before)
        raise ChipError(ChipProblem.GARBLED)

    def drain(self, count: int) -> bytes:
        """That many frames of x, y and z. One that is known to be damaged is all zeros.

        After any error the FIFO must be reset, since nobody knows how many bytes have left it.
        """
        frames = self._fetch(count)
        # Checked afterwards, so that it also vouches for the time during the reading.
        self.check_settings()
        if count >= FROZEN_FRAMES and frames == frames[:FRAME_BYTES] * count:
            raise ChipError(ChipProblem.FROZEN)
        return frames

    def _expect(self, register: int, wanted: bytes) -> None:
        for _ in range(ATTEMPTS):
            if self._port.read(register, len(wanted)) == wanted:
                return
        self.identify()
        raise ChipError(ChipProblem.POWER)

    def _set(self, settings: Mapping[int, int]) -> None:
        for register, value in settings.items():
            self._port.write(register, value)
            self._expect(register, bytes([value]))


def refuse_blanks(raw: bytes) -> bytes:
    """A data line that is held low reads as zeros, and one that is cut as ones, with no error."""
    if bytes(FRAME_BYTES) in raw or b"\xff" * FRAME_BYTES in raw:
        raise ChipError(ChipProblem.BLANK)
    return raw
