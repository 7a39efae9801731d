"""When a fault is worth a message to one contact. There is no I/O here, and no clock.

A fault is sent promptly, and its end only once that has lasted. So a loose cable makes few
messages, and the last one never claims too early that all is well.
"""

from collections.abc import Callable
from dataclasses import dataclass
from math import inf

from nightbell.alarm import NO_DECISION
from nightbell.core import Fault
from nightbell.outputs.notify._channel import fault_key
from nightbell.outputs.notify._draft import FaultDraft
from nightbell.outputs.notify._message import MessageKind
from nightbell.pipeline import Update

# A sensor's fault takes up to 8 s to be raised, and must be told within 10. This is the second that
# raised it, and one more for any limbs that failed with it.
SENSOR_AFTER_S = 2
MINOR_AFTER_S = 20
RETURNED_AFTER_S = 60
# Both waits double with each message about the same fault.
SETTLE_S, MAX_SETTLE_S = 60, 1800
GAP_S, MAX_GAP_S = 300, 3600
FORGET_AFTER_S = 6 * 3600


def doubled(first_s: float, times: int, most_s: float) -> float:
    return min(first_s * 2.0 ** min(max(times, 0), 10), most_s)


@dataclass
class _FaultHistory:
    fault: Fault
    known_from_s: float
    changed_s: float
    standing: bool = False
    unchanged_s: float = 0.0
    """Unlike the time since `changed_s`, this leaves out standby."""
    untold_s: float = 0.0
    """How long it has stood in all, over however many spells, without the carer knowing."""
    uncleared: bool = False
    """The contact has been told of it, and not yet of its end."""
    times_told: int = 0
    told_s: float = -inf

    @property
    def settled(self) -> bool:
        gone = self.uncleared and not self.standing
        return gone and self.unchanged_s >= self.wait_s(SETTLE_S, MAX_SETTLE_S)

    def wait_s(self, first_s: float, most_s: float) -> float:
        return doubled(first_s, self.times_told - 1, most_s)


class FaultPolicy:
    def __init__(self, label: str) -> None:
        self.label = label
        self._histories: dict[str, _FaultHistory] = {}
        self._now_s = 0.0
        self._no_signal = False

    @property
    def uncleared(self) -> list[Fault]:
        return [each.fault for each in self._histories.values() if each.uncleared]

    def restore(self, fault: Fault) -> None:
        """It was uncleared before a restart, so the contact must be told if it has gone."""
        history = _FaultHistory(fault, self._now_s, self._now_s, uncleared=True)
        self._histories.setdefault(fault.key, history)

    def is_true(self, draft: FaultDraft) -> bool:
        """A fault that comes back after it was forgotten is not the one that the draft is about."""
        histories = filter(None, (self._histories.get(fault.key) for fault in draft.faults))
        stands = any(each.standing and each.known_from_s <= draft.at_s for each in histories)
        return stands == (draft.kind is MessageKind.FAULT)

    def forget_telling(self, key: str) -> None:
        """The message was taken back."""
        if history := self._histories.get(key):
            history.times_told = max(history.times_told - 1, 0)
            history.uncleared = history.times_told > 0

    def step(self, update: Update, is_for_contact: Callable[[Fault], bool]) -> list[FaultDraft]:
        """Whoever was told of a fault hears of its end, even if it is no longer for them."""
        status = update.status
        passed_s, self._now_s = max(status.at_s - self._now_s, 0), status.at_s
        self._no_signal = bool(status.not_monitoring) or status.connecting
        if status.standby_until_s is not None:
            return []
        left_out = fault_key(self.label), NO_DECISION.key
        standing = {fault.key: fault for fault in status.faults if fault.key not in left_out}
        for key, fault in standing.items():
            new = _FaultHistory(fault, self._now_s, self._now_s)
            self._histories.setdefault(key, new).fault = fault
        for key, history in list(self._histories.items()):
            self._age(history, key in standing, passed_s)
            if history.unchanged_s > FORGET_AFTER_S and not (history.standing or history.uncleared):
                del self._histories[key]
        bad = [history for history in self._due_to_be_told() if is_for_contact(history.fault)]
        good = [history for history in self._histories.values() if history.settled]
        return [*map(self._tell, _by_message(bad)), *map(self._clear, _by_message(good))]

    def _age(self, history: _FaultHistory, standing: bool, passed_s: float) -> None:
        if standing != history.standing:
            history.standing, history.changed_s, history.unchanged_s = standing, self._now_s, 0.0
        else:
            history.unchanged_s += passed_s
        if self._no_signal and history.fault.sensor:
            # It outlasts "not monitoring" or a start a little, and is no news unless it stays.
            history.untold_s = -MINOR_AFTER_S if standing else 0.0
        elif standing:
            history.untold_s += passed_s
        else:
            history.untold_s = max(history.untold_s, 0.0)

    def _due_to_be_told(self) -> list[_FaultHistory]:
        standing = [history for history in self._histories.values() if history.standing]
        if self._no_signal:  # "Not monitoring" names the sensors already.
            standing = [history for history in standing if not history.fault.sensor]
        if any(history.fault.sensor and self._due(history) for history in standing):
            return [h for h in standing if self._due(h) or (h.fault.sensor and not h.uncleared)]
        return list(filter(self._due, standing))

    def _due(self, history: _FaultHistory) -> bool:
        if history.uncleared and history.times_told:
            return (
                history.changed_s > history.told_s
                and history.unchanged_s >= RETURNED_AFTER_S
                and self._now_s - history.told_s >= history.wait_s(GAP_S, MAX_GAP_S)
            )
        after_s = SENSOR_AFTER_S if history.fault.sensor else MINOR_AFTER_S
        return history.untold_s >= after_s

    def _tell(self, histories: list[_FaultHistory]) -> FaultDraft:
        came_back = all(history.times_told for history in histories)
        for history in histories:
            history.uncleared, history.told_s = True, self._now_s
            history.times_told += 1
        faults, since_s = tuple(h.fault for h in histories), min(h.changed_s for h in histories)
        return FaultDraft(MessageKind.FAULT, faults, since_s, self._now_s, came_back)

    def _clear(self, histories: list[_FaultHistory]) -> FaultDraft:
        for history in histories:
            history.uncleared, history.untold_s = False, 0.0
        faults, since_s = tuple(h.fault for h in histories), max(h.changed_s for h in histories)
        return FaultDraft(MessageKind.FAULT_CLEARED, faults, since_s, self._now_s)


def _by_message(histories: list[_FaultHistory]) -> list[list[_FaultHistory]]:
    """Limbs share a message, and any other fault has its own."""
    limbs = [history for history in histories if history.fault.sensor]
    others = [[history] for history in histories if not history.fault.sensor]
    return [limbs, *others] if limbs else others
