"""A thread for work on the disk, which may fail or hang without anyone waiting for it."""

import errno
import logging
import sqlite3
import threading
import time
from collections.abc import Callable

from nightbell._errors import InputError
from nightbell._fault import Fault

log = logging.getLogger(__name__)

STALLED_AFTER_S = 20.0
FULL = Fault(
    "disk",
    "The disk is full: the alarm works, but nights are not being saved.",
    "Free some space, or lower storage.max_gb.",
)
STALLED = Fault(
    "disk",
    "The disk does not answer: the alarm works, but nights are not being saved.",
    "Restart the device, and replace its memory card if it happens again.",
)


class Worker:
    """Once woken, it calls `step` until that finds nothing to do. A failure waits for next time."""

    def __init__(self, name: str, step: Callable[[], bool], finish: Callable[[], None]) -> None:
        self._step = step
        self._finish = finish
        self._woken = threading.Event()
        self._closing = False
        self._busy_since_s: float | None = None
        self._failure: Fault | None = None
        self._thread = threading.Thread(target=self._work, name=name, daemon=True)
        self._thread.start()

    @property
    def fault(self) -> Fault | None:
        since_s = self._busy_since_s
        stalled = since_s is not None and time.monotonic() - since_s > STALLED_AFTER_S
        return STALLED if stalled else self._failure

    def wake(self) -> None:
        self._woken.set()

    def stop(self) -> None:
        self._closing = True
        self.wake()

    def join(self) -> None:
        """Wait for the last of the work, unless the disk hangs."""
        while self._thread.is_alive() and self.fault is not STALLED:
            self._thread.join(0.1)

    def _work(self) -> None:
        closing = False
        while not closing:
            self._woken.wait()
            self._woken.clear()
            closing = self._closing
            while self._attempt(self._step):
                pass
        self._attempt(self._finish)

    def _attempt(self, action: Callable[[], bool | None]) -> bool | None:
        self._busy_since_s = time.monotonic()
        try:
            more, self._failure = action(), None
        except Exception as error:  # Whatever it is, the next attempt may get through.
            if self._failure is None:
                expected = isinstance(error, OSError | sqlite3.Error | InputError)
                log.error("The %s failed: %s", self._thread.name, error, exc_info=not expected)
            more, self._failure = False, explain(error)
        self._busy_since_s = None
        return more


def explain(error: Exception) -> Fault:
    if isinstance(error, InputError):
        return Fault("diary", f"The diary {error.cause}. The alarm still works.", error.remedy)
    full = getattr(error, "errno", None) in (errno.ENOSPC, errno.EDQUOT)
    if full or getattr(error, "sqlite_errorcode", None) == sqlite3.SQLITE_FULL:
        return FULL
    why = getattr(error, "strerror", None) or error
    return Fault(
        "disk",
        f"The disk cannot be written ({why}): the alarm works, but nights are not being saved.",
        "Check its free space and the data folder's permissions, or replace the memory card.",
    )
