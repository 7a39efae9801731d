"""Every message's words. Each stands alone, since the one before it may never have arrived."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import datetime

from nightbell.alarm import ALERTS, NO_DECISION, Alarm, Condition, Event
from nightbell.core import Fault
from nightbell.outputs.notify._message import Call, Message, MessageKind, clip

PLACES = {"button": "at the bedside", "page": "on the page", "replay": "by the drill itself"}


@dataclass(frozen=True)
class Wording:
    device: str
    wall_time: Callable[[float], datetime]
    drill: bool = False
    trial: bool = False

    def ringing(
        self,
        news: MessageKind,
        alarm: Alarm,
        call: Call,
        at_s: float,
        *,
        prolonged: bool,
        note: str,
    ) -> Message:
        grade = Condition.PROLONGED if prolonged else Condition.SEIZURE
        headline = ALERTS[Condition.TEST if alarm.test else grade].headline
        action = "Follow the care plan, or call an ambulance." if prolonged else "Go and check now."
        advice = ["Acknowledge it to end it."] if alarm.test else [action, clip(alarm.reason, 300)]
        sentences = [f"Alarm at {self._time(alarm.raised_s)}.", note, *advice]
        return self._of_alarm(news, headline, " ".join(filter(None, sentences)), at_s, alarm, call)

    def acknowledged(self, event: Event, alarm: Alarm, *, moving: bool) -> Message:
        who = PLACES.get(event.by, f"by {clip(event.by, 100)}")
        body = (
            f"The alarm of {self._time(alarm.raised_s)} was acknowledged {who}"
            f" at {self._time(event.at_s)}." + " The movement was still going on." * moving
        )
        return self._of_alarm(
            MessageKind.ACKNOWLEDGED, "Alarm acknowledged", body, event.at_s, alarm
        )

    def ended(self, event: Event, alarm: Alarm, *, answered: bool) -> Message:
        last_s = event.at_s if event.since_s is None else event.since_s
        body = (
            f"The movement behind the alarm of {self._time(alarm.raised_s)} was last seen at"
            f" {self._time(last_s)}, after about {duration(last_s - alarm.onset_s)}."
            + " Nobody has acknowledged the alarm: go and check now."
            * (not answered)
        )
        return self._of_alarm(MessageKind.ENDED, "Movement no longer seen", body, event.at_s, alarm)

    def fault(
        self, faults: Sequence[Fault], since_s: float, at_s: float, *, again: bool
    ) -> Message:
        blind = faults[0].key == NO_DECISION.key
        news = MessageKind.NOT_MONITORING if blind else MessageKind.FAULT
        headline = ALERTS[Condition.NOT_MONITORING].headline if blind else "Fault"
        causes = _join((fault.cause for fault in faults), 450)
        remedies = _join((fault.remedy for fault in faults), 350)
        body = f"Since {self._time(since_s)}. {causes} {remedies}"
        return self._of_fault(news, headline, body + " It keeps coming back." * again, at_s, faults)

    def cleared(self, faults: Sequence[Fault], since_s: float, at_s: float) -> Message:
        blind = faults[0].key == NO_DECISION.key
        news = MessageKind.MONITORING if blind else MessageKind.FAULT_CLEARED
        headline = "Monitoring again" if blind else "Fault cleared"
        causes = _join((fault.cause for fault in faults), 450)
        body = f"Cleared at {self._time(since_s)}. The fault was: {causes}"
        return self._of_fault(news, headline, body, at_s, faults)

    def stopped(self, at_s: float) -> Message:
        body = (
            f"Nightbell stopped at {self._time(at_s)} and is not watching."
            " If no message follows to say that it is watching again, check the device."
        )
        return self._of_fault(
            MessageKind.STOPPED, "Stopped, not watching", body, at_s, [NO_DECISION]
        )

    def restarted(self, at_s: float) -> Message:
        body = f"Nightbell has started again, and is watching as of {self._time(at_s)}."
        return self._of_fault(MessageKind.MONITORING, "Watching again", body, at_s, [NO_DECISION])

    def _of_alarm(
        self,
        news: MessageKind,
        headline: str,
        body: str,
        at_s: float,
        alarm: Alarm,
        call: Call | None = None,
    ) -> Message:
        message = self._message(news, headline, body, at_s)
        call_id, test = call.id if call else None, message.test or alarm.test
        return replace(message, alarm_id=alarm.id, call_id=call_id, test=test)

    def _of_fault(
        self, news: MessageKind, headline: str, body: str, at_s: float, faults: Sequence[Fault]
    ) -> Message:
        keys = tuple(clip(fault.key, 200) for fault in faults)
        return replace(self._message(news, headline, body, at_s), fault_keys=keys)

    def _message(self, news: MessageKind, headline: str, body: str, at_s: float) -> Message:
        title = f"{self.device}: {headline}" + " (trial)" * self.trial
        body = "It is a trial with a recording, and nobody is being watched. " * self.trial + body
        return Message(news, title, body, self.wall_time(at_s), test=self.drill or self.trial)

    def _time(self, at_s: float) -> str:
        return f"{self.wall_time(at_s):%H:%M}"


def _join(sentences: Iterable[str], length: int) -> str:
    return clip(" ".join(dict.fromkeys(sentences)), length)


def duration(seconds: float) -> str:
    return f"{max(seconds, 1):.0f} s" if seconds < 120 else f"{seconds / 60:.0f} min"
