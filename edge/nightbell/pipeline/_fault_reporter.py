"""Reporting the faults that an output finds by looking again and again."""

from collections.abc import Iterable

from nightbell.core import Fault
from nightbell.pipeline._controls import Controls


class FaultReporter:
    """Reports a fault once, and clears it when it has not been seen for `clear_after_s`."""

    def __init__(self, controls: Controls, clear_after_s: float = 0) -> None:
        self._controls = controls
        self._clear_after_s = clear_after_s
        self._seen_s: dict[str, float] = {}

    def update(self, present: Iterable[Fault], now_s: float) -> None:
        absent = dict(self._seen_s)
        for fault in present:
            if fault.key not in self._seen_s:
                self._controls.report(fault)
            self._seen_s[fault.key] = now_s
            absent.pop(fault.key, None)
        for key, seen_s in absent.items():
            if now_s - seen_s >= self._clear_after_s:
                del self._seen_s[key]
                self._controls.clear(key)
