"""What a band's pulse and battery tell: whether it is worn, and how long it will last."""

from collections import deque
from itertools import pairwise

from nightbell.core import Touch
from nightbell.sources.bluetooth._driver import BandKind
from nightbell.sources.bluetooth._frames import Pulse

# An optical sensor needs some time to find a pulse after it has been put on.
OFF_SKIN_AFTER_S = {"no contact": 10, "no pulse": 30}
# A watch that is still being moved this long after its last pulse just cannot find one.
NO_PULSE_SENSOR_AFTER_S = 600

CHARGING_READINGS = 30
CHARGING_RISE = 5
CHARGING_STEPS = 3
FLAT_PERCENT = 5
# The level is too coarse to show a drain before it has fallen this far, over this long.
MEASURED_AFTER_PERCENT, MEASURED_AFTER_S = 10, 3600


class Skin:
    """A band is off the skin when it says so, and lies still while it does."""

    def __init__(self) -> None:
        self.touch = Touch.UNKNOWN
        self.off = False
        self.idle_s = 0
        """How long it has said so and lain still."""
        self._pulseless_s = 0

    def step(self, kind: BandKind, pulse: Pulse | None, *, moving: bool) -> None:
        """Once a second. A convulsion can shake a band loose, so movement restarts the count."""
        self._pulseless_s = 0 if pulse and pulse.bpm else self._pulseless_s + 1
        self.touch = self._touch(kind, pulse, moving)
        sign = kind.off_skin_sign
        if not (sign and pulse and self.touch is Touch.DOUBTED):
            self.off, self.idle_s = False, 0
            return
        self.idle_s = 0 if moving else self.idle_s + 1
        self.off |= self.idle_s >= OFF_SKIN_AFTER_S[sign]

    def _touch(self, kind: BandKind, pulse: Pulse | None, moving: bool) -> Touch:
        if kind.off_skin_sign == "no contact" and pulse:
            felt = Touch.PULSE if pulse.bpm else Touch.UNKNOWN
            return Touch.DOUBTED if pulse.contact is False else felt
        if pulse and pulse.bpm:
            return Touch.PULSE
        if moving and self._pulseless_s > NO_PULSE_SENSOR_AFTER_S and not kind.off_skin_sign:
            return Touch.UNKNOWN
        if pulse is None:  # A watch may send a reading only when it changes.
            return self.touch
        lost_it = self.touch is not Touch.UNKNOWN
        return Touch.DOUBTED if lost_it or kind.off_skin_sign else Touch.UNKNOWN


class Battery:
    def __init__(self) -> None:
        self.percent: int | None = None
        self.charging = False
        """No watch says so. A level that climbs while the band lies still does."""
        self._while_still: deque[int] = deque(maxlen=CHARGING_READINGS)
        self._fullest = (0, 0.0)
        self._drain_per_h: float | None = None

    @property
    def flat(self) -> bool:
        return self.percent is not None and self.percent <= FLAT_PERCENT

    def read(self, percent: int, at_s: float, *, sure: bool = False) -> None:
        """`sure` says that one rise is proof: a PineTime measures only once in ten minutes."""
        if percent >= self._fullest[0] or percent >= (self.percent or 0) + CHARGING_RISE:
            self._fullest, self._drain_per_h = (percent, at_s), None
        fallen, since_s = self._fullest[0] - percent, at_s - self._fullest[1]
        if fallen >= MEASURED_AFTER_PERCENT and since_s >= MEASURED_AFTER_S:
            self._drain_per_h = fallen * 3600 / since_s
        if self._while_still and percent < max(self._while_still) - 1:
            self.moved()
        self.percent = percent
        self._while_still.append(percent)
        steps = sum(after > before for before, after in pairwise(self._while_still))
        risen = percent - min(self._while_still)
        self.charging |= steps > 0 if sure else risen >= CHARGING_RISE and steps >= CHARGING_STEPS

    def forget(self) -> None:
        """It is being charged, and its level cannot be read meanwhile."""
        self.percent = self._drain_per_h = None
        self._fullest = (0, 0.0)

    def reconnected(self) -> None:
        """It may have been charged meanwhile, or have restarted and measured afresh."""
        self._while_still.clear()

    def moved(self) -> None:
        self.charging = False
        self._while_still.clear()

    def left_h(self, kind: BandKind) -> float | None:
        """By the faster of the usual drain and the measured one."""
        if self.percent is None:
            return None
        return self.percent / max(100 / kind.battery_h, self._drain_per_h or 0)
