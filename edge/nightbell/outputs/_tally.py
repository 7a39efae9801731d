"""Adding up a night: its alarms, and how much of it was watched."""

from nightbell._update import Update
from nightbell.alarm._events import Kind
from nightbell.sources.recordings._recording import Span


class Tally:
    def __init__(self) -> None:
        self.seconds = 0
        self.undecided_s = 0
        self._ends_s: dict[float, float | None] = {}

    def handle(self, update: Update) -> None:
        self.seconds += len(update.verdicts)
        self.undecided_s += update.verdicts.count(None)
        for event in update.events:
            if event.alarm is None or event.alarm.test:
                continue
            if event.kind is Kind.ALARM_RAISED:
                self._ends_s[event.at_s] = None
            elif event.kind is Kind.SEIZURE_ENDED:
                self._ends_s[event.alarm.raised_s] = event.at_s

    def close(self) -> None:
        pass

    @property
    def alarms(self) -> list[Span]:
        """From the second at which the buzzer starts to the end of the movement."""
        return [
            Span(raised_s, max((end_s or self.seconds) - raised_s, 1))
            for raised_s, end_s in self._ends_s.items()
        ]
