"""The page as an output: a web server on a thread of its own."""

import asyncio
import errno
import logging
import socket
import threading
from pathlib import Path

from aiohttp import web

from nightbell.config import PageConfig
from nightbell.core import Fault, InputError
from nightbell.outputs.page._access import Access, add_headers
from nightbell.outputs.page._connection_limit import ConnectionLimit
from nightbell.outputs.page._diary import DiaryRoutes
from nightbell.outputs.page._disk import DiskJobs, in_thread
from nightbell.outputs.page._live import LiveState
from nightbell.outputs.page._nights import NightsRoutes
from nightbell.outputs.page._now import NowRoutes
from nightbell.outputs.page._render import files_in
from nightbell.outputs.page._requests import explain_errors
from nightbell.outputs.page._token import page_address, page_token
from nightbell.pipeline import Controls, Update

log = logging.getLogger(__name__)
# aiohttp quotes a malformed request, token and all, and anyone could fill the log that way.
silent_log = logging.Logger("aiohttp", logging.CRITICAL + 1)

FAULT_KEY = "page"
RETRY_S = 15.0
# The most that starting or stopping the page may hold the daemon up.
PATIENCE_S = 5.0
DISK_JOBS = 2
IDLE_S = 60.0
MAX_BODY_BYTES = 32 * 1024
MAX_HEADERS = 40
TYPES = {"css": "text/css", "js": "text/javascript", "svg": "image/svg+xml"}


class Page:
    """While it cannot be served it is a fault, and tries again. It never stops the watch."""

    def __init__(
        self,
        config: PageConfig,
        data_dir: Path,
        nights_dir: Path,
        live: LiveState,
        controls: Controls,
    ) -> None:
        self.address: str | None = None
        """With the real port and the token, once the page is served."""
        self._config = config
        self._data_dir = data_dir
        self._live = live
        self._controls = controls
        self._now = NowRoutes(live, controls)
        disk = DiskJobs(DISK_JOBS)
        views = (
            self._now,
            NightsRoutes(nights_dir, live.now, disk, controls),
            DiaryRoutes(nights_dir, live.now, disk),
        )
        self._routes = [*(route for view in views for route in view.routes()), *_static_routes()]
        self._tried = threading.Event()
        self._loop = asyncio.new_event_loop()
        self._serving = self._loop.create_task(self._serve_always())
        self._thread = threading.Thread(target=self._run, name="page", daemon=True)
        self._thread.start()
        self._tried.wait(PATIENCE_S)

    def handle(self, update: Update) -> None:
        if self._live.take(update):
            self._loop.call_soon_threadsafe(self._now.wake)

    def close(self) -> None:
        if self._thread.is_alive():
            self._loop.call_soon_threadsafe(self._serving.cancel)
            self._thread.join(PATIENCE_S)

    def _run(self) -> None:
        # The runner, as it closes, ends the requests that are still under way.
        with asyncio.Runner(loop_factory=lambda: self._loop) as runner:
            runner.run(asyncio.wait([self._serving]))

    async def _serve_always(self) -> None:
        while True:
            try:
                await self._serve()
            except Exception as error:  # Whatever it is, the carer must hear that the page is off.
                self._controls.report(self._fault(error))
            self._tried.set()
            await asyncio.sleep(RETRY_S)

    async def _serve(self) -> None:
        token, limit = await in_thread(lambda: page_token(self._data_dir)), ConnectionLimit()
        with _listen(self._config) as listener:
            runner = self._runner(Access(self._data_dir, token, limit))
            await runner.setup()
            assert runner.server
            server = await self._loop.create_server(limit.watch(runner.server), sock=listener)
            port = listener.getsockname()[1]
            self.address = page_address(self._config.model_copy(update={"port": port}), token)
            log.info("The carer's page is on %s, port %d.", self._config.listen, port)
            self._controls.clear(FAULT_KEY)
            self._tried.set()
            try:
                await asyncio.Event().wait()
            finally:
                server.close()
                limit.drop_all()
                await runner.cleanup()

    def _runner(self, access: Access) -> web.AppRunner:
        app = web.Application(
            middlewares=[explain_errors, access.guard], client_max_size=MAX_BODY_BYTES
        )
        app.on_response_prepare.append(add_headers)
        app.add_routes(self._routes)
        return web.AppRunner(
            app,
            access_log=None,
            logger=silent_log,
            handler_cancellation=True,
            auto_decompress=False,
            max_headers=MAX_HEADERS,
            lingering_time=1,
            keepalive_timeout=IDLE_S,
            shutdown_timeout=0.5,
        )

    def _fault(self, error: Exception) -> Fault:
        if isinstance(error, InputError):
            cause, remedy = f"{error.subject} {error.cause}", error.remedy
        elif not isinstance(error, OSError):
            cause, remedy = f"it has failed ({error!r})", "Install Nightbell again."
        elif error.errno == errno.EADDRINUSE:
            cause = f"another program is using port {self._config.port}"
            remedy = "Stop that program, or choose another page.port."
        else:
            cause = f"it cannot listen on {self._config.listen}, port {self._config.port}"
            remedy = "Check the network, and page.listen and page.port in the configuration."
        return Fault(FAULT_KEY, f"The phone page is off: {cause}.", remedy)


def _listen(config: PageConfig) -> socket.socket:
    return socket.create_server(
        (config.listen, config.port),
        family=socket.AF_INET6 if ":" in config.listen else socket.AF_INET,
        dualstack_ipv6=config.listen == "::" and socket.has_dualstack_ipv6(),
    )


def _static_routes() -> list[web.RouteDef]:
    files = files_in("static")

    async def static(request: web.Request) -> web.Response:
        name = request.match_info["name"]
        if name not in files:
            raise web.HTTPNotFound
        return web.Response(text=files[name], content_type=TYPES[name.rpartition(".")[2]])

    return [web.get("/static/{name}", static)]
