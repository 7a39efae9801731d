"""One contact's part of the outbox: what goes next, and when to try again. Time is passed in.

There are two lanes, so that what rings never waits for a notice that hangs.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from math import inf

from nightbell.outputs.notify._allowance import Allowance
from nightbell.outputs.notify._channel import DeliveryError
from nightbell.outputs.notify._message import SOFT, Message, News

MAX_LETTERS = 100
MAX_REFUSALS = 3
LATE_AFTER_S = 60
# Pushover asks for at least this.
FIRST_RETRY_S = 5
RANKS = {
    News.ALARM: 0,
    News.PROLONGED: 0,
    News.REPEAT: 1,
    News.NOT_MONITORING: 2,
    News.STOPPED: 2,
    News.ACKNOWLEDGED: 3,
    News.ENDED: 3,
    News.MONITORING: 4,
}
LOWEST_RANK = 5


@dataclass
class Backoff:
    longest_s: float
    longest_asked_s: float
    """The most that a server's Retry-After is obeyed."""
    due_s: float = -inf
    wait_s: float = 0.0

    def failed(self, error: DeliveryError, now_s: float) -> None:
        self.wait_s = min(max(2 * self.wait_s, FIRST_RETRY_S), self.longest_s)
        # Pushover blocks an address that keeps sending what it has refused.
        asked_s = 60 if error.refused else min(error.retry_after_s, self.longest_asked_s)
        self.due_s = now_s + max(self.wait_s, asked_s)

    def reset(self) -> None:
        self.due_s, self.wait_s = -inf, 0.0


@dataclass(eq=False)
class Letter:
    message: Message
    queued_s: float
    sending: bool = False
    refusals: int = 0

    @property
    def rank(self) -> int:
        return RANKS.get(self.message.news, LOWEST_RANK)


class Tray:
    def __init__(self, allowance: Allowance) -> None:
        self.letters: list[Letter] = []
        self._allowance = allowance
        self._call_id: str | None = None
        self._backoff = {True: Backoff(15, 60), False: Backoff(120, 3600)}

    def ring(self, call_id: str | None) -> None:
        """Letters of any other call still tell of their alarm, but no longer ring."""
        self._call_id = call_id
        self._backoff[True].reset()
        self._tidy()

    def add(self, message: Message, now_s: float) -> None:
        if message.news is News.REPEAT and any(map(self._rings, self.letters)):
            return
        self.letters = [old for old in self.letters if not _outdates(message, old.message)]
        self.letters.append(Letter(message, now_s))
        self._tidy()

    def recall(self, messages: Sequence[Message]) -> None:
        """From before a restart. No clock can tell how long ago that was, so all are late."""
        self.letters[:0] = [
            # An alarm that is still unanswered is restored, and then rings afresh.
            Letter(replace(message, call_id=None), -inf)
            for message in messages
            if not any(_outdates(newer.message, message) for newer in self.letters)
        ]
        self._tidy()

    def take(self, now_s: float, *, ringing: bool) -> tuple[Letter, Message] | None:
        """The lane's next letter, and its message as it should be sent now."""
        # An outcome must not overtake its alarm.
        held = not ringing and any(old.rank == 0 and self._ahead(old) for old in self.letters)
        if held or now_s < self._backoff[ringing].due_s:
            return None
        self._allowance.advance(now_s)
        ready = [
            letter
            for letter in self.letters
            if self._rings(letter) == ringing
            and not letter.sending
            and self._allowance.allows(letter.message.news)
        ]
        if not ready:
            return None
        letter = min(ready, key=lambda letter: letter.rank)
        letter.sending = True
        self._allowance.count_request()
        self._allowance.count_message(letter.message.news)
        late = now_s - letter.queued_s > LATE_AFTER_S
        return letter, replace(
            letter.message, late=late, call_id=self._call_id if ringing else None
        )

    def delivered(self, letter: Letter) -> None:
        self._remove(letter)
        for backoff in self._backoff.values():
            backoff.reset()

    def failed(self, letter: Letter, error: DeliveryError, now_s: float) -> None:
        letter.sending = False
        letter.refusals += error.refused
        if not error.maybe_sent:
            self._allowance.count_message(letter.message.news, -1)
        # What was ringing for an earlier call must not hold back the present one.
        self._backoff[self._rings(letter)].failed(error, now_s)
        if letter.refusals >= MAX_REFUSALS and not self._rings(letter):
            self._remove(letter)

    def _rings(self, letter: Letter) -> bool:
        return self._call_id is not None and letter.message.call_id == self._call_id

    def _ahead(self, letter: Letter) -> bool:
        return letter.sending or self._rings(letter)

    def _remove(self, letter: Letter) -> None:
        self.letters = [other for other in self.letters if other is not letter]

    def _tidy(self) -> None:
        """Drop repeats that are overtaken, and past the bound the oldest of the least urgent."""
        self.letters = [
            letter
            for letter in self.letters
            if letter.message.news is not News.REPEAT or self._rings(letter)
        ]
        while len(self.letters) > MAX_LETTERS:
            self._remove(max(self.letters, key=lambda old: (not self._rings(old), old.rank)))


def _outdates(new: Message, old: Message) -> bool:
    """Bad news stays while any of it holds. Good news goes once any of it is wrong."""
    covered = [key in new.fault_keys for key in old.fault_keys]
    return any(covered) and (all(covered) or old.news in SOFT)
