"""Every transition of the alarm. Time arrives as an argument."""

from dataclasses import dataclass

from nightbell.alarm._conditions import ALERTS, Condition, Sound
from nightbell.alarm._events import Alarm, Event, EventKind, Status, Verdict
from nightbell.core import Fault, Hysteresis

PROLONGED_AFTER_S = 300
NOT_MONITORING_AFTER_S = 10
# Each decision makes up for this much time without one, so three in a row restore monitoring.
DECISION_RECOVERY_S = 4
# A seizure is over when the body is still, or has moved only in ordinary ways for this long.
OVER_AFTER_S = 30
# Seizures this close leave no time to recover, so they count towards the same five minutes.
SAME_BOUT_S = 60
FAULT_SOUND_PAUSE_S = 120
MAX_STANDBY_S = 24 * 3600

NO_DECISION = Fault(
    "monitoring",
    "No samples are being judged.",
    "Check the sensors and their cables, then restart the device.",
)


@dataclass
class _Bout:
    """Seizures with no recovery between them."""

    onset_s: float
    last_evidence_s: float
    reminders: int = 0


class AlarmMachine:
    """Each method that can change something returns the events that came of it."""

    def __init__(self, id_prefix: str = "") -> None:
        self._id_prefix = id_prefix
        self._alarms = 0
        self._now_s = 0.0
        self._latched: Alarm | None = None
        self._prolonged = False
        self._ongoing: Alarm | None = None
        self._bout: _Bout | None = None
        self._started = False
        self._judged_s = 0.0
        self._undecided = Hysteresis(NOT_MONITORING_AFTER_S, DECISION_RECOVERY_S)
        self._trusted_s = 0.0
        self._blind: Fault | None = None
        self._muted_until_s = 0.0
        self._standing: tuple[Fault, ...] = ()
        self._announced: dict[str, Fault] = {}
        self._standby_until_s: float | None = None

    @property
    def status(self) -> Status:
        condition = self._condition()
        muted = condition is Condition.NOT_MONITORING and self._now_s < self._muted_until_s
        faults = tuple(self._announced.values())
        return Status(
            at_s=self._now_s,
            condition=condition,
            sound=Sound.SILENT if muted else ALERTS[condition].sound,
            alarm=self._latched or self._ongoing,
            faults=(NO_DECISION, *faults) if self._blind is NO_DECISION else faults,
            standby_until_s=self._standby_until_s,
        )

    def step(
        self, at_s: float, verdict: Verdict | None, *, moving: bool, faults: tuple[Fault, ...] = ()
    ) -> list[Event]:
        """Time has reached `at_s`. The verdict is None where no decision could be made."""
        self._now_s = max(self._now_s, at_s)
        self._standing = faults
        self._started |= verdict is not None
        if self._standby_until_s is None:
            return [
                *self._follow_seizure(verdict, moving),
                *self._follow_faults(),
                *self._follow_monitoring(verdict is not None),
            ]
        return self.resume("timer") if self._now_s >= self._standby_until_s else []

    def acknowledge(self, by: str, alarm_id: str | None = None) -> list[Event]:
        """End the latched alarm. With `alarm_id`, a late answer cannot silence a newer alarm."""
        if self._latched is None:
            if self._blind and not alarm_id:
                self._muted_until_s = self._now_s + FAULT_SOUND_PAUSE_S
            return []
        if alarm_id not in (None, self._latched.id):
            return []
        alarm, self._latched, self._prolonged = self._latched, None, False
        return [Event(EventKind.ALARM_ACKNOWLEDGED, self._now_s, alarm, by=by)]

    def restore(self, alarm: Alarm, *, prolonged: bool = False) -> list[Event]:
        """Sound again an alarm that nobody had acknowledged before a restart."""
        self._latched, self._prolonged = alarm, prolonged
        return [Event(EventKind.ALARM_RESTORED, self._now_s, alarm)]

    def test(self, by: str) -> list[Event]:
        """Latch a test alarm, unless a real one needs the buzzer."""
        if self._latched or self._ongoing:
            return []
        self._latched = Alarm(self._new_id(), self._now_s, self._now_s, None, "A test.", test=True)
        return [Event(EventKind.ALARM_RAISED, self._now_s, self._latched, by=by)]

    def standby(self, duration_s: float, by: str) -> list[Event]:
        """Stop watching for a while. Refused during an alarm, when a held button means panic."""
        if self._latched or self._ongoing or not duration_s > 0:
            return []
        self._standby_until_s = self._now_s + min(duration_s, MAX_STANDBY_S)
        return [Event(EventKind.STANDBY_STARTED, self._now_s, by=by)]

    def resume(self, by: str) -> list[Event]:
        if self._standby_until_s is None:
            return []
        self._standby_until_s = None
        self._judged_s = self._trusted_s = self._now_s
        self._undecided.restart()
        self._muted_until_s = 0.0
        return [Event(EventKind.STANDBY_ENDED, self._now_s, by=by)]

    def _condition(self) -> Condition:
        if self._latched and self._latched.test:
            return Condition.TEST
        if self._latched:
            return Condition.PROLONGED if self._prolonged else Condition.SEIZURE
        if self._standby_until_s is not None:
            return Condition.STANDBY
        if self._blind:
            return Condition.NOT_MONITORING
        if self._ongoing:
            return Condition.ACKNOWLEDGED
        if not self._started:
            return Condition.STARTING
        return Condition.DEGRADED if self._announced else Condition.WATCHING

    def _follow_seizure(self, verdict: Verdict | None, moving: bool) -> list[Event]:
        if verdict and verdict.seizure:
            return self._on_evidence(verdict)
        if self._ongoing is None or self._bout is None:
            return []
        last_s = self._bout.last_evidence_s
        # Without a verdict, stillness may be only a sensor that the seizure tore off.
        still = verdict is not None and not moving
        if not still and self._now_s - last_s < OVER_AFTER_S:
            return []
        alarm, self._ongoing = self._ongoing, None
        return [Event(EventKind.SEIZURE_ENDED, self._now_s, alarm, since_s=last_s)]

    def _on_evidence(self, verdict: Verdict) -> list[Event]:
        now_s, events = self._now_s, []
        onset_s = now_s - verdict.lasted_s
        if self._bout is None or now_s - self._bout.last_evidence_s > SAME_BOUT_S:
            self._bout = _Bout(onset_s, now_s)
        self._bout.last_evidence_s = now_s
        if self._ongoing is None:
            alarm = Alarm(self._new_id(), onset_s, now_s, verdict.sensor, verdict.reason)
            self._latched = self._ongoing = alarm
            events.append(Event(EventKind.ALARM_RAISED, now_s, alarm))
        if now_s - self._bout.onset_s >= PROLONGED_AFTER_S * (self._bout.reminders + 1):
            self._bout.reminders += 1
            self._latched, self._prolonged = self._ongoing, True
            events.append(Event(EventKind.ALARM_PROLONGED, now_s, self._ongoing))
        return events

    def _follow_faults(self) -> list[Event]:
        if not self._standing and not self._announced:
            return []
        before, now = self._announced, {fault.key: fault for fault in self._standing}
        self._announced = now
        cleared = [(EventKind.FAULT_CLEARED, before[key]) for key in before if key not in now]
        raised = [(EventKind.FAULT_RAISED, now[key]) for key in now if key not in before]
        return [Event(kind, self._now_s, fault=fault) for kind, fault in cleared + raised]

    def _follow_monitoring(self, decided: bool) -> list[Event]:
        """Doubt grows with time undecided, and a stray decision now and then does not end it."""
        passed_s, self._judged_s = self._now_s - self._judged_s, self._now_s
        self._undecided.step(decided, passed_s)
        if self._undecided.level == 0:
            self._trusted_s = self._now_s
            fault, self._blind, self._muted_until_s = self._blind, None, 0.0
            return [Event(EventKind.MONITORING_RESTORED, self._now_s, fault=fault)] if fault else []
        if self._blind or not self._undecided.tripped:
            return []
        self._blind = self._why_blind()
        return [
            Event(
                EventKind.MONITORING_LOST, self._now_s, fault=self._blind, since_s=self._trusted_s
            )
        ]

    def _why_blind(self) -> Fault:
        faults = [fault for fault in self._announced.values() if fault.sensor]
        if not faults:
            return NO_DECISION
        causes = dict.fromkeys(fault.cause for fault in faults)
        remedies = dict.fromkeys(fault.remedy for fault in faults)
        return Fault(NO_DECISION.key, " ".join(causes), " ".join(remedies))

    def _new_id(self) -> str:
        self._alarms += 1
        return f"{self._id_prefix}{self._alarms}"
