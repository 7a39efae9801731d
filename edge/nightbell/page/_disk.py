"""Work that may wait for the disk, kept off the event loop."""

import asyncio
from collections.abc import Callable
from typing import ParamSpec, TypeVar

from aiohttp import web

from nightbell.core import in_background

P = ParamSpec("P")
T = TypeVar("T")

PATIENCE_S = 30.0
BUSY = "Nightbell is busy reading or saving. Try again in a moment."


def in_thread(work: Callable[[], T]) -> asyncio.Future[T]:
    return asyncio.wrap_future(in_background(work, "page disk"))


class DiskJobs:
    """A few jobs at once. A job keeps its place until it really ends, even if nobody waits."""

    def __init__(self, count: int) -> None:
        self._places = asyncio.Semaphore(count)

    async def run(self, work: Callable[P, T], *args: P.args, **kwargs: P.kwargs) -> T:
        try:
            async with asyncio.timeout(PATIENCE_S):
                await self._places.acquire()
                job = in_thread(lambda: work(*args, **kwargs))
                job.add_done_callback(lambda _: self._places.release())
                return await asyncio.shield(job)
        except TimeoutError:
            raise web.HTTPServiceUnavailable(text=BUSY) from None
