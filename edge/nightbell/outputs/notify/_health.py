"""A notifier that keeps failing is a fault, until it next works."""

import logging
import threading

from nightbell.outputs.notify._channel import DeliveryError, fault_key
from nightbell.pipeline import Controls

log = logging.getLogger(__name__)

FAULT_AFTER_FAILURES = 3


class DeliveryHealth:
    def __init__(self, label: str, controls: Controls) -> None:
        self.label = label
        self.error: DeliveryError | None = None
        self._controls = controls
        self._failures = 0
        self._lock = threading.Lock()

    def failed(self, error: DeliveryError, *, certain: bool = False) -> None:
        """`certain` is for what no second try could mend."""
        with self._lock:
            first, self.error = self.error is None, error
            self._failures += FAULT_AFTER_FAILURES if certain else 1
            if self._failures >= FAULT_AFTER_FAILURES:
                self._controls.report(error.fault(self.label))
        if first:
            log.warning("%s Trying again.", error.fault(self.label).cause)

    def worked(self) -> None:
        with self._lock:
            if self._failures >= FAULT_AFTER_FAILURES:
                self._controls.clear(fault_key(self.label))
            self._failures, self.error = 0, None
