"""What has come for one limb, laid out on the grid until its time to be judged."""

import numpy as np

from nightbell.core import RATE_HZ, Floats
from nightbell.sources.wireless._messages import (
    SAMPLE_MS,
    SLOT_MS,
    STANDS_MS,
    NodeMessage,
    NodeMessageKind,
    unpack_samples,
)

BLOCK = RATE_HZ // 5
BLOCK_MS = BLOCK * SAMPLE_MS
# Following a slow clock opens a seam of a few samples between two messages. It is no gap.
SEAM = 4
# The pipeline reads slots after they are played, and may be a whole ring buffer behind.
KEPT_SLOTS = 120_000 // SLOT_MS


def _nothing() -> Floats:
    return np.full((3, BLOCK), np.nan, np.float32)


class SampleTrack:
    kinds = (NodeMessageKind.SAMPLES,)

    def __init__(self) -> None:
        self._blocks: dict[int, Floats] = {}
        self._next_block = 0
        self._end = -SEAM - 1

    def put(self, message: NodeMessage, at_ms: int) -> None:
        accel_g, start = unpack_samples(message.body), at_ms // SAMPLE_MS
        if 0 < start - self._end <= SEAM:
            accel_g, start = np.pad(accel_g, ((0, 0), (start - self._end, 0)), "edge"), self._end
        self._end = start + accel_g.shape[-1]
        for block in range(max(start // BLOCK, self._next_block), -(-self._end // BLOCK)):
            part_g = accel_g[:, max(block * BLOCK - start, 0) : (block + 1) * BLOCK - start]
            at = max(start - block * BLOCK, 0)
            self._blocks.setdefault(block, _nothing())[:, at : at + part_g.shape[-1]] = part_g

    def play(self, block: int) -> tuple[Floats, int]:
        """The block's samples, and how many of them were watched."""
        self._next_block = block + 1
        accel_g = self._blocks.pop(block) if block in self._blocks else _nothing()
        return accel_g, BLOCK - int(np.isnan(accel_g[0]).sum())

    def clear(self) -> None:
        self._blocks.clear()


class ReportTrack:
    kinds = (NodeMessageKind.REPORT, NodeMessageKind.HEARTBEAT)

    def __init__(self) -> None:
        self.slots: dict[int, bool] = {}
        """For each slot that the node has vouched for, whether it was surprised."""
        self._oldest = 0

    def put(self, message: NodeMessage, at_ms: int) -> None:
        first = (at_ms + SLOT_MS // 2) // SLOT_MS
        if first >= self._oldest:
            for slot in range(first, first + STANDS_MS // SLOT_MS):
                self.slots.setdefault(slot, False)
            self.slots[first] |= message.kind is NodeMessageKind.REPORT

    def play(self, block: int) -> tuple[Floats, int]:
        slot = block * BLOCK_MS // SLOT_MS
        while self._oldest < slot - KEPT_SLOTS:
            self.slots.pop(self._oldest, None)
            self._oldest += 1
        return _nothing(), BLOCK * (slot in self.slots)

    def clear(self) -> None:
        self.slots.clear()
