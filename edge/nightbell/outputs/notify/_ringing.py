"""When each contact is rung for one call. Alarms and "Not monitoring" share this schedule."""

import secrets
from collections.abc import Iterable, Iterator
from math import inf

from nightbell.outputs.notify._escalation import Contact
from nightbell.outputs.notify._message import QUICK_REPEATS, Call

SLOW_REPEAT_S = 300


def unique_call_id(stem: str) -> str:
    """Random, because an answer may outlast a restart, and the wall clock may step back."""
    return f"{stem}-{secrets.token_hex(4)}"


class Ringing:
    def __init__(self, call: Call, most_repeats: float = inf) -> None:
        self.call = call
        self._most_repeats = most_repeats
        self._rung: dict[str, tuple[int, float]] = {}
        """How often each contact was rung, and when last."""
        self._service_rings_until_s: dict[str, float] = {}

    def due(self, contacts: Iterable[Contact], now_s: float) -> Iterator[tuple[str, int]]:
        """Whom to ring now, and how often each was rung before."""
        for contact in contacts:
            times, last_s = self._rung.get(contact.label, (0, -inf))
            pause_s = max(contact.repeat_s, SLOW_REPEAT_S if times > QUICK_REPEATS else 0)
            due_s = max(last_s + pause_s, self._service_rings_until_s.get(contact.label, -inf))
            if now_s >= due_s and times <= self._most_repeats:
                self._rung[contact.label] = times + 1, now_s
                self._service_rings_until_s[contact.label] = now_s + contact.rings_for_s
                yield contact.label, times

    def forget(self, label: str) -> None:
        self._rung.pop(label, None)
        self._service_rings_until_s.pop(label, None)

    def pause(self) -> None:
        """The services' own repeats are cancelled, so the schedule cannot count on them."""
        self._service_rings_until_s.clear()
