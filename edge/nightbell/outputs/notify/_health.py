"""A notifier that keeps failing is a fault, until it next works."""

import logging
import threading
import time
from collections.abc import Callable
from math import inf

from nightbell.core import Fault
from nightbell.outputs.notify._channel import DeliveryError, as_delivery_error, fault_key
from nightbell.outputs.notify._rate_limit import DAY_S, HOUR_S
from nightbell.pipeline import Controls

log = logging.getLogger(__name__)

FAULT_AFTER_FAILURES = 3
# Once a day could fall just before a trial ends, and so leave one night to a dead account.
ASK_EVERY_S = HOUR_S
ASK_AGAIN_S = 600


class DeliveryHealth:
    def __init__(self, label: str, controls: Controls) -> None:
        self.label = label
        self.error: DeliveryError | None = None
        self.retired = False
        self._controls = controls
        self._failures = 0
        self._changed_s = self._tried_s = -inf
        self._lock = threading.Lock()

    @property
    def fault(self) -> Fault | None:
        error = self.error
        return error.fault(self.label) if error and self._failures >= FAULT_AFTER_FAILURES else None

    def failed(self, error: DeliveryError, *, certain: bool = False) -> None:
        """`certain` is for what no second try could mend."""
        with self._lock:
            if self.retired:
                return
            first = self.error is None
            self._note(error)
            self._failures += FAULT_AFTER_FAILURES if certain else 1
            if self._failures >= FAULT_AFTER_FAILURES:
                self._controls.report(error.fault(self.label))
        if first:
            log.warning("%s Trying again.", error.fault(self.label).cause)

    def worked(self) -> None:
        with self._lock:
            if self._failures >= FAULT_AFTER_FAILURES:
                self._controls.clear(fault_key(self.label))
            self._failures = 0
            self._note(None)

    def retire(self) -> None:
        """Its settings have gone. A request that is still under way must not bring a fault back."""
        with self._lock:
            self.retired = True
        self.worked()

    def forget_outage(self) -> None:
        """The failures were the router's, and no message is left whose delivery would end them."""
        if self.error and not self.error.denied:
            self.worked()
            self._changed_s = self._tried_s = -inf

    def fails_alone(self, other: "DeliveryHealth", *, proven: bool) -> bool:
        """Whether its failure is its own, and not the router's, which `other` would share.

        Unless that must be `proven`, `other` is taken to work for as long as it has not failed.
        """
        error = self.error
        if error is None or error.denied:
            return error is not None
        failed_meanwhile = other.error is None and self._tried_s > other._changed_s
        return failed_meanwhile and (not proven or other._tried_s > self._changed_s)

    def _note(self, error: DeliveryError | None) -> None:
        self._tried_s = time.monotonic()
        if (error is None) != (self.error is None):
            self._changed_s = self._tried_s
        self.error = error


class AccountCheck:
    """Asks a service whether a contact's account still works, before an alarm needs it."""

    def __init__(self, health: DeliveryHealth, now_s: float) -> None:
        self._health = health
        self._asked_s, self._worked_s = -inf, now_s
        self._works = False

    def is_due(self, now_s: float) -> bool:
        in_doubt = self._health.error or not self._works
        return now_s - self._asked_s >= (ASK_AGAIN_S if in_doubt else ASK_EVERY_S)

    def run(self, ask: Callable[[], None], now_s: float) -> None:
        self._asked_s, self._works = now_s, False
        try:
            with as_delivery_error():
                ask()
        except DeliveryError as error:
            # A router that is down for a while says nothing about the account.
            if error.refused or now_s - self._worked_s >= DAY_S:
                self._health.failed(error, certain=True)
        else:
            self._worked_s, self._works = now_s, True
            self._health.worked()
