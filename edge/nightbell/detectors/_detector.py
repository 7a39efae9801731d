"""The one interface of all detectors."""

from collections.abc import Sequence
from typing import Protocol

from nightbell.alarm import Verdict
from nightbell.signals import Signal


class Detector(Protocol):
    def judge(self, signal: Signal) -> Sequence[Verdict | None]:
        """A verdict for each second, or None where too few samples came to reach one.

        A verdict rests on no later sample, and not on how the seconds were batched.
        """
        ...
