"""One wired sensor through the night: started, drained, and started again after any failure."""

import statistics
from collections import deque
from collections.abc import Iterator

from nightbell._clock import Clock
from nightbell._fault import Fault
from nightbell.config._sensors import LSM6_ADDRESSES
from nightbell.signals._samples import Floats
from nightbell.sources.i2c._bus import Port
from nightbell.sources.i2c._driver import Driver
from nightbell.sources.i2c._lsm6 import Lsm6
from nightbell.sources.i2c._mpu import Mpu
from nightbell.sources.i2c._rate import RateFit
from nightbell.sources.i2c._stretch import Stretch
from nightbell.sources.i2c._troubles import ChipError, Trouble, trouble_of

# Each try at a stuck chip holds up its neighbours for the bus's time-out.
RETRY_AFTER_S = (0.0, 0.25, 0.5, 1.0, 2.0)
STALLED_AFTER_S = 0.3
# Bad batches, less a quarter for each good one. A fault is told after 3 s, sooner than the samples
# alone would show it, and it outlasts the trouble by 12 s, so that a loose plug is one fault.
DOUBT_LIMIT = 6
FORGIVEN = 0.25


def driver_for(port: Port) -> Driver:
    return Lsm6(port) if port.address in LSM6_ADDRESSES else Mpu(port)


class Limb:
    """`poll` is for the bus's thread, and `place` for the source's."""

    def __init__(self, name: str, port: Port, clock: Clock) -> None:
        self.name = name
        self.fault: Fault | None = None
        self._bus = port.bus
        self._clock = clock
        self._driver = driver_for(port)
        self._fit = RateFit(self._driver.rate_hz)
        self._stretches: deque[Stretch] = deque()
        self._steps = self._attend()
        self._due_s = 0.0
        self._failures = 0
        self._trouble = Trouble.SILENT
        self._lately: deque[Trouble] = deque(maxlen=DOUBT_LIMIT)
        self._doubt = 0.0

    def poll(self) -> None:
        if self._clock.now_s() < self._due_s:
            return
        try:
            wait_s = next(self._steps)
        except (ChipError, OSError) as error:
            self._trouble = trouble_of(error)
            self._bus.release(by_force=True)
            self._steps = self._attend()
            wait_s = RETRY_AFTER_S[min(self._failures, len(RETRY_AFTER_S) - 1)]
            self._failures += 1
        self._due_s = self._clock.now_s() + wait_s

    def place(self, start: int, accel_g: Floats, *, bus_stuck: bool) -> None:
        """Write the samples that came into `accel_g`, (axis, time), and update `fault`."""
        placed = [stretch.place(start, accel_g) for stretch in self._stretches.copy()]
        while len(self._stretches) > 1 and self._stretches[0].used_up:
            self._stretches.popleft()
        if any(part.garbled for part in placed):
            self._weigh(Trouble.GARBLED)
        elif sum(part.covered for part in placed) < accel_g.shape[-1]:
            self._weigh(Trouble.STUCK if bus_stuck else self._trouble)
        else:
            self._weigh(Trouble.WRONG_RATE if self._fit.wrong else None)

    def _attend(self) -> Iterator[float]:
        """The chip's life from a reset on. Yields how long to leave it alone."""
        if self._stretches:
            self._ask_what_happened()
        yield from self._driver.start()
        while True:
            self._driver.reset_fifo()
            try:
                yield from self._drain()
            except (ChipError, OSError) as error:
                self._trouble = trouble_of(error)
                if self._trouble in (Trouble.STUCK, Trouble.POWER, Trouble.FROZEN):
                    raise
            # After a mere hiccup a new FIFO is enough, and costs far fewer samples than a reset.
            self._driver.check_settings()

    def _ask_what_happened(self) -> None:
        """A chip is silent while it boots. Only its lost settings show that the power dipped."""
        try:
            self._driver.check_settings()
        except ChipError as error:
            if error.trouble is not Trouble.POWER:
                raise
            self._trouble = Trouble.POWER

    def _drain(self) -> Iterator[float]:
        """Ends only by an error."""
        self._fit.restart()
        stretch, total, fed_s = None, 0, self._clock.now_s()
        while True:
            yield 0
            before_s = self._clock.now_s()
            count = self._driver.waiting()
            after_s = self._clock.now_s()
            frames = self._driver.drain(count)
            if not count:
                if before_s - fed_s > STALLED_AFTER_S:
                    raise ChipError(Trouble.FROZEN)
                continue
            total, fed_s, self._failures = total + count, after_s, 0
            if not self._fit.observe(before_s, after_s, total):
                raise ChipError(Trouble.WRONG_RATE)
            if stretch:
                stretch.add(frames, self._fit.line)
            else:
                stretch = Stretch(self._driver, frames, self._fit.line)
                self._stretches.append(stretch)

    def _weigh(self, trouble: Trouble | None) -> None:
        self._doubt = min(max(self._doubt + (1 if trouble else -FORGIVEN), 0), DOUBT_LIMIT)
        if trouble:
            self._lately.append(trouble)
        if self._doubt == DOUBT_LIMIT:
            self.fault = statistics.mode(self._lately).fault(self.name)
        elif self._doubt == 0:
            self.fault = None
