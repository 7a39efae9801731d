"""Every message's words. Each stands alone, since the one before it may never have arrived."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from datetime import datetime, timedelta

from nightbell.alarm import ALERTS, NO_DECISION, Alarm, Condition, Length, Status, plain_reason
from nightbell.outputs.notify._draft import (
    AlarmDraft,
    Draft,
    FalseAlarmDraft,
    FaultDraft,
    RestartDraft,
)
from nightbell.outputs.notify._message import FIRST_ALARMS, Message, MessageKind, clip
from nightbell.outputs.notify._summary import summary_of, time_of_day

PLACES = {
    "button": "at the bedside",
    "page": "on the page",
    "bedside": "at the bedside or on the page",
    "replay": "by the drill itself",
}
ALL_CLEARS = {
    MessageKind.FAULT_CLEARED: "Fault cleared",
    MessageKind.MONITORING: "Monitoring again",
}
OLD_AFTER = timedelta(hours=1)
STILL_WATCHING = " Nightbell is still watching for seizures."
UNANSWERED = " Nobody has acknowledged the alarm: go and check now."

HeadlineAndBody = tuple[str, str]


class Wording:
    def __init__(
        self,
        device: str,
        wall_time: Callable[[float], datetime],
        *,
        drill: bool = False,
        trial: bool = False,
        clock_is_set: Callable[[], bool] = lambda: True,
    ) -> None:
        self.drill = drill
        self.clock_is_set = clock_is_set
        self.device = device
        self._wall_time = wall_time
        self._trial = trial
        self._started = wall_time(0)

    def wall_time(self, at_s: float) -> datetime:
        """A corrected clock moves this run's times. Earlier ones were read from the diary."""
        if at_s >= 0:
            return self._wall_time(at_s)
        return self._started + timedelta(seconds=at_s)

    def is_old(self, alarm: Alarm) -> bool:
        """It is from before a restart, and the device was off for long."""
        return alarm.raised_s < 0 and self.wall_time(0) - self.wall_time(alarm.raised_s) > OLD_AFTER

    def write(self, draft: Draft) -> Message:
        match draft:
            case AlarmDraft():
                return self._of_alarm(draft)
            case FaultDraft():
                message = self._message(draft.kind, *self._fault(draft), draft.at_s)
                keys = tuple(clip(fault.key, 200) for fault in draft.faults)
                return replace(message, fault_keys=keys, call_id=draft.call_id, repeat=draft.repeat)
            case FalseAlarmDraft():
                return self._marked_false(*draft.answer, draft.at_s)
            case RestartDraft():
                return self._restarted(draft.status)
        return draft

    def summary(self, messages: Sequence[Message], at_s: float) -> Message:
        message = self._message(*summary_of(messages, self.wall_time(at_s)), at_s)
        test = message.test or all(each.test for each in messages)
        return replace(message, alarm_id=messages[-1].alarm_id, test=test)

    def with_warnings(self, message: Message, status: Status, unanswered: Alarm | None) -> Message:
        """Whatever it is about, it begins with anything more urgent that holds as it is sent."""
        warnings = ""
        if unanswered and not unanswered.test and message.alarm_id != unanswered.id:
            when = self._time(unanswered.raised_s, status.at_s)
            warnings = f"Nobody has acknowledged the alarm from {when}. "
        lost = status.not_monitoring and status.standby_until_s is None
        if lost and NO_DECISION.key not in message.fault_keys:
            warnings += "Nightbell is not monitoring now. "
        # A parent's first question about any fault.
        harmless = message.news is MessageKind.FAULT and status.watching and not status.trial
        harmless &= not (status.may_be_unworn or status.limbs)
        return replace(message, body=warnings + message.body + STILL_WATCHING * harmless)

    def _of_alarm(self, draft: AlarmDraft) -> Message:
        alarm, repeat = draft.alarm, draft.repeat
        if draft.kind in FIRST_ALARMS:
            at_s, words = draft.status.at_s, self._ringing(draft)
        elif draft.kind is MessageKind.CANNOT_TELL:
            at_s, words = draft.status.at_s, self._cannot_tell(draft)
        else:
            at_s, words = draft.event.at_s, self._outcome(draft)
        message = self._message(MessageKind.REPEAT if repeat else draft.kind, *words, at_s)
        raised, test = self.wall_time(alarm.raised_s), message.test or alarm.test
        message = replace(message, alarm_id=alarm.id, raised=raised, test=test)
        return replace(message, call_id=draft.call_id, repeat=repeat)

    def _ringing(self, draft: AlarmDraft) -> HeadlineAndBody:
        alarm, status = draft.alarm, draft.status
        at_s, prolonged = status.at_s, draft.kind is MessageKind.PROLONGED
        condition = Condition.PROLONGED if prolonged else Condition.SEIZURE
        headline = replace(status, condition=condition, trial=False).headline
        when = self._time(alarm.raised_s, at_s)
        advice = [status.doubt, status.advice, "Go and check now." * (not prolonged)]
        advice.append(plain_reason(clip(alarm.reason, 300)))
        if alarm.test:
            headline, advice = ALERTS[Condition.TEST].headline, ["Acknowledge it to silence it."]
        elif self.is_old(alarm) and not status.moving:
            age_s = (self.wall_time(at_s) - self.wall_time(alarm.raised_s)).total_seconds()
            headline, when = "Old alarm, never acknowledged", f"{when}, {duration(age_s)} ago"
            advice = ["This is not a new seizure. Check on them, then acknowledge it."]
        elif alarm.raised_s < 0 and not self.clock_is_set():
            when = f"{self.wall_time(alarm.raised_s):%H:%M on %d %b}"
            advice.insert(0, "Nightbell does not know the time yet, so this alarm may be old.")
        return headline, " ".join(filter(None, [f"Alarm at {when}.", draft.note, *advice]))

    def _cannot_tell(self, draft: AlarmDraft) -> HeadlineAndBody:
        status = draft.status
        when = self._time(draft.alarm.raised_s, status.at_s)
        body = f"Alarm at {when}. {status.doubt} {status.advice}"
        body += " Go and check now." if draft.answered else UNANSWERED
        return ALERTS[Condition.CANNOT_TELL].headline, body

    def _outcome(self, draft: AlarmDraft) -> HeadlineAndBody:
        alarm, event, status, at_s = draft.alarm, draft.event, draft.status, draft.event.at_s
        raised, now = self._time(alarm.raised_s, at_s), self._time(at_s, at_s)
        if draft.kind is MessageKind.ACKNOWLEDGED:
            body = f"The alarm from {raised} was acknowledged {_who(event.by)} at {now}."
            body += " The movement was still going on." * status.moving
            return "Alarm acknowledged", body + f" {status.doubt}" * status.cannot_tell
        movement = f"The movement that set off the alarm at {raised}"
        unanswered = UNANSWERED * (not draft.answered)
        if draft.kind is MessageKind.RESUMED:
            body = f"{movement} was seen again at {now}."
            return "Seizure-like movement is seen again", body + unanswered
        last_s = at_s if event.since_s is None else event.since_s
        lasted, at_least = duration(last_s - alarm.onset_s), event.length is Length.AT_LEAST
        headline = "Seizure-like movement no longer seen"
        if event.by:
            headline = "A carer says that it has stopped"
            body = f"{movement} has stopped, a carer said {_who(event.by)} at {now}."
            body += f" It lasted {'at least' if at_least else 'about'} {lasted}."
        elif at_least:
            body = f"{movement} was no longer seen at {now}. Nightbell did not see it end."
            body += f" It lasted at least {lasted}. {status.advice}".rstrip()
        else:
            body = f"{movement} was last seen at {self._time(last_s, at_s)}, after about {lasted}."
        return headline, body + unanswered

    def _marked_false(self, alarm_id: str, raised: datetime, at_s: float) -> Message:
        now = self.wall_time(at_s)
        body = f"The alarm from {time_of_day(raised, now)} has been marked as a false alarm."
        message = self._message(MessageKind.MARKED_FALSE, "It was a false alarm", body, at_s)
        return replace(message, alarm_id=alarm_id)

    def _fault(self, draft: FaultDraft) -> HeadlineAndBody:
        since, by = self._time(draft.since_s, draft.at_s), draft.answered_by
        if draft.kind is MessageKind.STOPPED:
            return "Stopped, not watching", (
                f"Nightbell stopped at {since} and is not watching."
                " If nobody switched it off, and no 'Watching again' message follows, go and check."
            )
        causes = _join((fault.cause for fault in draft.faults), 450)
        if draft.kind in ALL_CLEARS:
            return ALL_CLEARS[draft.kind], f"Cleared at {since}. The fault was: {causes}"
        remedies = _join((fault.remedy for fault in draft.faults), 350)
        body = f"{causes} {remedies} This began at {since}."
        if draft.kind is MessageKind.FAULT:
            return "Fault", body + " It keeps coming back." * draft.came_back
        headline = ALERTS[Condition.NOT_MONITORING].headline + ", acknowledged" * bool(by)
        answer = f"Acknowledged {_who(by)}, but not fixed yet. " * bool(by)
        return headline, f"{answer}A seizure could be missed. {body}"

    def _restarted(self, status: Status) -> Message:
        at_s, until_s = status.at_s, status.standby_until_s
        if until_s is None:
            news, headline = MessageKind.MONITORING, "Watching again"
            state = f"watching as of {self._time(at_s, at_s)}"
        else:
            news, headline = MessageKind.STANDBY, "Running again, in standby"
            state = f"in standby until {self._time(until_s, at_s)}. Then it watches by itself"
        body = f"Nightbell has started again, and is {state}."
        return replace(self._message(news, headline, body, at_s), fault_keys=(NO_DECISION.key,))

    def _message(self, news: MessageKind, headline: str, body: str, at_s: float) -> Message:
        title = f"{self.device}: {headline}" + " (trial)" * self._trial
        body = "This is a trial with a recording. Nobody is being watched. " * self._trial + body
        return Message(news, title, body, self.wall_time(at_s), test=self.drill or self._trial)

    def _time(self, at_s: float, written_s: float) -> str:
        return time_of_day(self.wall_time(at_s), self.wall_time(written_s))


def duration(seconds: float) -> str:
    for unit, unit_s in (("days", 86_400), ("h", 3600), ("min", 60)):
        if seconds >= 2 * unit_s:
            return f"{seconds / unit_s:.0f} {unit}"
    return f"{max(seconds, 1):.0f} s"


def _who(by: str) -> str:
    return PLACES.get(by, f"by {clip(by, 100)}")


def _join(sentences: Iterable[str], length: int) -> str:
    return clip(" ".join(dict.fromkeys(sentences)), length)
