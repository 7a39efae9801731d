"""Work at start-up that a stalled disk could hold for ever."""

import threading
from collections.abc import Callable
from concurrent.futures import Future
from typing import TypeVar

Result = TypeVar("Result")

DEADLINE_S = 10.0


def in_time(work: Callable[[], Result]) -> Result:
    """Its result, or TimeoutError, which is an OSError. The thread is then left to its fate."""
    future: Future[Result] = Future()

    def run() -> None:
        try:
            future.set_result(work())
        except Exception as error:
            future.set_exception(error)

    threading.Thread(target=run, name="start-up", daemon=True).start()
    return future.result(DEADLINE_S)
