"""Every message's words. Each stands alone, since the one before it may never have arrived."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from datetime import datetime, timedelta

from nightbell.alarm import (
    ALERTS,
    NO_DECISION,
    Alarm,
    Condition,
    Event,
    Length,
    Status,
    plain_reason,
)
from nightbell.core import Fault
from nightbell.outputs.notify._message import Call, Message, MessageKind, clip
from nightbell.outputs.notify._summary import summary_of
from nightbell.outputs.notify._times import duration, time_of_day

PLACES = {
    "button": "at the bedside",
    "page": "on the page",
    "bedside": "at the bedside or on the page",
    "replay": "by the drill itself",
}
OLD_AFTER = timedelta(hours=1)
STILL_WATCHING = " Nightbell is still watching for seizures."
UNANSWERED = " Nobody has acknowledged the alarm: go and check now."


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

    def ringing(
        self, news: MessageKind, alarm: Alarm, call: Call, status: Status, *, repeat: int, note: str
    ) -> Message:
        at_s, prolonged = status.at_s, news is MessageKind.PROLONGED
        condition = Condition.PROLONGED if prolonged else Condition.SEIZURE
        headline = replace(status, condition=condition, trial=False).headline
        when = self._time(alarm.raised_s, at_s)
        advice = [status.doubt, status.advice, "Go and check now." * (not prolonged)]
        advice.append(plain_reason(clip(alarm.reason, 300)))
        if alarm.test:
            headline, advice = (
                ALERTS[Condition.TEST].headline,
                ["Acknowledge it to silence it."],
            )
        elif self.is_old(alarm) and not status.moving:
            age_s = (self.wall_time(at_s) - self.wall_time(alarm.raised_s)).total_seconds()
            headline, when = "Old alarm, never acknowledged", f"{when}, {duration(age_s)} ago"
            advice = ["This is not a new seizure. Check on them, then acknowledge it."]
        elif alarm.raised_s < 0 and not self.clock_is_set():
            when = f"{self.wall_time(alarm.raised_s):%H:%M on %d %b}"
            advice.insert(0, "Nightbell does not know the time yet, so this alarm may be old.")
        body = " ".join(filter(None, [f"Alarm at {when}.", note, *advice]))
        message = self._of_alarm(
            MessageKind.REPEAT if repeat else news, headline, body, at_s, alarm
        )
        return replace(message, call_id=call.id, repeat=repeat)

    def acknowledged(self, event: Event, alarm: Alarm, status: Status) -> Message:
        at_s = event.at_s
        body = (
            f"The alarm from {self._time(alarm.raised_s, at_s)} was acknowledged {_who(event.by)}"
            f" at {self._time(at_s, at_s)}." + " The movement was still going on." * status.moving
        )
        body += f" {status.doubt}" * status.cannot_tell
        return self._of_alarm(MessageKind.ACKNOWLEDGED, "Alarm acknowledged", body, at_s, alarm)

    def ended(self, event: Event, alarm: Alarm, *, answered: bool) -> Message:
        at_s = event.at_s
        last_s = at_s if event.since_s is None else event.since_s
        movement, now = self._movement(alarm, at_s), self._time(at_s, at_s)
        lasted, at_least = duration(last_s - alarm.onset_s), event.length is Length.AT_LEAST
        headline = "Seizure-like movement no longer seen"
        if event.by:
            headline = "A carer says that it has stopped"
            body = f"{movement} has stopped, a carer said {_who(event.by)} at {now}."
            body += f" It lasted {'at least' if at_least else 'about'} {lasted}."
        elif at_least:
            body = f"{movement} was no longer seen at {now}. Nightbell did not see it end."
            body += f" It lasted at least {lasted}."
        else:
            body = f"{movement} was last seen at {self._time(last_s, at_s)}, after about {lasted}."
        body += UNANSWERED * (not answered)
        return self._of_alarm(MessageKind.ENDED, headline, body, at_s, alarm)

    def cannot_tell(self, alarm: Alarm, status: Status, *, answered: bool) -> Message:
        at_s, headline = status.at_s, ALERTS[Condition.CANNOT_TELL].headline
        body = f"Alarm at {self._time(alarm.raised_s, at_s)}. {status.doubt} {status.advice}"
        body += " Go and check now." if answered else UNANSWERED
        return self._of_alarm(MessageKind.CANNOT_TELL, headline, body, at_s, alarm)

    def resumed(self, event: Event, alarm: Alarm, *, answered: bool) -> Message:
        at_s = event.at_s
        body = f"{self._movement(alarm, at_s)} was seen again at {self._time(at_s, at_s)}."
        body += UNANSWERED * (not answered)
        headline = "Seizure-like movement is seen again"
        return self._of_alarm(MessageKind.RESUMED, headline, body, at_s, alarm)

    def marked_false(self, alarm_id: str, raised: datetime, at_s: float) -> Message:
        now = self.wall_time(at_s)
        body = f"The alarm from {time_of_day(raised, now)} has been marked as a false alarm."
        message = self._message(MessageKind.MARKED_FALSE, "It was a false alarm", body, at_s)
        return replace(message, alarm_id=alarm_id)

    def summary(self, messages: Sequence[Message], at_s: float) -> Message:
        message = self._message(*summary_of(messages, self.wall_time(at_s)), at_s)
        test = message.test or all(each.test for each in messages)
        return replace(message, alarm_id=messages[-1].alarm_id, test=test)

    def with_present(self, message: Message, status: Status, unanswered: Alarm | None) -> Message:
        """Whatever it is about, it begins with anything more urgent that holds as it is sent."""
        present = ""
        if unanswered and not unanswered.test and message.alarm_id != unanswered.id:
            when = self._time(unanswered.raised_s, status.at_s)
            present = f"Nobody has acknowledged the alarm from {when}. "
        lost = status.not_monitoring and status.standby_until_s is None
        if lost and NO_DECISION.key not in message.fault_keys:
            present += "Nightbell is not monitoring now. "
        # A parent's first question about any fault.
        harmless = message.news is MessageKind.FAULT and status.watching and not status.trial
        harmless &= not status.may_be_unworn
        return replace(message, body=present + message.body + STILL_WATCHING * harmless)

    def not_monitoring(
        self,
        fault: Fault,
        since_s: float,
        *,
        at_s: float,
        call: Call | None,
        repeat: int,
        answered_by: str,
    ) -> Message:
        headline = ALERTS[Condition.NOT_MONITORING].headline + ", acknowledged" * bool(answered_by)
        body = f"Acknowledged {_who(answered_by)}, but not fixed yet. " * bool(answered_by)
        body += f"A seizure could be missed. {self._causes([fault], since_s, at_s)}"
        message = self._of_fault(MessageKind.NOT_MONITORING, headline, body, at_s, [fault])
        return replace(message, call_id=call.id if call else None, repeat=repeat)

    def monitoring(self, fault: Fault, since_s: float, at_s: float) -> Message:
        body = self._cleared([fault], since_s, at_s)
        return self._of_fault(MessageKind.MONITORING, "Monitoring again", body, at_s, [fault])

    def fault(
        self, faults: Sequence[Fault], since_s: float, at_s: float, *, again: bool
    ) -> Message:
        body = self._causes(faults, since_s, at_s) + " It keeps coming back." * again
        return self._of_fault(MessageKind.FAULT, "Fault", body, at_s, faults)

    def cleared(self, faults: Sequence[Fault], since_s: float, at_s: float) -> Message:
        body = self._cleared(faults, since_s, at_s)
        return self._of_fault(MessageKind.FAULT_CLEARED, "Fault cleared", body, at_s, faults)

    def stopped(self, at_s: float) -> Message:
        body = (
            f"Nightbell stopped at {self._time(at_s, at_s)} and is not watching."
            " If nobody switched it off, and no 'Watching again' message follows, go and check."
        )
        return self._of_fault(
            MessageKind.STOPPED, "Stopped, not watching", body, at_s, [NO_DECISION]
        )

    def restarted(self, status: Status) -> Message:
        at_s, until_s = status.at_s, status.standby_until_s
        if until_s is None:
            news, headline = MessageKind.MONITORING, "Watching again"
            state = f"watching as of {self._time(at_s, at_s)}"
        else:
            news, headline = MessageKind.STANDBY, "Running again, in standby"
            state = f"in standby until {self._time(until_s, at_s)}. Then it watches by itself"
        body = f"Nightbell has started again, and is {state}."
        return self._of_fault(news, headline, body, at_s, [NO_DECISION])

    def _movement(self, alarm: Alarm, at_s: float) -> str:
        return f"The movement that set off the alarm at {self._time(alarm.raised_s, at_s)}"

    def _causes(self, faults: Sequence[Fault], since_s: float, at_s: float) -> str:
        causes = _join((fault.cause for fault in faults), 450)
        remedies = _join((fault.remedy for fault in faults), 350)
        return f"{causes} {remedies} This began at {self._time(since_s, at_s)}."

    def _cleared(self, faults: Sequence[Fault], since_s: float, at_s: float) -> str:
        causes = _join((fault.cause for fault in faults), 450)
        return f"Cleared at {self._time(since_s, at_s)}. The fault was: {causes}"

    def _of_alarm(
        self, news: MessageKind, headline: str, body: str, at_s: float, alarm: Alarm
    ) -> Message:
        message = self._message(news, headline, body, at_s)
        raised, test = self.wall_time(alarm.raised_s), message.test or alarm.test
        return replace(message, alarm_id=alarm.id, raised=raised, test=test)

    def _of_fault(
        self, news: MessageKind, headline: str, body: str, at_s: float, faults: Sequence[Fault]
    ) -> Message:
        keys = tuple(clip(fault.key, 200) for fault in faults)
        return replace(self._message(news, headline, body, at_s), fault_keys=keys)

    def _message(self, news: MessageKind, headline: str, body: str, at_s: float) -> Message:
        title = f"{self.device}: {headline}" + " (trial)" * self._trial
        body = "This is a trial with a recording. Nobody is being watched. " * self._trial + body
        return Message(news, title, body, self.wall_time(at_s), test=self.drill or self._trial)

    def _time(self, at_s: float, written_s: float) -> str:
        return time_of_day(self.wall_time(at_s), self.wall_time(written_s))


def _who(by: str) -> str:
    return PLACES.get(by, f"by {clip(by, 100)}")


def _join(sentences: Iterable[str], length: int) -> str:
    return clip(" ".join(dict.fromkeys(sentences)), length)
