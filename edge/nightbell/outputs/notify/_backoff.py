"""When to try again after a failure."""

from dataclasses import dataclass
from math import inf

from nightbell.outputs.notify._channel import DeliveryError

# Pushover asks for at least this.
FIRST_RETRY_S = 5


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
