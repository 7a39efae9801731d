"""The Sensitivity section. A lower step is first tried on past nights."""

from aiohttp import web

from nightbell.config import Sensitivity, is_locked
from nightbell.models import ModelChoices, model_folders
from nightbell.page._disk import DiskJobs
from nightbell.page._requests import Body, next_view, read_body, validated
from nightbell.page.settings._index import IndexLine, settings_view
from nightbell.page.settings._model_facts import Agreement, model_facts

PATH = "/settings/sensitivity"
STEPS = {
    Sensitivity.HIGHEST: "Best chance of catching a weak seizure. The most false alarms.",
    Sensitivity.HIGH: "Better chance of catching a weak seizure. More false alarms.",
    Sensitivity.STANDARD: "Recommended. The model was made for this.",
    Sensitivity.LOW: "Fewer false alarms. A weak seizure may be missed.",
    Sensitivity.LOWEST: "The fewest false alarms. More seizures may be missed.",
}


class StepQuery(Body):
    sensitivity: Sensitivity


class StepBody(Agreement):
    sensitivity: Sensitivity


class SensitivitySection:
    def __init__(self, choices: ModelChoices) -> None:
        self._choices = choices
        self._disk = DiskJobs(2)

    def routes(self) -> list[web.RouteDef]:
        return [
            web.get(PATH, self._show),
            web.get(f"{PATH}/{{sensitivity}}", self._show_comparison),
            web.post(f"/api{PATH}", self._choose),
        ]

    def index_lines(self) -> list[IndexLine]:
        return [IndexLine("Sensitivity", PATH, self._choices.config.sensitivity.capitalize(), 60)]

    async def _show(self, _: web.Request) -> web.Response:
        config = self._choices.config
        models = await self._disk.run(lambda: [*map(model_facts, model_folders(config)[:1])])
        return settings_view(
            "settings_sensitivity.html",
            steps=STEPS,
            present=config.sensitivity,
            fixed_by_file=is_locked(config, "sensitivity"),
            has_effect=all(model.has_sensitivity for model in models),
        )

    async def _show_comparison(self, request: web.Request) -> web.Response:
        step = validated(request.match_info, StepQuery).sensitivity
        if not self._is_lower(step):
            return await self._show(request)
        state = await self._disk.run(self._choices.compare_sensitivity, step)
        present = self._choices.config.sensitivity
        return settings_view(
            "settings_sensitivity_lower.html", state=state, step=step, present=present
        )

    async def _choose(self, request: web.Request) -> web.Response:
        body = await read_body(request, StepBody)
        if self._is_lower(body.sensitivity) and not body.seen:
            await self._disk.run(self._choices.make_way_for, body.sensitivity)
            return next_view(f"{PATH}/{body.sensitivity}")
        choose = self._choices.set_sensitivity
        await self._disk.run(choose, body.sensitivity, body.seen, body.despite_risk)
        return next_view(PATH)

    def _is_lower(self, step: Sensitivity) -> bool:
        config = self._choices.config
        return step.steps < config.sensitivity.steps and not is_locked(config, "sensitivity")
