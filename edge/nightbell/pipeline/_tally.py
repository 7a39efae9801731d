"""Adding up a night: its alarms, and how much of it was watched."""

from nightbell.alarm import Alarm, EventKind
from nightbell.core import Span
from nightbell.pipeline._part import Part
from nightbell.pipeline._update import Update


class AlarmTally(Part):
    name = "count of alarms"

    def __init__(self) -> None:
        self.seconds = 0
        self.undecided_s = 0
        self.raised: list[Alarm] = []
        self.ends_s: dict[str, float] = {}
        """By id, for the alarms whose movement has ended."""

    def handle(self, update: Update) -> None:
        self.seconds += len(update.verdicts)
        self.undecided_s += update.verdicts.count(None)
        for event in update.events:
            if event.alarm is None or event.alarm.test:
                continue
            if event.kind is EventKind.ALARM_RAISED:
                self.raised.append(event.alarm)
            elif event.kind is EventKind.SEIZURE_ENDED:
                self.ends_s[event.alarm.id] = event.at_s
            elif event.kind is EventKind.SEIZURE_RESUMED:
                self.ends_s.pop(event.alarm.id, None)

    @property
    def alarms(self) -> list[Span]:
        """Each episode, from when the buzzer first starts to the end of its last movement."""
        return [
            Span(alarm.raised_s, max(self.ends_s.get(alarm.id, self.seconds) - alarm.raised_s, 1))
            for alarm in self.raised
        ]
