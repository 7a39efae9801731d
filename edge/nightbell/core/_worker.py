"""A thread for recurring work that may fail or hang, so that its caller never has to wait."""

import logging
import threading
import time
from collections.abc import Callable

log = logging.getLogger(__name__)


class Worker:
    """Once woken, it calls `step` while that returns True. After an error it sleeps again.

    The queue of work belongs to the caller, who knows what to drop when it is full.
    """

    def __init__(
        self,
        name: str,
        step: Callable[[], bool | None],
        *,
        finish: Callable[[], None] = lambda: None,
        wake_after_s: Callable[[], float | None] = lambda: None,
        expected: tuple[type[Exception], ...] = (),
    ) -> None:
        """`wake_after_s` limits each sleep. `expected` errors are logged without a traceback."""
        self.error: Exception | None = None
        """What the last step raised."""
        self._step = step
        self._finish = finish
        self._wake_after_s = wake_after_s
        self._expected = expected
        self._woken = threading.Event()
        self._stopping = False
        self._busy_since_s: float | None = None
        self._thread = threading.Thread(target=self._work, name=name, daemon=True)
        self._thread.start()

    @property
    def busy_s(self) -> float:
        """How long the present step has taken so far."""
        since_s = self._busy_since_s
        return 0.0 if since_s is None else time.monotonic() - since_s

    def wake(self) -> None:
        self._woken.set()

    def stop(self) -> None:
        """It does the work that is left, calls `finish`, and ends."""
        self._stopping = True
        self.wake()

    def join(self, timeout_s: float) -> bool:
        """Whether it has ended."""
        self._thread.join(timeout_s)
        return not self._thread.is_alive()

    def _work(self) -> None:
        stopping = False
        while not stopping:
            self._woken.wait(self._wake_after_s())
            self._woken.clear()
            stopping = self._stopping
            while self._attempt(self._step):
                pass
        self._attempt(self._finish)

    def _attempt(self, action: Callable[[], bool | None]) -> bool | None:
        self._busy_since_s = time.monotonic()
        try:
            more, self.error = action(), None
        except Exception as error:  # Whatever it is, the next attempt may get through.
            if self.error is None:
                unexpected = not isinstance(error, self._expected)
                log.error("The %s failed: %s", self._thread.name, error, exc_info=unexpected)
            more, self.error = False, error
        self._busy_since_s = None
        return more
