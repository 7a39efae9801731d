"""What every service's sender has in common."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from enum import Enum, auto
from math import inf

from nightbell.core import Fault, FaultKind
from nightbell.outputs.notify._message import Message

TIMEOUT_S = 10.0
# Pushover asks for at least this.
FIRST_RETRY_S = 5


@dataclass
class DeliveryError(Exception):
    """It never quotes a library or a server, whose error text may hold a secret."""

    cause: str
    remedy: str
    refused: bool = False
    """The request itself was found wrong, so the same one will hardly do better."""
    maybe_sent: bool = False
    """The request went out, and only its answer is missing."""
    retry_after_s: float = 0.0
    denied: bool = False
    """The service itself said no, so the network is not to blame."""

    def fault(self, label: str) -> Fault:
        cause = f"Cannot notify {label}: {self.cause}."
        return Fault(fault_key(label), cause, self.remedy, kind=FaultKind.DELIVERY)


def fault_key(label: str) -> str:
    return f"notify:{label}"


@contextmanager
def as_delivery_error() -> Iterator[None]:
    """Whatever goes wrong inside comes out as a DeliveryError."""
    try:
        yield
    except DeliveryError:
        raise
    except Exception as error:
        cause = f"sending failed unexpectedly ({type(error).__name__})"
        raise DeliveryError(cause, "Check this contact's settings.") from None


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


class ReceiptState(Enum):
    WAITING = auto()
    ACKNOWLEDGED = auto()
    EXPIRED = auto()


class Channel(ABC):
    """Calls may block for about TIMEOUT_S, raise DeliveryError, and come from two threads."""

    settings_warning: str | None = None
    """What looks wrong in its settings, though no test from this device can tell."""
    reaches_phone = False
    can_check_account = False
    rings_for_s = 0.0
    """How long the service repeats a ringing message by itself."""
    poll_s = 5.0
    burst: int | None = None
    """Requests that the service takes in a row, before it allows only one in 5 s."""

    @abstractmethod
    def send(self, message: Message) -> str | None:
        """Returns a receipt if the contact can answer the message."""

    def check(self, message: Message) -> None:
        """Send it as loudly as an alarm, and prove that an answer would come back."""
        self.send(message)

    def check_account(self) -> None:
        """Ask the service whether a message would have a phone to go to. It rings nobody."""
        raise NotImplementedError

    def lost_receipt(self, call_id: str) -> str | None:
        """Stands in for the receipt of a message that may or may not have arrived."""
        return None

    def poll(self, receipt: str) -> ReceiptState:
        return ReceiptState.EXPIRED

    def cancel(self, receipt: str) -> None:
        """Stop the service's own repeats, if it makes any."""
        return
