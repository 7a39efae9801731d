"""Who must be told, given who cannot be. Only a person counts as reached."""

from collections.abc import Sequence
from math import inf
from typing import NamedTuple

from nightbell.core import Fault
from nightbell.outputs.notify._channel import fault_key


class Contact(NamedTuple):
    label: str
    after_s: float
    repeat_s: float
    rings_for_s: float = 0.0
    """How long the service repeats a ringing message by itself."""
    person: bool = True
    """A broker takes a message whether or not anybody listens."""

    def fails(self, faults: Sequence[Fault]) -> bool:
        return any(fault.key == fault_key(self.label) for fault in faults)


def first_person_s(contacts: Sequence[Contact], faults: Sequence[Fault]) -> float:
    """The `after_s` of the first person who can be notified."""
    working = [contact for contact in contacts if contact.person and not contact.fails(faults)]
    return min((contact.after_s for contact in working), default=inf)


def reached(contacts: Sequence[Contact], faults: Sequence[Fault], waited_s: float) -> list[Contact]:
    """Those whose turn has come. The first person who can be notified never waits for a failure."""
    person_s = first_person_s(contacts, faults)
    if any(contact.after_s < person_s and contact.fails(faults) for contact in contacts):
        waited_s = max(waited_s, person_s)
    return [contact for contact in contacts if contact.after_s <= waited_s]
