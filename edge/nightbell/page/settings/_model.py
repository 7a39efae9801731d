"""The Model section: receiving a new model, comparing, accepting, rejecting and rolling back."""

from typing import Any

from aiohttp import web

from nightbell.models import MAX_MODEL_BYTES, ModelChoices, installed_models, waiting_model
from nightbell.page._disk import DiskJobs, in_thread
from nightbell.page._phrases import day
from nightbell.page._requests import Body, next_view, read_body, read_upload, takes_upload
from nightbell.page.settings._index import IndexLine, allowed_during_alarm, settings_view
from nightbell.page.settings._model_facts import Agreement, model_facts

PATH = "/settings/model"


class RollbackBody(Body):
    current: str


class ModelSection:
    def __init__(self, choices: ModelChoices) -> None:
        self._choices = choices
        self._disk = DiskJobs(2)

    def routes(self) -> list[web.RouteDef]:
        return [
            web.get(PATH, self._show),
            web.get(f"{PATH}/new", self._show_new),
            web.get(f"/api{PATH}", self._state),
            web.post(f"/api{PATH}", self._receive),
            web.post(f"/api{PATH}/compare", self._compare_again),
            web.post(f"/api{PATH}/accept", self._accept),
            web.post(f"/api{PATH}/reject", self._reject),
            web.post(f"/api{PATH}/rollback", self._roll_back),
        ]

    def index_lines(self) -> list[IndexLine]:
        facts = self._facts()
        if facts["failed"]:
            summary = "It failed, and another is in use"
        elif facts["fixed_by_file"]:
            summary = "Set in the configuration file"
        elif facts["waiting"]:
            summary = "A new model is waiting for you"
        elif not (current := facts["current"]):
            summary = "The starter model"
        else:
            summary = f"Personal, since {day(current.stored)}" if current.stored else "Personal"
        return [IndexLine("Model", PATH, summary, 70, facts["failed"] or facts["waiting"])]

    def _facts(self) -> dict[str, Any]:
        config = self._choices.config
        current, earlier, *_ = [*map(model_facts, installed_models(config)[:2]), None, None]
        return {
            "current": current,
            "earlier": earlier,
            "failed": self._choices.model_failed,
            "fixed_by_file": config.model is not None,
            "waiting": waiting_model(config) is not None,
        }

    async def _show(self, _: web.Request) -> web.Response:
        return settings_view("settings_model.html", **await self._disk.run(self._facts))

    async def _show_new(self, request: web.Request) -> web.Response:
        if state := await self._disk.run(self._choices.compare_waiting):
            return settings_view(
                "settings_model_new.html", state=state, sensitivity=self._choices.config.sensitivity
            )
        return await self._show(request)

    async def _state(self, _: web.Request) -> web.Response:
        facts = await self._disk.run(self._facts)
        return web.json_response({key: facts[key] for key in ("fixed_by_file", "waiting")})

    @takes_upload
    @allowed_during_alarm
    async def _receive(self, request: web.Request) -> web.Response:
        archive = await read_upload(request, MAX_MODEL_BYTES)
        # It may take longer than a disk job is given. A second one at once is refused.
        waiting = await in_thread(lambda: self._choices.receive(archive))
        return web.json_response({"waiting": waiting})

    async def _compare_again(self, _: web.Request) -> web.Response:
        await self._disk.run(self._choices.make_way_for, None)
        return next_view(f"{PATH}/new")

    async def _accept(self, request: web.Request) -> web.Response:
        agreement = await read_body(request, Agreement)
        await self._disk.run(self._choices.accept, agreement.seen, agreement.despite_risk)
        return next_view(PATH)

    async def _reject(self, _: web.Request) -> web.Response:
        await self._disk.run(self._choices.reject)
        return next_view(PATH)

    async def _roll_back(self, request: web.Request) -> web.Response:
        body = await read_body(request, RollbackBody)
        await self._disk.run(self._choices.roll_back, body.current)
        return next_view(PATH)
