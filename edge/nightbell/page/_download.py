"""Sending more than fits in memory."""

import asyncio
import logging
from collections.abc import Callable, Iterator

from aiohttp import web

from nightbell.core import InputError
from nightbell.page._disk import DiskJobs

log = logging.getLogger(__name__)

READER_PATIENCE_S = 60.0


async def stream(
    chunks: Iterator[bytes],
    request: web.Request,
    response: web.StreamResponse,
    disk: DiskJobs,
    pause_s: Callable[[int], float] = lambda _: 0,
) -> None:
    """Each chunk is made only once the last has gone, so a slow reader costs no memory.

    `pause_s` says how long to rest after so many bytes.
    """
    try:
        await response.prepare(request)
        while chunk := await disk.run(lambda: next(chunks, b"")):
            await asyncio.wait_for(response.write(chunk), READER_PATIENCE_S)
            await asyncio.sleep(pause_s(len(chunk)))
    except (InputError, OSError, web.HTTPException) as error:
        log.warning("A download was cut short: %s", str(error) or "it was not being read")
        # Ending it in good order would pass half an archive off as whole.
        if request.transport:
            request.transport.abort()
