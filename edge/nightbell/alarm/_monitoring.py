"""Whether a seizure would be noticed and made heard. Nothing else decides "Not monitoring".

The state is shown as soon as it is known. The sound waits for a gap that may mend itself.
"""

from collections.abc import Sequence
from math import inf

from nightbell.alarm._events import Event, EventKind
from nightbell.core import Fault, FaultKind, Hysteresis

NOT_MONITORING_AFTER_S = 10
# A fault that stood before the outage may be another limb's, and one lost frame is no outage.
WITH_OLD_FAULT_AFTER_S = 4
# After an outage, three decisions in a row restore monitoring.
OUTAGE_RECOVERY_S = 4
# Shorter gaps add up. They trip once they take more than a fifth of the time.
PATCHY_AFTER_S = 15
PATCHY_RECOVERY_S = 0.25
# A sleeper who rolls onto a band is usually heard again by then. Gaps add up to this too.
SOUND_AFTER_S = 37

NO_DECISION = Fault(
    "monitoring",
    "Nightbell is getting no movement readings that it can use.",
    "Check the bands, or the sensors and their cables."
    " If that does not help, switch Nightbell off and on again.",
)
NOT_SET_UP = Fault(
    NO_DECISION.key,
    "No band or sensor is set up yet.",
    "Open Settings on the page, and pair a band.",
)
PATCHY = Fault(
    NO_DECISION.key,
    "The sensors' signal keeps dropping out.",
    "Move the bedside device nearer to the bed, and check any cables.",
)


class Monitoring:
    def __init__(self) -> None:
        self.lost: Fault | None = None
        """The present cause, while a seizure could go unheard."""
        self.sounds = False
        """What is lost is worth waking a carer for. It holds until monitoring is restored."""
        self._outage = Hysteresis(NOT_MONITORING_AFTER_S, OUTAGE_RECOVERY_S)
        self._patchy = Hysteresis(PATCHY_AFTER_S, PATCHY_RECOVERY_S)
        self._unwatched = Hysteresis(SOUND_AFTER_S, PATCHY_RECOVERY_S)
        self._old_faults: list[Fault] = []
        self._stepped_s = self._undecided_s = 0.0
        self._last_good_s = 0.0

    def step(
        self, now_s: float, decided: bool, faults: Sequence[Fault], blockers: Sequence[Fault]
    ) -> list[Event]:
        """`blockers` sound at once. Any of `faults` may explain a lack of decisions."""
        passed_s, self._stepped_s = now_s - self._stepped_s, now_s
        self._undecided_s = 0 if decided else self._undecided_s + passed_s
        # An outage is told by itself, and must not keep the fault up long after it has ended.
        if self._undecided_s <= NOT_MONITORING_AFTER_S:
            self._patchy.step(decided, min(passed_s, 1))
        of_sensors = list({fault.key: fault for fault in faults if fault.sensor}.values())
        self._old_faults = of_sensors if decided else self._old_faults
        self._outage.step(decided, inf if self._is_explained(of_sensors) else passed_s)
        self._unwatched.step(decided, passed_s)
        before, self.lost = self.lost, self._cause(of_sensors, blockers)
        due = bool(blockers) or self._unwatched.high or self._is_put_away(of_sensors)
        self.sounds = self.lost is not None and (self.sounds or due)
        if self.lost and not before:
            since_s = self._last_good_s
            return [Event(EventKind.MONITORING_LOST, now_s, fault=self.lost, since_s=since_s)]
        if not self.lost and not self._outage.level:
            self._last_good_s = now_s
        if before and not self.lost:
            self._last_good_s = now_s
            return [Event(EventKind.MONITORING_RESTORED, now_s, fault=before)]
        return []

    @property
    def at_rest(self) -> bool:
        """A decision now would change nothing but the time."""
        return not (self.lost or self._outage.level or self._patchy.level or self._unwatched.level)

    def restart(self, now_s: float) -> None:
        """After standby, in which nothing was followed."""
        self._stepped_s = self._last_good_s = now_s
        self._outage.restart()
        self._patchy = Hysteresis(PATCHY_AFTER_S, PATCHY_RECOVERY_S)
        self._unwatched = Hysteresis(SOUND_AFTER_S, PATCHY_RECOVERY_S)
        self._old_faults, self._undecided_s, self.sounds = [], 0.0, False

    def _is_explained(self, of_sensors: list[Fault]) -> bool:
        """A sensor's fault says why there is no decision, so there is nothing to wait for."""
        lasts = self._undecided_s >= WITH_OLD_FAULT_AFTER_S
        return any(lasts or fault not in self._old_faults for fault in of_sensors)

    def _is_put_away(self, of_sensors: list[Fault]) -> bool:
        """Bands on their chargers will not come back by themselves."""
        charging = {fault.kind is FaultKind.CHARGING for fault in of_sensors} == {True}
        return charging and self._undecided_s >= NOT_MONITORING_AFTER_S

    def _cause(self, of_sensors: list[Fault], blockers: Sequence[Fault]) -> Fault | None:
        causes = list(blockers)
        if self._outage.tripped or self._patchy.tripped:
            general = NO_DECISION if self._outage.tripped else PATCHY
            causes += of_sensors or [general]
        if not causes:
            return None
        return Fault(
            NO_DECISION.key,
            " ".join(dict.fromkeys(fault.cause for fault in causes)),
            " ".join(dict.fromkeys(fault.remedy for fault in causes)),
        )
