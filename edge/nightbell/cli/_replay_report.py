"""What `replay` prints: each alarm and fault, the labelled seizures, and the total."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import datetime

from nightbell.alarm import EventKind
from nightbell.core import Span
from nightbell.outputs import describe, elapsed
from nightbell.pipeline import Update

# SzCORE counts an alarm that comes this close to a seizure.
BEFORE_S, AFTER_S = 30, 60
# The first second of any recording is too short a window to judge.
ALWAYS_UNDECIDED_S = 2


@dataclass(frozen=True)
class Replayed:
    start: datetime | None
    duration_s: float
    unwatched_s: int
    alarms: list[Span]
    seizures: list[Span]
    """Those that are labelled."""

    @property
    def found(self) -> int:
        return sum(self.alarm_for(seizure) is not None for seizure in self.seizures)

    @property
    def other_alarms(self) -> int:
        return sum(not any(_is_for(a, seizure) for seizure in self.seizures) for a in self.alarms)

    def alarm_for(self, seizure: Span) -> Span | None:
        return next((alarm for alarm in self.alarms if _is_for(alarm, seizure)), None)


def _is_for(alarm: Span, seizure: Span) -> bool:
    return alarm.onset_s < seizure.end_s + AFTER_S and alarm.end_s > seizure.onset_s - BEFORE_S


def seizure_lines(replayed: Replayed) -> list[str]:
    lines = []
    for seizure in replayed.seizures:
        result = "missed"
        if alarm := replayed.alarm_for(seizure):
            delay_s = alarm.onset_s - seizure.onset_s
            when = "before" if delay_s < 0 else "after"
            result = f"found, {abs(delay_s):.0f} s {when} its onset"
        lines.append(f"labelled seizure at {elapsed(seizure.onset_s)}: {result}")
    return lines


def summary(results: Sequence[Replayed]) -> str:
    alarms = sum(len(each.alarms) for each in results)
    text = f"{counted(alarms, 'alarm')} in {elapsed(sum(int(r.duration_s) for r in results))}"
    if unwatched_s := sum(r.unwatched_s for r in results if r.unwatched_s > ALWAYS_UNDECIDED_S):
        text += f", {elapsed(unwatched_s)} not monitored"
    if seizures := sum(len(each.seizures) for each in results):
        found, others = sum(r.found for r in results), sum(r.other_alarms for r in results)
        text += f". Found {found} of {counted(seizures, 'labelled seizure')}"
        text += f"; {counted(others, 'alarm')} at other times" * bool(others)
    return text


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'s' * (count != 1)}"


class EventPrinter:
    def __init__(
        self,
        say: Callable[[str], None],
        true_s: Callable[[float], float],
        advance: Callable[[float], None],
    ) -> None:
        self._say, self._true_s, self._advance = say, true_s, advance

    def handle(self, update: Update) -> None:
        self._advance(len(update.verdicts))
        for event in update.events:
            if event.kind not in (EventKind.ALARM_ACKNOWLEDGED, EventKind.SEIZURE_ENDED):
                self._say(f"  {elapsed(self._true_s(event.at_s))}  {describe(event)}")

    def close(self) -> None:
        pass
