"""One job that may wait for the disk or the network, on a thread of its own."""

import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from typing import TypeVar

T = TypeVar("T")

DEADLINE_S = 10.0


def in_background(work: Callable[[], T], name: str) -> Future[T]:
    """Not an executor's thread: at exit Python waits for those, and a stalled disk holds them."""
    outcome: Future[T] = Future()
    outcome.set_running_or_notify_cancel()

    def run() -> None:
        try:
            outcome.set_result(work())
        except Exception as error:
            outcome.set_exception(error)

    threading.Thread(target=run, name=name, daemon=True).start()
    return outcome


def in_time(work: Callable[[], T]) -> T:
    """Its result, or TimeoutError, which is an OSError. The thread is then left running."""
    return in_background(work, "start-up").result(DEADLINE_S)


def one_ahead(items: Iterator[T]) -> Iterator[T]:
    """The same items and errors, each made while the caller works on the last. None ends them."""
    coming = in_background(lambda: next(items, None), "reader")
    while (item := coming.result()) is not None:
        coming = in_background(lambda: next(items, None), "reader")
        yield item
