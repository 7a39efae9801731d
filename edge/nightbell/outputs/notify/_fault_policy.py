"""When a fault is worth a message. There is no I/O here, and time comes with each update.

Bad news goes out promptly and good news only once it has lasted. So a flapping cable makes few
messages, and the carer's last word on it errs on the safe side.
"""

from dataclasses import dataclass
from math import inf

from nightbell._fault import Fault
from nightbell._update import Update
from nightbell.alarm._events import Kind
from nightbell.alarm._machine import NO_DECISION
from nightbell.outputs.notify._message import Message
from nightbell.outputs.notify._wording import Wording

# Long enough for lost sensors to become one "not monitoring", and not a message each.
MINOR_AFTER_S = 20
RETURNED_AFTER_S = 60
# Both waits double with each message about the same fault.
SETTLE_S, MAX_SETTLE_S = 60, 1800
GAP_S, MAX_GAP_S = 300, 3600
FORGET_AFTER_S = 6 * 3600


@dataclass
class _Story:
    fault: Fault
    changed_s: float
    standing: bool = False
    unchanged_s: float = 0.0
    """Unlike the time since `changed_s`, this leaves out standby."""
    untold_s: float = 0.0
    """How long it has stood in all, over however many spells, without the carer knowing."""
    open: bool = False
    """The carer's last word on it is that it stands."""
    told: int = 0
    told_s: float = -inf

    def wait_s(self, first_s: float, most_s: float) -> float:
        return min(first_s * 2.0 ** min(max(self.told - 1, 0), 10), most_s)


class FaultPolicy:
    def __init__(self, words: Wording) -> None:
        self._words = words
        self._stories: dict[str, _Story] = {}
        self._now_s = 0.0
        self.blind: Fault | None = None

    @property
    def open(self) -> list[Fault]:
        return [story.fault for story in self._stories.values() if story.open]

    def recall(self, fault: Fault) -> None:
        """It was open before a restart, so the carer is owed word if it has gone."""
        self._stories.setdefault(fault.key, _Story(fault, self._now_s, open=True))

    def step(self, update: Update) -> list[Message]:
        status = update.status
        passed_s, self._now_s = max(status.at_s - self._now_s, 0), status.at_s
        for event in update.events:
            if event.kind in (Kind.MONITORING_LOST, Kind.MONITORING_RESTORED):
                self.blind = event.fault if event.kind is Kind.MONITORING_LOST else None
        if status.standby_until_s is not None:
            return []
        standing = {fault.key: fault for fault in (*status.faults, self.blind) if fault}
        for key, fault in standing.items():
            self._stories.setdefault(key, _Story(fault, self._now_s)).fault = fault
        messages = []
        for key, story in list(self._stories.items()):
            self._age(story, key in standing, passed_s)
            if message := self._bad_news(story) if story.standing else self._good_news(story):
                messages.append(message)
            if not story.standing and not story.open and story.unchanged_s > FORGET_AFTER_S:
                del self._stories[key]
        return messages

    def _age(self, story: _Story, standing: bool, passed_s: float) -> None:
        if standing != story.standing:
            story.standing, story.changed_s, story.unchanged_s = standing, self._now_s, 0.0
        else:
            story.unchanged_s += passed_s
        if standing:
            story.untold_s += passed_s

    def _bad_news(self, story: _Story) -> Message | None:
        if self.blind and story.fault.sensor:  # "Not monitoring" names these already.
            story.untold_s = 0.0
            return None
        if story.open and story.told:
            due = (
                story.changed_s > story.told_s
                and story.unchanged_s >= RETURNED_AFTER_S
                and self._now_s - story.told_s >= story.wait_s(GAP_S, MAX_GAP_S)
            )
        else:
            due = story.fault.key == NO_DECISION.key or story.untold_s >= MINOR_AFTER_S
        if not due:
            return None
        story.open, story.told, story.told_s = True, story.told + 1, self._now_s
        return self._words.fault(story.fault, story.changed_s, self._now_s, again=story.told > 1)

    def _good_news(self, story: _Story) -> Message | None:
        if not story.open or story.unchanged_s < story.wait_s(SETTLE_S, MAX_SETTLE_S):
            return None
        story.open, story.untold_s = False, 0.0
        return self._words.cleared(story.fault, story.changed_s, self._now_s)
