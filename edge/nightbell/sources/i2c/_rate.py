"""A chip's own clock, fitted from how many samples it has taken by when."""

from typing import NamedTuple

# A count is rounded down to a whole sample.
COUNT_VARIANCE = 1 / 12
# How fast the rate may wander, in Hz² a second. It makes the fit average over about half a minute.
WANDER = 2.5e-7
TOLERANCE = 0.02
# A count this many samples off means that the rate has changed, and this many that some are lost.
CHANGED = 2
BROKEN = 8
WRONG_RATE = 0.06


class Line(NamedTuple):
    at_s: float
    position: float
    """Which sample the chip was taking then, counted from the last reset of its FIFO."""
    rate_hz: float

    def position_at(self, at_s: float) -> float:
        return self.position + (at_s - self.at_s) * self.rate_hz


class RateFit:
    """A Kalman filter over position and rate, which trusts a slow reading less than a quick one."""

    def __init__(self, nominal_hz: float) -> None:
        self.line = Line(0.0, 0.0, nominal_hz)
        self._nominal_hz = nominal_hz
        self._position_var: float | None = None
        self._covariance = 0.0
        self._rate_var = (TOLERANCE * nominal_hz) ** 2

    @property
    def wrong(self) -> bool:
        error_hz = abs(self.line.rate_hz - self._nominal_hz) - 2 * self._rate_var**0.5
        return bool(error_hz > WRONG_RATE * self._nominal_hz)

    def restart(self) -> None:
        """The count begins again after a gap. The rate is kept."""
        self._position_var = None

    def observe(self, before_s: float, after_s: float, total: int) -> bool:
        """The chip had taken `total` samples between two times. False if that cannot be so."""
        at_s, position, rate_hz = (before_s + after_s) / 2, total - 0.5, self.line.rate_hz
        noise_var = COUNT_VARIANCE + ((after_s - before_s) * rate_hz / 2) ** 2
        if self._position_var is None:
            self.line = Line(at_s, position, rate_hz)
            self._position_var, self._covariance = noise_var, 0.0
            return True
        step_s = at_s - self.line.at_s
        covariance = self._covariance + step_s * self._rate_var
        position_var = self._position_var + step_s * (self._covariance + covariance)
        self._rate_var += WANDER * step_s
        expected = self.line.position_at(at_s)
        surprise = position - expected
        unexplained = abs(surprise) - 3 * (position_var + noise_var) ** 0.5
        if unexplained > BROKEN:
            self._rate_var = self._nominal_hz**2
            return False
        if unexplained > CHANGED:
            position_var += surprise**2
            self._rate_var += (4 * surprise) ** 2
        gain = surprise / (position_var + noise_var)
        self.line = Line(at_s, expected + gain * position_var, rate_hz + gain * covariance)
        kept = noise_var / (position_var + noise_var)
        self._rate_var -= covariance**2 / (position_var + noise_var)
        self._position_var, self._covariance = position_var * kept, covariance * kept
        return True
