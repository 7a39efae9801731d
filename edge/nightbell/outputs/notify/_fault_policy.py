"""When a fault is worth a message to one contact. There is no I/O here, and no clock.

A fault is sent promptly, and its end only once that has lasted. So a loose cable makes few
messages, and the last one never claims too early that all is well.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from math import inf

from nightbell.alarm import NO_DECISION
from nightbell.core import Fault
from nightbell.outputs.notify._channel import fault_key
from nightbell.outputs.notify._message import Draft
from nightbell.outputs.notify._wording import Wording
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
    changed_s: float
    standing: bool = False
    unchanged_s: float = 0.0
    """Unlike the time since `changed_s`, this leaves out standby."""
    untold_s: float = 0.0
    """How long it has stood in all, over however many spells, without the carer knowing."""
    open: bool = False
    """The contact has been told of it, and not yet of its end."""
    told: int = 0
    told_s: float = -inf

    @property
    def settled(self) -> bool:
        gone = self.open and not self.standing
        return gone and self.unchanged_s >= self.wait_s(SETTLE_S, MAX_SETTLE_S)

    def wait_s(self, first_s: float, most_s: float) -> float:
        return doubled(first_s, self.told - 1, most_s)


class FaultPolicy:
    def __init__(self, label: str, words: Wording) -> None:
        self.label = label
        self._words = words
        self._histories: dict[str, _FaultHistory] = {}
        self._now_s = 0.0
        self._blind = False

    @property
    def open(self) -> list[Fault]:
        return [history.fault for history in self._histories.values() if history.open]

    def recall(self, fault: Fault) -> None:
        """It was open before a restart, so the contact must be told if it has gone."""
        self._histories.setdefault(fault.key, _FaultHistory(fault, self._now_s, open=True))

    def forget_telling(self, key: str) -> None:
        """The message was taken back."""
        if history := self._histories.get(key):
            history.told = max(history.told - 1, 0)
            history.open = history.told > 0

    def step(self, update: Update, is_for_contact: Callable[[Fault], bool]) -> list[Draft]:
        """Whoever was told of a fault hears of its end, even if it is no longer for them."""
        status = update.status
        passed_s, self._now_s = max(status.at_s - self._now_s, 0), status.at_s
        self._blind = bool(status.not_monitoring) or status.connecting
        if status.standby_until_s is not None:
            return []
        left_out = fault_key(self.label), NO_DECISION.key
        standing = {fault.key: fault for fault in status.faults if fault.key not in left_out}
        for key, fault in standing.items():
            self._histories.setdefault(key, _FaultHistory(fault, self._now_s)).fault = fault
        for key, history in list(self._histories.items()):
            self._age(history, key in standing, passed_s)
            if not history.standing and not history.open and history.unchanged_s > FORGET_AFTER_S:
                del self._histories[key]
        bad = [history for history in self._due_to_be_told() if is_for_contact(history.fault)]
        good = [history for history in self._histories.values() if history.settled]
        return [*map(self._tell, _by_message(bad)), *map(self._clear, _by_message(good))]

    def _age(self, history: _FaultHistory, standing: bool, passed_s: float) -> None:
        if standing != history.standing:
            history.standing, history.changed_s, history.unchanged_s = standing, self._now_s, 0.0
        else:
            history.unchanged_s += passed_s
        if self._blind and history.fault.sensor:
            # It outlasts "not monitoring" or a start a little, and is no news unless it stays.
            history.untold_s = -MINOR_AFTER_S if standing else 0.0
        elif standing:
            history.untold_s += passed_s
        else:
            history.untold_s = max(history.untold_s, 0.0)

    def _due_to_be_told(self) -> list[_FaultHistory]:
        standing = [history for history in self._histories.values() if history.standing]
        if self._blind:  # "Not monitoring" names the sensors already.
            standing = [history for history in standing if not history.fault.sensor]
        limb_due = any(history.fault.sensor and self._due(history) for history in standing)
        return [
            history
            for history in standing
            if self._due(history) or (limb_due and history.fault.sensor and not history.open)
        ]

    def _due(self, history: _FaultHistory) -> bool:
        if history.open and history.told:
            return (
                history.changed_s > history.told_s
                and history.unchanged_s >= RETURNED_AFTER_S
                and self._now_s - history.told_s >= history.wait_s(GAP_S, MAX_GAP_S)
            )
        after_s = SENSOR_AFTER_S if history.fault.sensor else MINOR_AFTER_S
        return history.untold_s >= after_s

    def _tell(self, histories: list[_FaultHistory]) -> Draft:
        again = all(history.told for history in histories)
        for history in histories:
            history.open, history.told, history.told_s = True, history.told + 1, self._now_s
        faults, since_s = [s.fault for s in histories], min(s.changed_s for s in histories)
        write = partial(self._words.fault, faults, since_s, self._now_s, again=again)
        return lambda: write() if any(history.standing for history in histories) else None

    def _clear(self, histories: list[_FaultHistory]) -> Draft:
        for history in histories:
            history.open, history.untold_s = False, 0.0
        faults, since_s = [s.fault for s in histories], max(s.changed_s for s in histories)
        write = partial(self._words.cleared, faults, since_s, self._now_s)
        return lambda: None if any(history.standing for history in histories) else write()


def _by_message(histories: list[_FaultHistory]) -> list[list[_FaultHistory]]:
    """Limbs share a message, and any other fault has its own."""
    limbs = [history for history in histories if history.fault.sensor]
    others = [[history] for history in histories if not history.fault.sensor]
    return [limbs, *others] if limbs else others
