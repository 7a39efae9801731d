"""Who hears of an alarm, and when. There is no I/O here, and time comes with each update."""

from collections import deque
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from math import inf

from nightbell.alarm import Alarm, Condition, Event, EventKind, Status
from nightbell.outputs.notify._draft import AddressedDraft, AlarmDraft, Draft, FalseAlarmDraft
from nightbell.outputs.notify._escalation import Contact, Escalation, Ringing, unique_call_id
from nightbell.outputs.notify._message import Call, MessageKind
from nightbell.outputs.notify._wording import Wording, duration
from nightbell.pipeline import Update

TEST_REPEATS = 2
REMEMBERED_ALARMS = 50
SOUNDINGS = {
    EventKind.ALARM_RAISED,
    EventKind.ALARM_RESTORED,
    EventKind.ALARM_RENEWED,
    EventKind.ALARM_PROLONGED,
}
NO_LONGER_SEEN = "The seizure-like movement is no longer seen."
RESTARTED = "Nightbell has restarted, and nobody has acknowledged this alarm."


@dataclass
class _Sounding:
    alarm: Alarm
    event: Event
    ringing: Ringing
    since_s: float
    kind: MessageKind
    rings_everyone: bool
    note: str
    newly_alerted: set[str] = field(default_factory=set)


class AlarmPolicy:
    def __init__(self, escalation: Escalation, words: Wording, call_prefix: str = "") -> None:
        contacts = escalation.contacts
        self.alerted = {contact.label: deque[str](maxlen=REMEMBERED_ALARMS) for contact in contacts}
        """For each contact, the ids of the alarms that they were rung for."""
        self._escalation = escalation
        self._words = words
        self._call_prefix = call_prefix
        self._sounding: _Sounding | None = None
        self._told_unseen, self._end_is_told_at = False, EventKind.SEIZURE_ENDED

    @property
    def call(self) -> Call | None:
        """What is waiting for an answer."""
        return self._sounding.ringing.call if self._sounding else None

    @property
    def unanswered(self) -> Alarm | None:
        return self._sounding.alarm if self._sounding else None

    def follow_contacts(self, earlier_labels: Mapping[str, str]) -> None:
        """By each contact's label, the one that it had before."""
        self.alerted = {
            label: self.alerted.get(earlier, deque(maxlen=REMEMBERED_ALARMS))
            for label, earlier in earlier_labels.items()
        }

    def restore(self, label: str, alarm_ids: Sequence[str]) -> None:
        known = dict.fromkeys([*alarm_ids, *self.alerted[label]])
        self.alerted[label] = deque(known, maxlen=REMEMBERED_ALARMS)

    def step(self, update: Update) -> list[AddressedDraft]:
        addressed = []
        for event in update.events:
            if event.alarm and event.kind in SOUNDINGS:
                self._start(event, event.alarm, update.status)
                addressed += self._ring(update.status)
            elif event.alarm and (kind := self._outcome(event, event.alarm, update)):
                draft = AlarmDraft(kind, event.alarm, event, update.status, self._sounding is None)
                addressed += self._to_alerted(event.alarm.id, draft)
        addressed += self._ring(update.status)
        if mark := update.marked_false:
            addressed += self._to_alerted(mark.alarm_id, FalseAlarmDraft(mark, update.status.at_s))
        return addressed

    def _outcome(self, event: Event, alarm: Alarm, update: Update) -> MessageKind | None:
        if event.kind is EventKind.ALARM_ACKNOWLEDGED:
            self._sounding = None
            return MessageKind.ACKNOWLEDGED
        if self._sounding and self._sounding.alarm.id == alarm.id:
            stopped = event.kind in (EventKind.SEIZURE_ENDED, EventKind.EPISODE_ENDED)
            if stopped or self._sounding.note == NO_LONGER_SEEN:
                self._sounding.note = NO_LONGER_SEEN * stopped
        sounds = any(other.kind in SOUNDINGS for other in update.events)
        if event.kind is EventKind.SEIZURE_UNHEARD:
            self._told_unseen, self._end_is_told_at = True, EventKind.SEIZURE_ENDED
            return None if sounds else MessageKind.CANNOT_TELL
        if event.kind is EventKind.SEIZURE_RESUMED:
            # Movement that comes in bursts would otherwise make two messages for each.
            self._end_is_told_at = EventKind.EPISODE_ENDED
            told_unseen, self._told_unseen = self._told_unseen, False
            return MessageKind.RESUMED if told_unseen and not sounds else None
        if event.kind is not self._end_is_told_at:
            return None
        self._told_unseen = True
        return MessageKind.ENDED

    def _start(self, event: Event, alarm: Alarm, status: Status) -> None:
        raised = event.kind is EventKind.ALARM_RAISED
        just_prolonged = event.kind is EventKind.ALARM_PROLONGED
        prolonged = just_prolonged or status.condition is Condition.PROLONGED
        if raised:
            self._told_unseen, self._end_is_told_at = False, EventKind.SEIZURE_ENDED
        stem = self._call_prefix + alarm.id
        call = Call(stem if raised else unique_call_id(stem), alarm.id)
        unanswered = self._sounding if self._sounding and not self._sounding.alarm.test else None
        self._sounding = _Sounding(
            alarm,
            event,
            Ringing(call, TEST_REPEATS if alarm.test else inf),
            # A second seizure must not put off the escalation of a first that nobody answered.
            since_s=unanswered.since_s if unanswered else event.at_s,
            kind=MessageKind.PROLONGED if prolonged else MessageKind.ALARM,
            rings_everyone=just_prolonged or bool(unanswered and unanswered.rings_everyone),
            note=RESTARTED if event.kind is EventKind.ALARM_RESTORED else event.why,
        )

    def _ring(self, status: Status) -> list[AddressedDraft]:
        sounding, addressed = self._sounding, []
        if sounding is None:
            return []
        alarm_id = sounding.alarm.id
        for label, repeat in sounding.ringing.due(self._in_turn(sounding, status), status.at_s):
            addressed.append(AddressedDraft(label, self._draft(sounding, status, repeat)))
            if alarm_id not in self.alerted[label]:
                self.alerted[label].append(alarm_id)
                sounding.newly_alerted.add(label)
        return addressed

    def _in_turn(self, sounding: _Sounding, status: Status) -> list[Contact]:
        """Whoever knows of it stays in turn. A message that nobody has had yet is taken back."""
        alarm, waited_s = sounding.alarm, status.at_s - sounding.since_s
        # After a restart nobody knows how long it has waited. One from long ago is no emergency,
        # and until the clock has been set, any may be from long ago.
        restored = sounding.event.kind is EventKind.ALARM_RESTORED
        old = restored and self._words.is_old(alarm)
        if sounding.rings_everyone or (restored and not old and self._words.clock_is_set()):
            return list(self._escalation.contacts)
        contacts = self._escalation.reached(waited_s)
        for contact in [each for each in self._escalation.contacts if each not in contacts]:
            label, new = contact.label, contact.label in sounding.newly_alerted
            if (new or old) and self._escalation.take_back_call(label, sounding.ringing.call.id):
                sounding.ringing.forget(label)
                if new:
                    sounding.newly_alerted.remove(label)
                    self.alerted[label].remove(alarm.id)
            elif alarm.id in self.alerted[label] and not old:
                contacts.append(contact)
        return contacts

    def _draft(self, sounding: _Sounding, status: Status, repeat: int) -> Draft:
        waited_s = status.at_s - sounding.since_s
        # Of an alarm from before a restart, this would count only the time since.
        known = waited_s >= 30 and sounding.alarm.raised_s >= 0
        waited = f"Not acknowledged for {duration(waited_s)}. " * known
        note = (waited + sounding.note).strip()
        draft = AlarmDraft(sounding.kind, sounding.alarm, sounding.event, status, repeat=repeat)
        return draft._replace(call_id=sounding.ringing.call.id, note=note)

    def _to_alerted(self, alarm_id: str, draft: Draft) -> list[AddressedDraft]:
        return [AddressedDraft(to, draft) for to, ids in self.alerted.items() if alarm_id in ids]
