"""Settings: its index, and what all of its sections share."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, field
from typing import Any, Protocol

from aiohttp import web
from aiohttp.typedefs import Handler

from nightbell.page._disk import DiskJobs
from nightbell.page._render import render
from nightbell.page._requests import H, html
from nightbell.page.now import LiveState
from nightbell.storage import DURING_ALARM

SETTINGS_VIEWS = "/settings"
SETTINGS_API = "/api/settings"


@dataclass(frozen=True)
class IndexLine:
    title: str
    path: str
    summary: str
    """How it is set now, in a few words."""
    position: int
    """The lowest comes first."""
    needs_attention: bool = False
    values: dict[str, Any] = field(default_factory=dict)
    """For programs. Never a secret."""


class Section(Protocol):
    def routes(self) -> list[web.RouteDef]:
        """All under /settings or /api/settings, where only the owner gets."""
        ...

    def index_lines(self) -> list[IndexLine]:
        """Called on a thread, so it may read the disk."""
        ...


class SettingsRoutes:
    def __init__(self, live: LiveState, sections: Sequence[Section]) -> None:
        self._live = live
        self._sections = sections
        self._disk = DiskJobs(1)

    def routes(self) -> list[web.RouteDef]:
        routes = [route for section in self._sections for route in section.routes()]
        for route in routes:
            if not (is_under(route.path, SETTINGS_VIEWS) or is_under(route.path, SETTINGS_API)):
                raise ValueError(f"{route.path} would be open to carers")
        return [web.get(SETTINGS_VIEWS, self._index), web.get(SETTINGS_API, self._list), *routes]

    @web.middleware
    async def guard(self, request: web.Request, handler: Handler) -> web.StreamResponse:
        is_change = request.method not in ("GET", "HEAD") and is_under(request.path, SETTINGS_API)
        is_allowed = hasattr(request.match_info.handler, "allowed_during_alarm")
        if is_change and not is_allowed and self._live.status.refuses_changes:
            raise web.HTTPConflict(text="{} {}. {}".format(*DURING_ALARM))
        return await handler(request)

    async def _index(self, _: web.Request) -> web.Response:
        return settings_view("settings.html", lines=await self._disk.run(self._lines))

    async def _list(self, _: web.Request) -> web.Response:
        return web.json_response({"sections": [*map(asdict, await self._disk.run(self._lines))]})

    def _lines(self) -> list[IndexLine]:
        lines = (line for section in self._sections for line in section.index_lines())
        return sorted(lines, key=lambda line: line.position)


def settings_view(template: str, **values: Any) -> web.Response:
    return html(render(template, tab="settings", **values))


def allowed_during_alarm(handler: H) -> H:
    """Marks a POST that changes no setting."""
    vars(handler)["allowed_during_alarm"] = True
    return handler


def is_under(path: str, root: str) -> bool:
    return path == root or path.startswith(f"{root}/")
