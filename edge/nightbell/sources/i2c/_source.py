"""All wired sensors as one source."""

import threading
from collections.abc import Generator, Sequence

import numpy as np

from nightbell.config import I2cConfig, SensorConfig
from nightbell.core import RATE_HZ, Batch, Clock, Sensor
from nightbell.sources.i2c._bus import Board, Bus, Port
from nightbell.sources.i2c._limb import WiredLimb

# The smallest FIFO lasts 0.33 s, which leaves room for a late poll.
POLL_S = 0.125
BATCH = RATE_HZ // 2
# The filters need a few samples from beyond a batch's end, so polls come this long after it.
LOOK_AHEAD_S = 0.05
# A bus that is this late counts as stuck, and nothing waits for it until it has come back.
PATIENCE_S = 0.4
GLANCE_S = 0.02


class WiredSource:
    """No failure of a chip or a bus ends it: that limb gives NaN and a fault, until it is back."""

    def __init__(self, sensors: Sequence[SensorConfig], i2c: I2cConfig, board: Board) -> None:
        self.sensors = tuple(Sensor(sensor.limb) for sensor in sensors)
        self._wiring = sensors
        self._i2c = i2c
        self._board = board

    def batches(self, clock: Clock) -> Generator[Batch, None, None]:
        if self._board.reset_multiplexer:
            self._board.reset_multiplexer()  # A pin that cannot be driven is then known at once.
        pollers = {
            number: Poller(Bus(self._board, number, self._i2c.multiplexer_address), clock)
            for number in {sensor.bus for sensor in self._wiring}
        }
        limbs = [(pollers[s.bus].add(s), pollers[s.bus]) for s in self._wiring]
        schedule = (_ThreadedPolling if clock.live else _SequentialPolling)(
            list(pollers.values()), clock
        )
        names = tuple(sensor.name for sensor in self.sensors)
        start = int(clock.now_s() * RATE_HZ) // BATCH * BATCH
        try:
            while True:
                schedule.poll_past((start + BATCH) / RATE_HZ)
                accel_g = np.full((len(limbs), 3, BATCH), np.nan, np.float32)
                for (limb, poller), row_g in zip(limbs, accel_g, strict=True):
                    limb.place(start, row_g, bus_stuck=poller.stuck)
                faults = (*(limb.fault for limb, _ in limbs), self._board.reset_fault())
                yield Batch(names, start, accel_g, tuple(filter(None, faults)))
                start += BATCH
        finally:
            schedule.close()


class Poller:
    """The limbs of one bus, served in turn."""

    def __init__(self, bus: Bus, clock: Clock) -> None:
        self.bus = bus
        self.polled_s = -1.0
        """When the last finished round began."""
        self.stuck = False
        self._clock = clock
        self._limbs: list[WiredLimb] = []
        self._names: dict[int | None, str] = {}

    def add(self, sensor: SensorConfig) -> WiredLimb:
        self._names[sensor.channel] = sensor.limb
        self._limbs.append(WiredLimb(sensor.limb, Port(self.bus, sensor), self._clock, self._names))
        return self._limbs[-1]

    def poll(self) -> None:
        began_s = self._clock.now_s()
        for limb in self._limbs:
            limb.poll()
        self.bus.release()
        self.polled_s, self.stuck = began_s, False

    def is_past(self, at_s: float) -> bool:
        return self.polled_s > at_s + LOOK_AHEAD_S * 0.9


def _sleep_until_poll(clock: Clock) -> None:
    # The nudge keeps a rounding error from giving the same poll twice.
    clock.sleep(POLL_S - (clock.now_s() - LOOK_AHEAD_S + 1e-6) % POLL_S + 1e-6)


class _SequentialPolling:
    """For a simulated clock, which only one thread may move."""

    def __init__(self, pollers: list[Poller], clock: Clock) -> None:
        self._pollers = pollers
        self._clock = clock

    def poll_past(self, at_s: float) -> None:
        while not self._pollers[0].is_past(at_s):
            _sleep_until_poll(self._clock)
            for poller in self._pollers:
                poller.poll()

    def close(self) -> None:
        for poller in self._pollers:
            poller.bus.close()


class _ThreadedPolling:
    """A thread for each bus, so that one that hangs in the kernel holds up no other."""

    def __init__(self, pollers: list[Poller], clock: Clock) -> None:
        self._pollers = pollers
        self._clock = clock
        self._closed = False
        self._error: Exception | None = None
        self._threads = [
            threading.Thread(target=self._serve, args=(poller,), name="i2c", daemon=True)
            for poller in pollers
        ]
        for thread in self._threads:
            thread.start()

    def poll_past(self, at_s: float) -> None:
        self._clock.sleep(at_s + LOOK_AHEAD_S - self._clock.now_s())
        for _ in range(round(PATIENCE_S / GLANCE_S)):
            if self._error:
                raise self._error
            late = [p for p in self._pollers if not (p.is_past(at_s) or p.stuck)]
            if not late:
                return
            self._clock.sleep(GLANCE_S)
        for poller in late:
            poller.stuck = True

    def close(self) -> None:
        self._closed = True
        for thread in self._threads:
            thread.join(PATIENCE_S)

    def _serve(self, poller: Poller) -> None:
        try:
            while not self._closed:
                poller.poll()
                _sleep_until_poll(self._clock)
        except Exception as error:  # Raised again where the daemon will see it.
            self._error = error
        finally:
            poller.bus.close()
