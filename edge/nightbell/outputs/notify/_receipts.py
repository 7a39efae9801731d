"""One contact's receipts: which to poll or cancel next, and when. Time is passed in."""

from math import inf
from typing import NamedTuple

from nightbell.outputs.notify._channel import Backoff, DeliveryError
from nightbell.outputs.notify._rate_limit import RateLimit

MAX_RECEIPTS = 8
# By then the service has stopped ringing of its own accord.
CANCEL_FOR_S = 1800
# After a restart a phone rings on, since its alarm may be about to be restored.
RESTORED_WITHIN_S = 30


class ReceiptRequest(NamedTuple):
    receipt: str
    call_id: str
    cancel: bool


class Receipts:
    def __init__(self, rate_limit: RateLimit, poll_s: float, now_s: float) -> None:
        self.calls: dict[str, str] = {}
        """The call of each receipt, the longest unattended first."""
        self._rate_limit = rate_limit
        self._poll_s = poll_s
        self._call_id: str | None = None
        self._cancel_from_s = now_s + RESTORED_WITHIN_S
        self._poll_due_s = -inf
        self._backoff = Backoff(30, 60)

    def set_call(self, call_id: str | None, now_s: float) -> None:
        """Receipts of any other call are to be cancelled, and their answers no longer count."""
        self._call_id, self._cancel_from_s = call_id, now_s
        self._backoff.reset()

    def add(self, receipt: str, call_id: str) -> None:
        self.calls[receipt] = call_id
        if len(self.calls) > MAX_RECEIPTS:
            del self.calls[next(iter(self.calls))]

    def take(self, now_s: float) -> ReceiptRequest | None:
        if now_s < self._backoff.due_s:
            return None
        self._rate_limit.advance(now_s)
        may_poll = now_s >= self._poll_due_s and self._rate_limit.allows_poll()
        may_cancel = now_s >= self._cancel_from_s
        for receipt, call_id in self.calls.items():
            cancel = call_id != self._call_id
            if may_cancel if cancel else may_poll:
                self._rate_limit.count_request()
                self.calls[receipt] = self.calls.pop(receipt)
                return ReceiptRequest(receipt, call_id, cancel)
        return None

    def done(self, request: ReceiptRequest, now_s: float, *, finished: bool) -> None:
        self._backoff.reset()
        if not request.cancel:
            self._poll_due_s = now_s + self._poll_s
        if finished:
            self.calls.pop(request.receipt, None)

    def failed(self, request: ReceiptRequest, error: DeliveryError, now_s: float) -> None:
        self._backoff.failed(error, now_s)
        self._poll_due_s = now_s + self._poll_s
        if request.cancel and (error.refused or now_s - self._cancel_from_s > CANCEL_FOR_S):
            self.calls.pop(request.receipt, None)
