"""The heartbeat, by which a service outside notices that this device has died."""

from typing import Any

from aiohttp import web
from pydantic import ValidationError

from nightbell.config import Config, HeartbeatConfig
from nightbell.outputs.notify import try_heartbeat
from nightbell.page._requests import Body, read_body
from nightbell.page.settings._contact_forms import Pasted
from nightbell.page.settings._step import Step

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
        if not (heartbeat := self._parts.hardware.heartbeat()):
            if self._android_stands_in(config):
                return "Off, but an Android phone is connected", False
            return "Off: no message if Nightbell loses power", True
        if heartbeat.fault:
            return "The service cannot be reached", True
        return ("On", False) if heartbeat.is_on else ("Saved, but no signal is arriving", True)

    def values(self, config: Config) -> dict[str, Any]:
        heartbeat = self._parts.hardware.heartbeat()
        return {"on": bool(heartbeat and heartbeat.is_on), "saved": bool(config.notify.heartbeat)}

    async def _show(self, _: web.Request) -> web.Response:
        return self._view(
            "settings_heartbeat.html",
            heartbeat=self._parts.hardware.heartbeat(),
            has_sensors=bool(self._config.limbs),
        )

    async def _save(self, request: web.Request) -> web.Response:
        url = (await read_body(request, AddressBody)).url
        try:
            heartbeat = HeartbeatConfig.model_validate({"url": url})
        except ValidationError:
            raise web.HTTPBadRequest(text=NOT_AN_ADDRESS) from None
        # Tried first, so that a slip cannot take the place of an address that works.
        if fault := await self._jobs.run(try_heartbeat, heartbeat, self._parts.live.status):
            raise web.HTTPBadRequest(text=str(fault))
        return await self._change(lambda _: {KEY: url}, self.path)

    async def _remove(self, _: web.Request) -> web.Response:
        return await self._change(lambda _: {KEY: None}, self.path)
