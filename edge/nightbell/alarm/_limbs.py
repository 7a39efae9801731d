"""The limbs that are in a seizure. Only they can show that it has stopped."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

from nightbell.alarm._events import LimbReading, Verdict
from nightbell.core import Hysteresis

# A limb that moves this much in a second of seizure takes part in it. It is above any band's noise.
TAKES_PART_G = 0.03
# A limb that moves only in ordinary ways for this long is out of the seizure.
CALM_AFTER_S = 30
# Each second heard makes up for one that was not, so a link that is mostly down is lost too.
LOST_AFTER_S = 10

Readings = Mapping[str, LimbReading] | None
"""By limb. Without them, every limb is heard in each second that has a verdict."""


@dataclass
class _Limb:
    absence: Hysteresis = field(default_factory=lambda: Hysteresis(LOST_AFTER_S, 1))
    calm_s: int = 0
    awaits_movement: bool = False


class SeizureLimbs:
    def __init__(self, lost: Iterable[str] = ()) -> None:
        self._limbs = {name: _Limb() for name in lost}
        for limb in self._limbs.values():
            limb.absence.step(good=False, bad_amount=LOST_AFTER_S)

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(self._limbs)

    @property
    def lost(self) -> tuple[str, ...]:
        return tuple(name for name, limb in self._limbs.items() if limb.absence.tripped)

    @property
    def all_heard(self) -> bool:
        """Each has been heard for as long as it was last away."""
        return not any(limb.absence.level for limb in self._limbs.values())

    def listen(self, passed_s: float, verdict: Verdict | None, readings: Readings) -> bool:
        """Follow them through one second. Says whether all were heard in it."""
        everyone = True
        for name, limb in list(self._limbs.items()):
            reading = LimbReading() if readings is None else readings.get(name)
            heard = verdict is not None and reading is not None and not reading.unheard_s
            limb.awaits_movement &= not (reading and reading.movement_g > TAKES_PART_G)
            heard &= not limb.awaits_movement
            # A limb that has just come back may be convulsing, and not yet recognised.
            limb.calm_s = 0 if limb.absence.step(heard, passed_s) else limb.calm_s + heard
            if limb.calm_s >= CALM_AFTER_S:
                del self._limbs[name]
            everyone &= heard
        return everyone

    def take_part(self, verdict: Verdict, readings: Readings, *, first: bool) -> None:
        """At the `first` verdict, a limb that was lost since the movement began counts too."""
        if readings is None:
            readings = {verdict.sensor or "": LimbReading()}
        names = [
            name
            for name, (movement_g, unheard_s) in readings.items()
            if name == verdict.sensor
            or movement_g > TAKES_PART_G
            or (first and 0 < unheard_s <= verdict.lasted_s)
        ]
        for name in names or [name for name, each in readings.items() if not each.unheard_s]:
            self._limbs.setdefault(name, _Limb()).calm_s = 0

    def await_movement(self, name: str) -> None:
        """Its sensor is a new one, which lies still until somebody puts it on."""
        if name in self._limbs:
            self._limbs[name].awaits_movement = True
