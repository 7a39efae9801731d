"""Settings: giving carers their links, withdrawing them, and replacing the owner's."""

from collections.abc import Callable
from datetime import datetime

import segno
from aiohttp import web

from nightbell.config import PageConfig
from nightbell.page._access import remember_code
from nightbell.page._codes import MAX_NAME_LENGTH, Codes
from nightbell.page._disk import DiskJobs, in_thread
from nightbell.page._phrases import counted
from nightbell.page._render import render
from nightbell.page._requests import Body, next_view, read_body, view_once
from nightbell.page._token import page_addresses
from nightbell.page.settings._index import IndexLine, settings_view

VIEW = "/settings/codes"


class CarerBody(Body):
    name: str


class CodesSection:
    def __init__(self, codes: Codes, config: PageConfig, now: Callable[[], datetime]) -> None:
        self._codes = codes
        self._config = config
        self._now = now
        self._disk = DiskJobs(1)

    def routes(self) -> list[web.RouteDef]:
        return [
            web.get(VIEW, self._show),
            web.get(f"/api{VIEW}", self._list),
            web.post(f"/api{VIEW}", self._add),
            web.post(f"/api{VIEW}/{{id}}/withdraw", self._withdraw),
            web.post(f"/api{VIEW}/withdraw-shared", self._withdraw_shared),
            web.post(f"/api{VIEW}/renew-owner", self._renew_owner),
        ]

    def index_lines(self) -> list[IndexLine]:
        count = len(self._codes.carers)
        summary = f"{counted(count, 'carer')} added" if count else "Let another phone show alarms"
        return [IndexLine("Carers’ phones", VIEW, summary, 80)]

    async def _show(self, _: web.Request) -> web.Response:
        carers = self._codes.carers
        return settings_view("settings_codes.html", carers=carers, longest=MAX_NAME_LENGTH)

    async def _list(self, _: web.Request) -> web.Response:
        carers = [c.model_dump(mode="json", exclude={"sha256"}) for c in self._codes.carers]
        return web.json_response({"carers": carers})

    async def _add(self, request: web.Request) -> web.Response:
        name = (await read_body(request, CarerBody)).name
        carer, code = await self._disk.run(self._codes.add_carer, name, self._now().date())
        return await self._show_once(request, code, carer.name)

    async def _withdraw(self, request: web.Request) -> web.Response:
        await self._disk.run(self._codes.withdraw, request.match_info["id"])
        return next_view(VIEW)

    async def _withdraw_shared(self, _: web.Request) -> web.Response:
        await self._disk.run(self._codes.renew_shared)
        return next_view(VIEW)

    async def _renew_owner(self, request: web.Request) -> web.Response:
        code = await self._disk.run(self._codes.renew_owners)
        response = await self._show_once(request, code, None)
        remember_code(request, response, code)
        return response

    async def _show_once(self, request: web.Request, code: str, carer: str | None) -> web.Response:
        link, *others = self._links(request, code)
        picture = await in_thread(lambda: _qr_picture(link))
        values = {"carer": carer, "link": link, "others": others, "picture": picture}
        return view_once(render("settings_link.html", tab="settings", **values), link=link)

    def _links(self, request: web.Request, code: str) -> list[str]:
        """First by the address that the owner's phone uses, which is known to work in this home."""
        host, port = (request.get_extra_info("sockname") or ("", self._config.port))[:2]
        links = page_addresses(self._config.model_copy(update={"port": port}), code)
        if host not in ("127.0.0.1", "::1"):
            links.insert(0, f"http://{request.host}/?token={code}")
        return list(dict.fromkeys(links))


def _qr_picture(link: str) -> str:
    return segno.make(link, micro=False).svg_inline(omitsize=True, light="#fff")
