"""A network server on a thread of its own, which is tried again for as long as it fails."""

import asyncio
import threading
from collections.abc import Awaitable, Callable

RETRY_S = 15.0
# The most that starting or stopping a server may hold the daemon up.
PATIENCE_S = 5.0


class ServerThread:
    """`serve` runs until it is cancelled, and calls its argument once it is listening."""

    def __init__(
        self,
        name: str,
        serve: Callable[[Callable[[], None]], Awaitable[None]],
        on_error: Callable[[Exception], None],
    ) -> None:
        self._serve = serve
        self._on_error = on_error
        self._tried = threading.Event()
        self._loop = asyncio.new_event_loop()
        self._serving = self._loop.create_task(self._serve_always())
        self._thread = threading.Thread(target=self._run, name=name, daemon=True)
        self._thread.start()
        self._tried.wait(PATIENCE_S)

    def call_soon(self, function: Callable[[], object]) -> None:
        self._loop.call_soon_threadsafe(function)

    def close(self) -> None:
        if self._thread.is_alive():
            self.call_soon(self._serving.cancel)
            self._thread.join(PATIENCE_S)

    def _run(self) -> None:
        # The runner, as it closes, ends the requests that are still under way.
        with asyncio.Runner(loop_factory=lambda: self._loop) as runner:
            runner.run(asyncio.wait([self._serving]))

    async def _serve_always(self) -> None:
        while True:
            try:
                await self._serve(self._tried.set)
            except Exception as error:  # Whatever it is, the carer must hear that it is off.
                self._on_error(error)
            self._tried.set()
            await asyncio.sleep(RETRY_S)
