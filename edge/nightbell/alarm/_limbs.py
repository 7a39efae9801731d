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
# Gaps lower a detector's score for as long as it looks back. Meanwhile a limb is still seizing if
# it scores this much, and moves with this share of the strength that it had.
GAP_WEIGHS_S, SCORE_WITH_GAPS, STRENGTH_WITH_GAPS = 30, 0.4, 0.5
GONE = LimbReading(unheard_s=1)

Readings = Mapping[str, LimbReading] | None
"""By limb. Without them, every limb is heard in each second that has a verdict."""


@dataclass
class _Limb:
    absence: Hysteresis = field(default_factory=lambda: Hysteresis(LOST_AFTER_S, 1))
    calm_s: int = 0
    seizure_g: float = 0.0
    gap_weighs_s: int = 0
    goes_on: bool = False
    awaits_movement: bool = False
    awaits_pulse: bool = False
    may_be_off: bool = False
    """Its samples come, from a band that has yet to show that it is worn."""

    def listen(self, passed_s: float, verdict: Verdict | None, reading: LimbReading) -> bool:
        """Whether it was heard."""
        moves = reading.movement_g > TAKES_PART_G
        self.awaits_movement &= not moves
        self.awaits_pulse &= reading.lacks_pulse or bool(reading.unheard_s)
        self.may_be_off = not reading.unheard_s and (self.awaits_movement or self.awaits_pulse)
        heard = verdict is not None and not (reading.unheard_s or self.may_be_off)
        self.gap_weighs_s = GAP_WEIGHS_S if reading.has_gap else max(self.gap_weighs_s - 1, 0)
        is_strong = moves and reading.movement_g >= STRENGTH_WITH_GAPS * self.seizure_g
        is_suspect = verdict is not None and verdict.score >= SCORE_WITH_GAPS
        self.goes_on = heard and is_strong and is_suspect and self.gap_weighs_s > 0
        # A limb that has just come back may be convulsing, and not yet recognised.
        is_lost = self.absence.step(heard, passed_s)
        self.calm_s = 0 if is_lost or self.goes_on else self.calm_s + heard
        return heard


class SeizureLimbs:
    def __init__(self, lost: Iterable[str] = (), *, await_pulse: bool = False) -> None:
        self._limbs = {name: _Limb(awaits_pulse=await_pulse) for name in lost}
        for limb in self._limbs.values():
            limb.absence.step(good=False, bad_amount=LOST_AFTER_S)

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(self._limbs)

    @property
    def lost(self) -> tuple[str, ...]:
        return tuple(name for name, limb in self._limbs.items() if limb.absence.tripped)

    @property
    def may_be_off(self) -> tuple[str, ...]:
        return tuple(name for name, limb in self._limbs.items() if limb.may_be_off)

    @property
    def all_heard(self) -> bool:
        """Each has been heard for as long as it was last away."""
        return not any(limb.absence.level for limb in self._limbs.values())

    @property
    def go_on_through_gaps(self) -> bool:
        return any(limb.goes_on for limb in self._limbs.values())

    def listen(self, passed_s: float, verdict: Verdict | None, readings: Readings) -> bool:
        """Follow them through one second. Says whether all were heard in it."""
        everyone = True
        for name, limb in list(self._limbs.items()):
            reading = LimbReading() if readings is None else readings.get(name, GONE)
            everyone &= limb.listen(passed_s, verdict, reading)
            if limb.calm_s >= CALM_AFTER_S:
                del self._limbs[name]
        return everyone

    def take_part(self, verdict: Verdict, readings: Readings, *, first: bool) -> None:
        """At the `first` verdict, a limb that was lost since the movement began counts too."""
        if readings is None:
            readings = {verdict.sensor or "": LimbReading()}
        names = [
            name
            for name, (movement_g, unheard_s, *_) in readings.items()
            if name == verdict.sensor
            or movement_g > TAKES_PART_G
            or (first and 0 < unheard_s <= verdict.lasted_s)
        ]
        for name in names or [name for name, each in readings.items() if not each.unheard_s]:
            limb, reading = self._limbs.setdefault(name, _Limb()), readings[name]
            limb.calm_s = 0
            limb.awaits_pulse &= name != verdict.sensor
            if verdict.seizure and not reading.unheard_s:
                limb.seizure_g = reading.movement_g

    def await_wearing(self, name: str) -> None:
        """Its sensor is a new one, which lies still until somebody puts it on."""
        if name in self._limbs:
            self._limbs[name].awaits_movement = self._limbs[name].awaits_pulse = True
