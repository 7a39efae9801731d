"""The wearer's name, with which every message begins."""

from typing import Annotated, Any

from aiohttp import web
from pydantic import BeforeValidator

from nightbell.config import Config, DisplayName, is_written
from nightbell.page._requests import Body, read_body
from nightbell.page.settings._step import Step

KEY = "notify.name"
Name = Annotated[DisplayName, BeforeValidator(lambda v: v.strip() if isinstance(v, str) else v)]


class NameBody(Body):
    name: Name


class NameStep(Step):
    title = "The wearer’s name"
    path = "/settings/name"
    keys = (KEY,)

    def routes(self) -> list[web.RouteDef]:
        return [web.get(self.path, self._show), web.post(f"/api{self.path}", self._save)]

    def summary(self, config: Config) -> tuple[str, bool]:
        name = _name(config)
        return name or "Not given yet", not name

    def values(self, config: Config) -> dict[str, Any]:
        return {"name": _name(config)}

    async def _show(self, _: web.Request) -> web.Response:
        return self._view("settings_name.html", name=_name(self._config))

    async def _save(self, request: web.Request) -> web.Response:
        name = (await read_body(request, NameBody)).name
        return await self._change(lambda _: {KEY: name}, self._onwards)


def _name(config: Config) -> str | None:
    return config.notify.name if is_written(config, KEY) else None
