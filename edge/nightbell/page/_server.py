"""The page as an output: a web server on a thread of its own."""

import asyncio
import errno
import logging
import socket
from collections.abc import Callable, Sequence
from pathlib import Path

from aiohttp import web

from nightbell.config import PageConfig
from nightbell.core import Fault, InputError
from nightbell.outputs import ServerThread
from nightbell.page._access import Access, add_headers
from nightbell.page._codes import Codes
from nightbell.page._connection_limit import ConnectionLimit
from nightbell.page._disk import DiskJobs, in_thread
from nightbell.page._render import files_in
from nightbell.page._requests import explain_errors
from nightbell.page._token import page_address
from nightbell.page.diary import DiaryRoutes, NightsRoutes
from nightbell.page.now import LiveState, NowRoutes
from nightbell.page.settings import CodesSection, PowerSection, Section, SettingsRoutes
from nightbell.pipeline import Controls, Update

log = logging.getLogger(__name__)
# aiohttp quotes a malformed request, token and all, and anyone could fill the log that way.
silent_log = logging.Logger("aiohttp", logging.CRITICAL + 1)

FAULT_KEY = "page"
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
        sections: Sequence[Section] = (),
    ) -> None:
        self.address: str | None = None
        """With the real port and the carers' shared code, once the page is served."""
        self.owner_address: str | None = None
        self._config = config
        self._codes = Codes(data_dir)
        self._live = live
        self._controls = controls
        self._now = NowRoutes(live, controls)
        own_sections = CodesSection(self._codes, config, live.now), PowerSection()
        self._settings = SettingsRoutes(live, [*sections, *own_sections])
        disk = DiskJobs(DISK_JOBS)
        views = (
            self._now,
            self._settings,
            NightsRoutes(nights_dir, live.now, disk, controls),
            DiaryRoutes(nights_dir, live.now, disk, live.bedtime_hours),
        )
        self._routes = [*(route for view in views for route in view.routes()), *_static_routes()]
        self._server = ServerThread("page", self._serve, lambda e: controls.report(self._fault(e)))

    def handle(self, update: Update) -> None:
        if self._live.take(update):
            self._server.call_soon(self._now.wake)

    def close(self) -> None:
        self._server.close()

    async def _serve(self, listening: Callable[[], None]) -> None:
        (shared, owners), limit = await in_thread(self._codes.open), ConnectionLimit()
        with _listen(self._config) as listener:
            runner = self._runner(Access(self._codes, limit))
            await runner.setup()
            assert runner.server
            loop = asyncio.get_running_loop()
            server = await loop.create_server(limit.watch(runner.server), sock=listener)
            port = listener.getsockname()[1]
            served = self._config.model_copy(update={"port": port})
            self.owner_address = owners and page_address(served, owners)
            self.address = page_address(served, shared)
            log.info("The carer's page is on %s, port %d.", self._config.listen, port)
            self._controls.clear(FAULT_KEY)
            listening()
            try:
                await asyncio.Event().wait()
            finally:
                server.close()
                limit.drop_all()
                await runner.cleanup()

    def _runner(self, access: Access) -> web.AppRunner:
        app = web.Application(
            middlewares=[explain_errors, access.guard, self._settings.guard],
            client_max_size=MAX_BODY_BYTES,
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
