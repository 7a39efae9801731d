"""A test alarm, and the carer's word that it was heard."""

from typing import Any

from aiohttp import web

from nightbell.config import TEST_ALARM_HEARD, Config, done_at
from nightbell.page._phrases import day
from nightbell.page._requests import Body, next_view, read_body
from nightbell.page.now import BY
from nightbell.page.settings._sound_question import SoundQuestion
from nightbell.page.settings._step import Step, StepParts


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
        if not done_at(config, TEST_ALARM_HEARD):
            return "Not heard yet", True
        if not self._working_ways(config):
            return "Nothing is known to sound now", True
        date = self._dated.date_of(TEST_ALARM_HEARD)
        return f"Heard on {day(date)}" if date else "Heard", False

    def values(self, config: Config) -> dict[str, Any]:
        return {"heard": config.saved.done.get(TEST_ALARM_HEARD)}

    @property
    def _sounders(self) -> str:
        """An answer is about these, so it lapses if one is changed or fails meanwhile."""
        return " and ".join(self._working_ways(self._config).values())

    async def _show(self, _: web.Request) -> web.Response:
        config = self._config
        return self._view(
            "settings_test_alarm.html",
            can_sound=bool(self._sounders),
            sounded=self._question.open_about == self._sounders,
            unheard=self._question.unheard,
            heard=done_at(config, TEST_ALARM_HEARD),
            heard_at=self._dated.date_of(TEST_ALARM_HEARD),
            has_contacts=bool(config.notify.contacts),
        )

    async def _sound(self, _: web.Request) -> web.Response:
        self._parts.controls.test_alarm(BY)
        self._question.ask(self._sounders or None)
        return next_view(self.path)

    async def _note_heard(self, request: web.Request) -> web.Response:
        heard = (await read_body(request, HeardBody)).heard
        if heard and not self._sounders:
            raise web.HTTPConflict(text="Nothing could have sounded it. Go to Sound first.")
        if not self._question.open_about or (heard and self._question.open_about != self._sounders):
            raise web.HTTPConflict(text="Sound the test alarm again, and then answer.")
        await self._jobs.run(self._dated.note, TEST_ALARM_HEARD, heard)
        self._question.answer(heard)
        return next_view(self._onwards if heard else self.path)
