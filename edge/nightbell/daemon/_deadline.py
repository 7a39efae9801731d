"""Work at start-up that a stalled disk could hold for ever."""

from collections.abc import Callable
from typing import TypeVar

from nightbell._background import in_background

Result = TypeVar("Result")

DEADLINE_S = 10.0


def in_time(work: Callable[[], Result]) -> Result:
    """Its result, or TimeoutError, which is an OSError. The thread is then left to its fate."""
    return in_background(work, "start-up").result(DEADLINE_S)
