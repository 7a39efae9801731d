"""Waking someone when a seizure could go unheard. There is no I/O here, and no clock."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from nightbell.alarm import NO_ALARM, NO_DECISION, Condition, Sound, Status
from nightbell.core import Fault
from nightbell.outputs.notify._draft import AddressedDraft, FaultDraft
from nightbell.outputs.notify._escalation import Escalation, Ringing, unique_call_id
from nightbell.outputs.notify._fault_policy import FORGET_AFTER_S, MAX_SETTLE_S, SETTLE_S, doubled
from nightbell.outputs.notify._message import Call, MessageKind

# Long enough for a band to reconnect, or for someone in the room to push a plug back in.
GRACE_S = 30
# The bedside is silent through a gap that may mend itself, and phones ring only after it.
AFTER_BEDSIDE_S = 3
# An answer says that someone is seeing to it. If it is not mended by then, it rings again.
ANSWERED_FOR_S = 600


@dataclass
class _Outage:
    """It lasts until watching has held for a while, so a loose cable is one outage."""

    ringing: Ringing
    rang_s: float = 0.0
    newly_told: set[str] = field(default_factory=set)


class MonitoringPolicy:
    def __init__(self, escalation: Escalation) -> None:
        self.call: Call | None = None
        self.fault = NO_DECISION
        """The latest cause."""
        self.told: set[str] = set()
        """The contacts who have been told of it, and not yet of its end."""
        self._escalation = escalation
        self._outage: _Outage | None = None
        self._now_s = self._since_s = self._quiet_until_s = 0.0
        self._unwatched_s = self._sounded_s = self._watched_s = 0.0
        self._recent_outages = 0
        self._unwatched = self._paused = False
        self._answered_by: str | None = None

    def follow_contacts(self, earlier_labels: Mapping[str, str]) -> None:
        """By each contact's label, the one that it had before."""
        self.told = {label for label, was in earlier_labels.items() if was in self.told}
        if self._outage:
            self._outage.newly_told &= self.told

    def restore(self, label: str, cause: str) -> None:
        """It was uncleared before a restart, so the contact must be told if it has gone."""
        self.told.add(label)
        if not self._unwatched:
            self.fault = Fault(NO_DECISION.key, cause, "")

    def as_of_now(self, draft: FaultDraft) -> FaultDraft | None:
        """With the latest cause. None while it would be untrue."""
        if draft.kind is MessageKind.MONITORING:
            return None if self._unwatched else draft
        true = self._unwatched and draft.call_id in (None, self.call and self.call.id)
        return draft._replace(faults=(self.fault,), since_s=self._since_s) if true else None

    def answer(self, by: str) -> None:
        self._quiet_until_s = self._now_s + ANSWERED_FOR_S
        self._answered_by = by if self.call else self._answered_by
        self._outage = self.call = None

    def step(self, status: Status, *, alarm_rings: bool) -> list[AddressedDraft]:
        passed_s, self._now_s = max(status.at_s - self._now_s, 0), status.at_s
        paused = status.paused_until_s is not None
        if paused and not self._paused:
            self.answer("bedside")
        self._paused = paused
        self._follow(status, passed_s)
        self._take_back()
        addressed = self._tell_answer()
        grace_is_over = self._unwatched_s > GRACE_S and self._sounded_s > AFTER_BEDSIDE_S
        overdue = self._unwatched and grace_is_over
        if alarm_rings:
            # Whoever answers the alarm is given time to put a torn-off sensor back.
            self._quiet_until_s = max(self._quiet_until_s, self._now_s + GRACE_S)
        if overdue and self._now_s >= self._quiet_until_s:
            return addressed + self._ring(passed_s)
        self.call = None
        if self._outage:
            self._outage.ringing.pause()
        if overdue and (alarm_rings or paused):
            first = self._escalation.reached(0)
            addressed += [self._tell(each.label) for each in first if each.label not in self.told]
        return addressed + self._tell_end()

    def _follow(self, status: Status, passed_s: float) -> None:
        standby = status.standby_until_s is not None
        self._unwatched = status.not_monitoring is not None and not standby
        if standby or _bedside_waits(status):
            self._sounded_s = 0.0
        elif self._unwatched:
            self._sounded_s += passed_s
        if standby:
            self._outage, self._unwatched_s, self._quiet_until_s = None, 0.0, 0.0
        elif status.not_monitoring:
            self._since_s = self._since_s if self._unwatched_s else self._now_s
            self.fault, self._watched_s = status.not_monitoring, 0.0
            self._unwatched_s += passed_s
        elif status.watching:
            self._watched_s += passed_s
            self._quiet_until_s = 0.0  # An answer quietens only what is going on now.
            if self._watched_s >= SETTLE_S:  # Dropouts that follow sooner add up.
                self._unwatched_s = self._sounded_s = 0.0
            if self._watched_s >= FORGET_AFTER_S:
                self._recent_outages = 0

    def _ring(self, passed_s: float) -> list[AddressedDraft]:
        # Each spell is a call of its own, or a press meant for the last would answer this one.
        self.call = self.call or Call(unique_call_id("monitoring"), NO_ALARM)
        if self._outage:
            self._outage.rang_s += passed_s
        outage = self._outage = self._outage or _Outage(Ringing(self.call))
        if outage.ringing.call != self.call:
            for label in self.told:
                # Whoever missed the last spell must not wait for a repeat.
                if self._escalation.take_back_call(label, outage.ringing.call.id):
                    outage.ringing.forget(label)
            outage.ringing.call = self.call
        due = list(outage.ringing.due(self._escalation.reached(outage.rang_s), self._now_s))
        outage.newly_told.update(label for label, _ in due if label not in self.told)
        return [self._tell(label, self.call.id, repeat) for label, repeat in due]

    def _take_back(self) -> None:
        """From those who were tried before their turn, and have not had it."""
        if (outage := self._outage) is None:
            return
        in_turn = {contact.label for contact in self._escalation.reached(outage.rang_s)}
        for label in outage.newly_told - in_turn:
            if self._escalation.take_back_call(label, outage.ringing.call.id):
                outage.ringing.forget(label)
                outage.newly_told.remove(label)
                self.told.remove(label)

    def _tell(
        self, to: str, call_id: str | None = None, repeat: int = 0, by: str = ""
    ) -> AddressedDraft:
        self.told.add(to)
        draft = FaultDraft(MessageKind.NOT_MONITORING, (self.fault,), self._since_s, self._now_s)
        return AddressedDraft(to, draft._replace(call_id=call_id, repeat=repeat, answered_by=by))

    def _tell_answer(self) -> list[AddressedDraft]:
        by, self._answered_by = self._answered_by, None
        return [self._tell(to, by=by) for to in self.told] if by and self._unwatched else []

    def _tell_end(self) -> list[AddressedDraft]:
        settle_s = doubled(SETTLE_S, self._recent_outages, MAX_SETTLE_S)
        if not self.told or self._watched_s <= settle_s:
            return []
        told, self.told, self._outage = self.told, set(), None
        self._recent_outages += 1
        since_s = self._now_s - self._watched_s
        draft = FaultDraft(MessageKind.MONITORING, (self.fault,), since_s, self._now_s)
        return [AddressedDraft(to, draft) for to in told]


def _bedside_waits(status: Status) -> bool:
    """Not monitoring is silent by its own choice: neither paused, nor under another sound."""
    silent = status.sound is Sound.SILENT and status.paused_until_s is None
    return status.condition is Condition.NOT_MONITORING and silent
