"""The state that every output shows, and the words in which all of them say it."""

from dataclasses import dataclass

from nightbell.alarm._conditions import ALERTS, Condition, Sound
from nightbell.alarm._events import Alarm, Length, Movement
from nightbell.core import MAY_ALL_BE_OFF, Fault

PROLONGED_AFTER_S = 300
CALL_NOW = "call an ambulance now, unless their care plan says otherwise."
CALL_AT_FIVE = "follow their care plan, and call an ambulance at 5 minutes."


def advice_if_unheard(*, prolonged: bool) -> str:
    return f"If it is still going, {CALL_NOW if prolonged else CALL_AT_FIVE}"


@dataclass(frozen=True)
class Status:
    """The one state that drives every output."""

    at_s: float
    condition: Condition
    sound: Sound
    alarm: Alarm | None = None
    """The alarm that is latched, or else the one whose episode is still open."""
    faults: tuple[Fault, ...] = ()
    standby_until_s: float | None = None
    watching: bool = False
    """A seizure now would sound. It holds during an alarm too, which hides other conditions."""
    not_monitoring: Fault | None = None
    """Why a seizure could go unheard."""
    movement: Movement = Movement.STOPPED
    """Of the alarm's episode."""
    lasted_s: float = 0.0
    """From the alarm's onset to its last seizure-like second."""
    length: Length = Length.MEASURED
    prolonged: bool = False
    """The alarm's episode has passed 5 minutes, whether or not that is acknowledged."""
    may_be_long: bool = False
    """Its end was not seen, and may have come after 5 minutes."""
    limbs: tuple[str, ...] = ()
    """Those that are in the seizure, and have not been seen to stop."""
    lost_limbs: tuple[str, ...] = ()
    """Those of them that cannot be heard."""
    unworn_limbs: tuple[str, ...] = ()
    """Those of them whose band sends samples, but has not shown that it is worn."""
    paused_until_s: float | None = None
    """A carer has paused the sound of this warning."""
    connecting: bool = False
    """It has only just started, and bands that are missing may still be on their way."""
    trial: bool = False
    """The samples are a recording or a simulation. Nobody is being watched."""

    @property
    def moving(self) -> bool:
        return self.movement is Movement.GOING_ON

    @property
    def cannot_tell(self) -> bool:
        return self.movement is Movement.UNKNOWN

    @property
    def refuses_changes(self) -> bool:
        """A band that has died in a seizure can still be replaced."""
        return self.alarm is not None and self.condition is not Condition.CANNOT_TELL

    @property
    def may_be_unworn(self) -> bool:
        """It listens, but no sensor is known to be on the wearer."""
        return MAY_ALL_BE_OFF in self.faults

    @property
    def headline(self) -> str:
        words = ALERTS[self.condition].headline
        if self.condition is Condition.PROLONGED and self.cannot_tell:
            words = "Over 5 minutes since the seizure began"
        elif self.condition is Condition.PROLONGED and not self.moving:
            words = f"Seizure {'' if self._known_long else 'may have '}lasted over 5 minutes"
        elif self.condition is Condition.DEGRADED and self.may_be_unworn:
            words = "May not be watching"
        return f"{words} (trial)" if self.trial else words

    @property
    def doubt(self) -> str:
        """Why Nightbell cannot tell whether the movement has stopped. Empty if it can."""
        if not self.cannot_tell:
            return ""
        limbs = " and the ".join(filter(None, self.lost_limbs))
        why = f"it lost the signal from the {limbs}" if limbs else "it lost the signal for a while"
        if self.unworn_limbs and set(self.lost_limbs) <= set(self.unworn_limbs):
            why = f"the band for the {self.unworn_limbs[0]} may not be on"
        return f"Nightbell cannot tell whether it has stopped: {why}."

    @property
    def advice(self) -> str:
        """When to call for help. Empty where first aid is all that the episode needs."""
        if self.cannot_tell:
            return advice_if_unheard(prolonged=self.prolonged)
        if self._known_long:
            return CALL_NOW.capitalize()
        is_unsure = self.prolonged or self.may_be_long
        return f"If it lasted 5 minutes or more, {CALL_NOW}" if is_unsure else ""

    @property
    def _known_long(self) -> bool:
        return self.lasted_s >= PROLONGED_AFTER_S
