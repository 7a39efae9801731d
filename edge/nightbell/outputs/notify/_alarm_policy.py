"""Who hears of an alarm, and when. There is no I/O here, and time comes with each update."""

from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from math import inf

from nightbell.alarm import Alarm, Condition, Event, EventKind, Status
from nightbell.outputs.notify._contacts import Contact, reached
from nightbell.outputs.notify._message import AddressedDraft, Call, Draft, MessageKind
from nightbell.outputs.notify._ringing import Ringing, unique_call_id
from nightbell.outputs.notify._times import duration
from nightbell.outputs.notify._wording import Wording
from nightbell.pipeline import FalseAlarm, Update

TEST_REPEATS = 2
REMEMBERED_ALARMS = 50
SOUNDINGS = {
    EventKind.ALARM_RAISED,
    EventKind.ALARM_RESTORED,
    EventKind.ALARM_RENEWED,
    EventKind.ALARM_PROLONGED,
}


@dataclass
class _Sounding:
    alarm: Alarm
    ringing: Ringing
    since_s: float
    prolonged: bool
    everyone: bool
    note: str


class AlarmPolicy:
    def __init__(self, contacts: Sequence[Contact], words: Wording, call_prefix: str = "") -> None:
        self.alerted = {contact.label: deque[str](maxlen=REMEMBERED_ALARMS) for contact in contacts}
        """For each contact, the ids of the alarms that they were rung for."""
        self._contacts = contacts
        self._words = words
        self._call_prefix = call_prefix
        self._sounding: _Sounding | None = None
        self._moving = self._told_stopped = self._has_resumed = False

    @property
    def call(self) -> Call | None:
        """What is waiting for an answer."""
        return self._sounding.ringing.call if self._sounding else None

    @property
    def unanswered(self) -> Alarm | None:
        return self._sounding.alarm if self._sounding else None

    def recall(self, label: str, alarm_ids: Sequence[str]) -> None:
        known = dict.fromkeys([*alarm_ids, *self.alerted[label]])
        self.alerted[label] = deque(known, maxlen=REMEMBERED_ALARMS)

    def step(self, update: Update) -> list[AddressedDraft]:
        addressed = []
        for event in update.events:
            if event.alarm and event.kind in SOUNDINGS:
                self._start(event, event.alarm, update.status)
                addressed += self._ring(update.status)
            elif event.alarm and (draft := self._outcome(event, event.alarm, update)):
                addressed += self._to_alerted(event.alarm.id, draft)
        return addressed + self._ring(update.status)

    def marked_false(self, answer: FalseAlarm, at_s: float) -> list[AddressedDraft]:
        return self._to_alerted(answer.alarm_id, partial(self._words.marked_false, *answer, at_s))

    def _outcome(self, event: Event, alarm: Alarm, update: Update) -> Draft | None:
        if event.kind is EventKind.ALARM_ACKNOWLEDGED:
            self._sounding = None
            return partial(self._words.acknowledged, event, alarm, moving=self._moving)
        self._moving = event.kind is EventKind.SEIZURE_RESUMED
        if self._sounding and self._sounding.alarm.id == alarm.id:
            self._sounding.note = "" if self._moving else "The movement is no longer seen."
        answered = self._sounding is None
        if self._moving:
            told_stopped, self._told_stopped, self._has_resumed = self._told_stopped, False, True
            sounds = any(other.kind in SOUNDINGS for other in update.events)
            resumed = partial(self._words.resumed, event, alarm, answered=answered)
            return resumed if told_stopped and not sounds else None
        # Movement that comes in bursts would make two messages for each. So once it has resumed,
        # its end is told only with the end of the episode.
        ends = EventKind.EPISODE_ENDED if self._has_resumed else EventKind.SEIZURE_ENDED
        if event.kind is not ends:
            return None
        self._told_stopped = True
        return partial(self._words.ended, event, alarm, answered=answered)

    def _start(self, event: Event, alarm: Alarm, status: Status) -> None:
        raised = event.kind is EventKind.ALARM_RAISED
        restored = event.kind is EventKind.ALARM_RESTORED
        prolonged = event.kind is EventKind.ALARM_PROLONGED
        self._moving = status.moving
        if raised:
            self._told_stopped = self._has_resumed = False
        stem = self._call_prefix + alarm.id
        call = Call(stem if raised else unique_call_id(stem), alarm.id)
        unanswered = self._sounding if self._sounding and not self._sounding.alarm.test else None
        # After a restart nobody knows how long it has waited. One from long ago is no emergency.
        everyone = prolonged or (restored and not self._words.is_old(alarm))
        self._sounding = _Sounding(
            alarm,
            Ringing(call, TEST_REPEATS if alarm.test else inf),
            # A second seizure must not put off the escalation of a first that nobody answered.
            since_s=unanswered.since_s if unanswered else event.at_s,
            prolonged=prolonged or status.condition is Condition.PROLONGED,
            everyone=everyone or bool(unanswered and unanswered.everyone),
            note="The device has restarted, and nobody has answered." * restored or event.why,
        )

    def _ring(self, status: Status) -> list[AddressedDraft]:
        sounding, addressed = self._sounding, []
        if sounding is None:
            return []
        alarm_id, waited_s = sounding.alarm.id, status.at_s - sounding.since_s
        in_turn = reached(self._contacts, status.faults, inf if sounding.everyone else waited_s)
        contacts = [
            contact
            for contact in self._contacts
            if contact in in_turn or alarm_id in self.alerted[contact.label]
        ]
        for label, repeat in sounding.ringing.due(contacts, status.at_s):
            addressed.append(AddressedDraft(label, self._draft(sounding, status, repeat)))
            if alarm_id not in self.alerted[label]:
                self.alerted[label].append(alarm_id)
        return addressed

    def _draft(self, sounding: _Sounding, status: Status, repeat: int) -> Draft:
        waited_s = status.at_s - sounding.since_s
        # Of an alarm from before a restart, this would count only the time since.
        known = waited_s >= 30 and sounding.alarm.raised_s >= 0
        waited = f"Not acknowledged for {duration(waited_s)}. " * known
        return partial(
            self._words.ringing,
            MessageKind.PROLONGED if sounding.prolonged else MessageKind.ALARM,
            sounding.alarm,
            sounding.ringing.call,
            status,
            repeat=repeat,
            note=(waited + sounding.note).strip(),
        )

    def _to_alerted(self, alarm_id: str, draft: Draft) -> list[AddressedDraft]:
        return [AddressedDraft(to, draft) for to, ids in self.alerted.items() if alarm_id in ids]
