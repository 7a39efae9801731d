"""Which phones are polling, and which have stopped. Time is passed in."""

from dataclasses import dataclass

from nightbell.core import Fault

# The app polls every 5 s. A minute rides out a phone's move from one access point to another.
STOPPED_AFTER_S = 60
# By now a phone has missed two polls.
MISSED_S = 15
# While another phone polls, one that has gone for this long is taken to have left the house.
LEFT_AFTER_S = 3600
MAX_PHONES = 32
FAULT_KEY = "osd_app:phone"
REMEDY = (
    "Check that the phone is charged, on this Wi-Fi, and running the OpenSeizureDetector app."
    " If it was taken away on purpose, a moment of standby clears this."
)


@dataclass
class _Phone:
    polled_s: float
    sounding: int
    """The number of the sounding that it was last shown."""
    regular: bool = False
    """It has asked more than once, which someone who only tries the address does not."""

    def polls(self, now_s: float) -> bool:
        return now_s - self.polled_s < STOPPED_AFTER_S


class Phones:
    """They are known by their addresses, since the app gives no name."""

    def __init__(self) -> None:
        self._phones: dict[str, _Phone] = {}

    def note_poll(self, address: str, sounding: int, now_s: float) -> None:
        before = self._phones.get(address)
        regular = before is not None and (before.regular or before.polls(now_s))
        self._phones[address] = _Phone(now_s, sounding, regular)
        if regular and before and not before.regular:
            # It may be the missing phone, to which the router has given a new address.
            missing = [at for at in self._missing(now_s) if self._phones[at].regular]
            self._forget(missing[:1])
        if len(self._phones) > MAX_PHONES:
            self._forget([min(self._phones, key=self._worth_keeping)])

    def was_shown(self, address: str, sounding: int) -> bool:
        return address in self._phones and self._phones[address].sounding == sounding

    def polling(self, now_s: float) -> int:
        return sum(phone.regular and phone.polls(now_s) for phone in self._phones.values())

    def fault(self, now_s: float, *, standby: bool) -> Fault | None:
        """A phone that stops in standby was not lost to the watch, and is forgotten."""
        others = self.polling(now_s)
        if standby:
            self._forget(self._missing(now_s))
        elif others:
            self._forget(self._stopped(now_s - LEFT_AFTER_S))
        if not self._stopped(now_s):
            return None
        which = "One of the Android phones" if others else "The Android phone"
        cause = f"{which} is no longer connected, and would not ring for an alarm."
        return Fault(FAULT_KEY, cause, REMEDY)

    def _missing(self, now_s: float) -> list[str]:
        return [at for at, phone in self._phones.items() if now_s - phone.polled_s >= MISSED_S]

    def _stopped(self, now_s: float) -> list[str]:
        return [at for at, p in self._phones.items() if p.regular and not p.polls(now_s)]

    def _forget(self, addresses: list[str]) -> None:
        for address in addresses:
            del self._phones[address]

    def _worth_keeping(self, address: str) -> tuple[bool, float]:
        return self._phones[address].regular, self._phones[address].polled_s
