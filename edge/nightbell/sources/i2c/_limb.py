"""One wired sensor through the night: started, drained, and started again after any failure."""

import statistics
from collections import deque
from collections.abc import Iterator, Mapping

import numpy as np

from nightbell.config import LSM6_ADDRESSES
from nightbell.core import Clock, Fault, Floats, Hysteresis
from nightbell.sources.i2c._bus import Port
from nightbell.sources.i2c._driver import Driver
from nightbell.sources.i2c._lsm6 import Lsm6
from nightbell.sources.i2c._mpu import Mpu
from nightbell.sources.i2c._problems import ChipError, ChipProblem, problem_of
from nightbell.sources.i2c._rate import RateFit
from nightbell.sources.i2c._segment import Segment

# Each try at a stuck chip holds up its neighbours for the bus's time-out.
RETRY_AFTER_S = (0.0, 0.25, 0.5, 1.0, 2.0)
STALLED_AFTER_S = 0.3
# Bad batches, less a quarter for each good one. A fault is told after 3 s, sooner than the samples
# alone would show it, and it outlasts the trouble by 12 s, so that a loose plug is one fault.
BAD_BATCH_LIMIT = 6
BATCH_RECOVERY = 0.25
STILL_WITHIN_G = 0.03
HALF_SCALE_G = (0.42, 0.58)


def driver_for(port: Port) -> Driver:
    return Lsm6(port) if port.address in LSM6_ADDRESSES else Mpu(port)


class WiredLimb:
    """`poll` is for the bus's thread, and `place` for the source's."""

    def __init__(
        self, name: str, port: Port, clock: Clock, limbs: Mapping[int | None, str]
    ) -> None:
        """`limbs` names the limb on each channel of its bus."""
        self.name = name
        self.fault: Fault | None = None
        self._bus = port.bus
        self._clock = clock
        self._limbs = limbs
        self._half_scale_g: float | None = None
        self._driver = driver_for(port)
        self._fit = RateFit(self._driver.rate_hz)
        self._segments: deque[Segment] = deque()
        self._steps = self._run_chip()
        self._due_s = 0.0
        self._failures = 0
        self._problem = ChipProblem.SILENT
        self._recent_problems: deque[ChipProblem] = deque(maxlen=BAD_BATCH_LIMIT)
        self._bad_batches = Hysteresis(BAD_BATCH_LIMIT, BATCH_RECOVERY)

    def poll(self) -> None:
        if self._clock.now_s() < self._due_s:
            return
        try:
            wait_s = next(self._steps)
        except (ChipError, OSError) as error:
            self._problem = self._bus.recover(problem_of(error))
            self._steps = self._run_chip()
            wait_s = RETRY_AFTER_S[min(self._failures, len(RETRY_AFTER_S) - 1)]
            self._failures += 1
        self._due_s = self._clock.now_s() + wait_s

    def place(self, start: int, accel_g: Floats, *, bus_stuck: bool) -> None:
        """Write the samples that came into `accel_g`, (axis, time), and update `fault`."""
        placed = [segment.place(start, accel_g) for segment in self._segments.copy()]
        while len(self._segments) > 1 and self._segments[0].used_up:
            self._segments.popleft()
        if any(part.garbled for part in placed):
            self._weigh(ChipProblem.GARBLED)
        elif sum(part.covered for part in placed) < accel_g.shape[-1]:
            self._weigh(ChipProblem.STUCK if bus_stuck else self._problem)
        elif self._reads_half_scale(accel_g):
            self._weigh(ChipProblem.HALF_SCALE)
        else:
            self._weigh(ChipProblem.WRONG_RATE if self._fit.wrong else None)

    def _reads_half_scale(self, accel_g: Floats) -> bool:
        """An LSM6DSO32 gives the LSM6DSOX's ID. Only gravity at rest tells them apart."""
        if isinstance(self._driver, Lsm6) and np.ptp(accel_g, axis=-1).max() < STILL_WITHIN_G:
            gravity_g = float(np.linalg.norm(accel_g[:, 0]))
            half = HALF_SCALE_G[0] < gravity_g < HALF_SCALE_G[1]
            # The first reading stays, so that the fault's words do not change.
            self._half_scale_g = (self._half_scale_g or gravity_g) if half else None
        return self._half_scale_g is not None

    def _run_chip(self) -> Iterator[float]:
        """Reset the chip, then drain it until it fails. Yields each wait, in seconds."""
        if self._segments:
            self._check_for_power_dip()
        yield from self._driver.start()
        while True:
            self._driver.reset_fifo()
            try:
                yield from self._drain()
            except (ChipError, OSError) as error:
                self._problem = problem_of(error)
                if self._problem in (ChipProblem.STUCK, ChipProblem.POWER, ChipProblem.FROZEN):
                    raise
            # After a mere hiccup a new FIFO is enough, and costs far fewer samples than a reset.
            self._driver.check_settings()

    def _check_for_power_dip(self) -> None:
        """A chip is silent while it boots. Only its lost settings show that the power dipped."""
        try:
            self._driver.check_settings()
        except ChipError as error:
            if error.problem is not ChipProblem.POWER:
                raise
            self._problem = ChipProblem.POWER

    def _drain(self) -> Iterator[float]:
        """Ends only by an error."""
        self._fit.restart()
        segment, total, fed_s = None, 0, self._clock.now_s()
        while True:
            yield 0
            before_s = self._clock.now_s()
            count = self._driver.waiting()
            after_s = self._clock.now_s()
            frames = self._driver.drain(count)
            if not count:
                if before_s - fed_s > STALLED_AFTER_S:
                    raise ChipError(ChipProblem.FROZEN)
                continue
            total, fed_s, self._failures = total + count, after_s, 0
            if not self._fit.observe(before_s, after_s, total):
                raise ChipError(ChipProblem.WRONG_RATE)
            if segment:
                segment.add(frames, self._fit.line)
            else:
                segment = Segment(self._driver, frames, self._fit.line)
                self._segments.append(segment)

    def _weigh(self, problem: ChipProblem | None) -> None:
        tripped = self._bad_batches.step(good=problem is None)
        if problem:
            self._recent_problems.append(problem)
        if self._bad_batches.high:
            self.fault = statistics.mode(self._recent_problems).fault(
                self.name,
                shorted=self._limbs.get(self._bus.shorted_channel, "other"),
                gravity_g=self._half_scale_g or 0.5,
            )
        elif not tripped:
            self.fault = None
