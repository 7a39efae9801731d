"""The heartbeat, by which a service outside notices that this device has died."""

from typing import Any

from aiohttp import web
from pydantic import ValidationError

from nightbell.config import Config, HeartbeatConfig
from nightbell.outputs.notify import HEARTBEAT_LABEL, check_heartbeat, fault_key
from nightbell.outputs.page._contact_forms import Pasted
from nightbell.outputs.page._requests import Body, read_body
from nightbell.outputs.page._step import Step

KEY = "notify.heartbeat.url"
NOT_AN_ADDRESS = "That is not a ping address. It starts with https:// and has no spaces."


class AddressBody(Body):
    url: Pasted


class HeartbeatStep(Step):
    title = "Heartbeat"
    path = "/settings/heartbeat"
    keys = (KEY,)

    def routes(self) -> list[web.RouteDef]:
        return [
            web.get(self.path, self._show),
            web.post(f"/api{self.path}", self._save),
            web.post(f"/api{self.path}/remove", self._remove),
        ]

    def summary(self, config: Config) -> tuple[str, bool]:
        if not config.notify.heartbeat:
            return "Off: no message if Nightbell loses power", not config.osd_app.enabled
        if self._problem(fault_key(HEARTBEAT_LABEL)):
            return "The service cannot be reached", True
        return "On", False

    def values(self, config: Config) -> dict[str, Any]:
        return {"on": config.notify.heartbeat is not None}

    async def _show(self, _: web.Request) -> web.Response:
        return self._view(
            "settings_heartbeat.html",
            is_on=self._config.notify.heartbeat is not None,
            has_sensors=bool(self._config.limbs),
            problem=self._problem(fault_key(HEARTBEAT_LABEL)),
        )

    async def _save(self, request: web.Request) -> web.Response:
        url = (await read_body(request, AddressBody)).url
        try:
            heartbeat = HeartbeatConfig.model_validate({"url": url})
        except ValidationError:
            raise web.HTTPBadRequest(text=NOT_AN_ADDRESS) from None
        # Tried first, so that a slip cannot take the place of an address that works.
        for _, fault in await self._jobs.run(check_heartbeat, heartbeat):
            if fault:
                raise web.HTTPBadRequest(text=str(fault))
        return await self._change(lambda _: {KEY: url}, self.path)

    async def _remove(self, _: web.Request) -> web.Response:
        return await self._change(lambda _: {KEY: None}, self.path)
