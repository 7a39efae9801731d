"""The guide that leads a new owner through the steps of set-up."""

from pathlib import Path
from typing import Literal

from aiohttp import web

from nightbell.alarm import UNTIL_BEDTIME
from nightbell.config import GUIDE_BEGUN
from nightbell.models import ModelChoices
from nightbell.page._disk import DiskJobs
from nightbell.page._requests import Body, next_view, read_body
from nightbell.page.now import BY
from nightbell.page.settings._bands import BandsStep
from nightbell.page.settings._contacts import ContactsStep
from nightbell.page.settings._heartbeat import HeartbeatStep
from nightbell.page.settings._hours import HoursStep
from nightbell.page.settings._index import IndexLine, Section, settings_view
from nightbell.page.settings._model import ModelSection
from nightbell.page.settings._name import NameStep
from nightbell.page.settings._nights_for_trainer import NightsForTrainer
from nightbell.page.settings._repair import RepairSection
from nightbell.page.settings._sensitivity import SensitivitySection
from nightbell.page.settings._sound import SoundStep
from nightbell.page.settings._step import GUIDE, StepParts
from nightbell.page.settings._test_alarm import AlarmTestStep

STEPS = (NameStep, BandsStep, SoundStep, ContactsStep, HeartbeatStep, HoursStep, AlarmTestStep)


class FinishBody(Body):
    watch_from: Literal["now", "bedtime"]


def sections_of(parts: StepParts, choices: ModelChoices, nights_dir: Path) -> list[Section]:
    """A finished playback has no watch to set up."""
    models: list[Section] = [
        ModelSection(choices),
        NightsForTrainer(nights_dir, lambda: parts.settings.config),
    ]
    if parts.controls.snapshot.ended:
        return models
    parts.steps += [step(parts) for step in STEPS]
    guide: list[Section] = [Guide(parts), RepairSection(parts.settings), *parts.steps]
    return [*guide, *models, SensitivitySection(choices)]


class Guide:
    def __init__(self, parts: StepParts) -> None:
        self._parts = parts
        self._disk = DiskJobs(2)

    def routes(self) -> list[web.RouteDef]:
        return [
            web.get(GUIDE, self._show),
            web.post(f"/api{GUIDE}/begin", self._begin),
            web.post(f"/api{GUIDE}/finish", self._finish),
        ]

    def index_lines(self) -> list[IndexLine]:
        config = self._parts.settings.config
        if not self._parts.is_guided and (config.limbs or config.is_trial):
            return []
        done = sum(not line.needs_attention for line in self._lines())
        summary = f"Not finished: {done} of {len(STEPS)} steps are done"
        return [IndexLine("Set up Nightbell", GUIDE, summary, 0, needs_attention=True)]

    def _lines(self) -> list[IndexLine]:
        return [line for step in self._parts.steps for line in step.index_lines()]

    async def _show(self, _: web.Request) -> web.Response:
        live, config = self._parts.live, self._parts.settings.config
        return settings_view(
            "set_up.html",
            lines=await self._disk.run(self._lines),
            begun=self._parts.is_guided,
            has_sensors=bool(config.limbs),
            bedtime=live.offers_until_bedtime and live.bedtime_hours.start,
            standby=live.describe()["standby"],
            has_sound=bool(config.speaker or config.relies_on_buzzer),
        )

    async def _begin(self, _: web.Request) -> web.Response:
        await self._disk.run(self._parts.settings.note, GUIDE_BEGUN)
        left = [line.path for line in await self._disk.run(self._lines) if line.needs_attention]
        return next_view(left[0] if left else GUIDE)

    async def _finish(self, request: web.Request) -> web.Response:
        body, parts = await read_body(request, FinishBody), self._parts
        if not parts.settings.config.limbs:
            raise web.HTTPConflict(text="Pair a band first. Without one, nothing can be watched.")
        if body.watch_from == "now":
            parts.controls.resume(BY)
        elif parts.live.offers_until_bedtime:
            parts.controls.standby(parts.live.until_bedtime_s(), UNTIL_BEDTIME)
        else:
            raise web.HTTPConflict(text="Bedtime has passed. Put the bands on, and start now.")
        parts.hardware.bands.end_search()
        await self._disk.run(parts.settings.note, GUIDE_BEGUN, False)
        return next_view("/")
