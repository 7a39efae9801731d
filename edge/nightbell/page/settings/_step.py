"""What the sections share that are also the steps of set-up."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Collection
from dataclasses import dataclass, field
from typing import Any, ClassVar

from aiohttp import web

from nightbell.config import GUIDE_BEGUN, Changes, Config, done_at, is_locked, ways_to_sound
from nightbell.page._disk import DiskJobs
from nightbell.page._requests import next_view
from nightbell.page.now import LiveState
from nightbell.page.settings._dated_steps import DatedSteps
from nightbell.page.settings._hardware import Hardware
from nightbell.page.settings._index import SETTINGS_VIEWS, IndexLine, settings_view
from nightbell.pipeline import Controls
from nightbell.storage import LiveSettings

GUIDE = "/settings/set-up"


@dataclass
class StepParts:
    settings: LiveSettings
    hardware: Hardware
    controls: Controls
    live: LiveState
    steps: list["Step"] = field(default_factory=list)
    """In the order in which set-up leads through them."""

    @property
    def is_guided(self) -> bool:
        return done_at(self.settings.config, GUIDE_BEGUN) is not None


class Step(ABC):
    title: ClassVar[str]
    path: ClassVar[str]
    keys: ClassVar[tuple[str, ...]] = ()
    """The single keys that it changes, which the configuration file may have locked."""

    def __init__(self, parts: StepParts) -> None:
        self._parts = parts
        self._jobs = DiskJobs(2)
        self._dated = DatedSteps(parts.settings, parts.live)

    @abstractmethod
    def routes(self) -> list[web.RouteDef]: ...

    @abstractmethod
    def summary(self, config: Config) -> tuple[str, bool]:
        """How it is set, and whether that needs attention."""

    @abstractmethod
    def values(self, config: Config) -> dict[str, Any]:
        """For programs. Never a secret."""

    def index_lines(self) -> list[IndexLine]:
        config = self._config
        summary, needs_attention = self.summary(config)
        values = self.values(config) | {"set_in_file": self._locked(config)}
        return [IndexLine(self.title, self.path, summary, self._number, needs_attention, values)]

    @property
    def _config(self) -> Config:
        return self._parts.settings.config

    @property
    def _number(self) -> int:
        return self._parts.steps.index(self) + 1

    @property
    def _onwards(self) -> str:
        """Where a carer goes once this is done."""
        later = self._parts.steps[self._number :]
        return (later[0].path if later else GUIDE) if self._parts.is_guided else SETTINGS_VIEWS

    def _locked(self, config: Config) -> list[str]:
        return [key for key in self.keys if is_locked(config, key)]

    def _view(self, template: str, **values: Any) -> web.Response:
        config, parts = self._config, self._parts
        step = {
            "title": self.title,
            "number": self._number,
            "count": len(parts.steps),
            "guided": parts.is_guided,
            "onwards": self._onwards,
            "done": not self.summary(config)[1],
        }
        return settings_view(template, step=step, locked=self._locked(config), **values)

    async def _change(
        self, edit: Callable[[Config], Changes], then: str, undone: Collection[str] = ()
    ) -> web.Response:
        await self._jobs.run(self._parts.settings.change, edit, undone)
        return next_view(then)

    def _working_ways(self, config: Config) -> dict[str, str]:
        """Each way to sound is also the key of its own fault."""
        ways = ways_to_sound(config)
        return {way: device for way, device in ways.items() if not self._problem(way)}

    def _android_stands_in(self, config: Config) -> bool:
        return config.osd_app.enabled and bool(self._parts.hardware.android_phones())

    def _problem(self, *fault_keys: str) -> str | None:
        faults = self._parts.controls.snapshot.faults
        return next((str(fault) for fault in faults if fault.key in fault_keys), None)
