"""When a fault is worth a message to one contact. There is no I/O here, and no clock.

Bad news goes out promptly and good news only once it has lasted. So a flapping cable makes few
messages, and the carer's last word on it errs on the safe side.
"""

from dataclasses import dataclass
from math import inf

from nightbell._fault import Fault
from nightbell._update import Update
from nightbell.alarm._conditions import Condition
from nightbell.alarm._events import Kind
from nightbell.alarm._machine import NO_DECISION
from nightbell.outputs.notify._channel import fault_key
from nightbell.outputs.notify._message import Message
from nightbell.outputs.notify._wording import Wording

# A sensor's fault takes up to 8 s to be raised, and must be told within 10. This is the second that
# raised it, and one more for any limbs that failed with it.
SENSOR_AFTER_S = 2
MINOR_AFTER_S = 20
RETURNED_AFTER_S = 60
# Both waits double with each message about the same fault.
SETTLE_S, MAX_SETTLE_S = 60, 1800
GAP_S, MAX_GAP_S = 300, 3600
FORGET_AFTER_S = 6 * 3600


def watching(update: Update) -> bool:
    """Whether a second has just been judged, and would have raised an alarm."""
    status = update.status
    judged = bool(update.verdicts) and update.verdicts[-1] is not None
    blind = status.condition is Condition.NOT_MONITORING
    return judged and not blind and status.standby_until_s is None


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

    @property
    def settled(self) -> bool:
        gone = self.open and not self.standing
        return gone and self.unchanged_s >= self.wait_s(SETTLE_S, MAX_SETTLE_S)

    def wait_s(self, first_s: float, most_s: float) -> float:
        return min(first_s * 2.0 ** min(max(self.told - 1, 0), 10), most_s)


class FaultPolicy:
    def __init__(self, label: str, words: Wording) -> None:
        self._own_key = fault_key(label)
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

    def step(self, update: Update, *, on_duty: bool) -> list[Message]:
        """A contact who is not on duty hears only the end of what they were told."""
        status = update.status
        passed_s, self._now_s = max(status.at_s - self._now_s, 0), status.at_s
        for event in update.events:
            if event.kind in (Kind.MONITORING_LOST, Kind.MONITORING_RESTORED):
                self.blind = event.fault if event.kind is Kind.MONITORING_LOST else None
        if status.standby_until_s is not None:
            return []
        standing = {fault.key: fault for fault in (*status.faults, self.blind) if fault}
        standing.pop(self._own_key, None)
        for key, fault in standing.items():
            self._stories.setdefault(key, _Story(fault, self._now_s)).fault = fault
        for key, story in list(self._stories.items()):
            self._age(story, key in standing, passed_s)
            if not story.standing and not story.open and story.unchanged_s > FORGET_AFTER_S:
                del self._stories[key]
        bad = self._bad_news() if on_duty else []
        good = [story for story in self._stories.values() if story.settled]
        return [*map(self._tell, _by_message(bad)), *map(self._clear, _by_message(good))]

    def _age(self, story: _Story, standing: bool, passed_s: float) -> None:
        if standing != story.standing:
            story.standing, story.changed_s, story.unchanged_s = standing, self._now_s, 0.0
        else:
            story.unchanged_s += passed_s
        if self.blind and story.fault.sensor:
            # It outlasts "not monitoring" by some seconds, and is no news unless it stays.
            story.untold_s = -MINOR_AFTER_S if standing else 0.0
        elif standing:
            story.untold_s += passed_s
        else:
            story.untold_s = max(story.untold_s, 0.0)

    def _bad_news(self) -> list[_Story]:
        standing = [story for story in self._stories.values() if story.standing]
        if self.blind:  # "Not monitoring" names the sensors already.
            standing = [story for story in standing if not story.fault.sensor]
        limb_due = any(story.fault.sensor and self._due(story) for story in standing)
        return [
            story
            for story in standing
            if self._due(story) or (limb_due and story.fault.sensor and not story.open)
        ]

    def _due(self, story: _Story) -> bool:
        if story.open and story.told:
            return (
                story.changed_s > story.told_s
                and story.unchanged_s >= RETURNED_AFTER_S
                and self._now_s - story.told_s >= story.wait_s(GAP_S, MAX_GAP_S)
            )
        after_s = SENSOR_AFTER_S if story.fault.sensor else MINOR_AFTER_S
        return story.fault.key == NO_DECISION.key or story.untold_s >= after_s

    def _tell(self, stories: list[_Story]) -> Message:
        again = all(story.told for story in stories)
        for story in stories:
            story.open, story.told, story.told_s = True, story.told + 1, self._now_s
        faults, since_s = [s.fault for s in stories], min(s.changed_s for s in stories)
        return self._words.fault(faults, since_s, self._now_s, again=again)

    def _clear(self, stories: list[_Story]) -> Message:
        for story in stories:
            story.open, story.untold_s = False, 0.0
        faults, since_s = [s.fault for s in stories], max(s.changed_s for s in stories)
        return self._words.cleared(faults, since_s, self._now_s)


def _by_message(stories: list[_Story]) -> list[list[_Story]]:
    """Limbs share a message, and any other fault has its own."""
    limbs = [story for story in stories if story.fault.sensor]
    others = [[story] for story in stories if not story.fault.sensor]
    return [limbs, *others] if limbs else others
