"""A recording, played as if it were live sensors."""

from collections.abc import Generator

from nightbell.core import RATE_HZ, Batch, Clock, Recording
from nightbell.signals import grid_blocks


class RecordingSource:
    """Plays a recording to the daemon."""

    def __init__(self, recording: Recording, block_s: int = 1) -> None:
        self.sensors = recording.sensors
        self._recording = recording
        self._block_s = block_s

    def batches(self, clock: Clock) -> Generator[Batch, None, None]:
        names = tuple(sensor.name for sensor in self.sensors)
        start = round(clock.now_s()) * RATE_HZ
        for accel_g in grid_blocks(self._recording, self._block_s):
            end = start + accel_g.shape[-1]
            clock.sleep(end / RATE_HZ - clock.now_s())
            yield Batch(names, start, accel_g)
            start = end
