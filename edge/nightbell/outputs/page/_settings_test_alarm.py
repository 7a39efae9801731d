"""A test alarm, and the carer's word that it was heard."""

from typing import Any

from aiohttp import web

from nightbell.config import TEST_ALARM_HEARD, Config, done_at
from nightbell.outputs.page._now import BY
from nightbell.outputs.page._phrases import day
from nightbell.outputs.page._requests import Body, next_view, read_body
from nightbell.outputs.page._sound_question import SoundQuestion
from nightbell.outputs.page._step import Step, StepParts


class HeardBody(Body):
    heard: bool


class AlarmTestStep(Step):
    title = "Test alarm"
    path = "/settings/test-alarm"

    def __init__(self, parts: StepParts) -> None:
        super().__init__(parts)
        self._question = SoundQuestion(parts.live)

    def routes(self) -> list[web.RouteDef]:
        return [
            web.get(self.path, self._show),
            web.post(f"/api{self.path}", self._sound),
            web.post(f"/api{self.path}/heard", self._note_heard),
        ]

    def summary(self, config: Config) -> tuple[str, bool]:
        heard = done_at(config, TEST_ALARM_HEARD)
        return (f"Heard on {day(heard)}", False) if heard else ("Not heard yet", True)

    def values(self, config: Config) -> dict[str, Any]:
        return {"heard": config.saved.done.get(TEST_ALARM_HEARD)}

    async def _show(self, _: web.Request) -> web.Response:
        config = self._config
        return self._view(
            "settings_test_alarm.html",
            sounded=self._question.open_about,
            unheard=self._question.unheard,
            heard=done_at(config, TEST_ALARM_HEARD),
            has_contacts=bool(config.notify.contacts),
        )

    async def _sound(self, _: web.Request) -> web.Response:
        self._parts.controls.test_alarm(BY)
        self._question.ask(TEST_ALARM_HEARD)
        return next_view(self.path)

    async def _note_heard(self, request: web.Request) -> web.Response:
        heard = (await read_body(request, HeardBody)).heard
        if not self._question.open_about:
            raise web.HTTPConflict(text="Sound the test alarm again, and then answer.")
        await self._jobs.run(self._parts.settings.note, TEST_ALARM_HEARD, heard)
        self._question.answer(heard)
        return next_view(self._onwards if heard else self.path)
