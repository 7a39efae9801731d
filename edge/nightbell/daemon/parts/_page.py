"""Serving the carer's page."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from nightbell.core import Clock, in_time
from nightbell.daemon.parts._bands import Bands
from nightbell.daemon.parts._contacts import AndroidApp, Heartbeats
from nightbell.daemon.parts._readiness import Readiness
from nightbell.daemon.parts._sound import Sound
from nightbell.models import ModelChoices
from nightbell.pipeline import Controls, Part
from nightbell.storage import LiveSettings, nights_folder

if TYPE_CHECKING:
    from nightbell.page import Page


@dataclass(eq=False)
class CarersPage(Part):
    name = "page"

    _settings: LiveSettings
    _controls: Controls
    _clock: Clock
    _readiness: Readiness
    _bands: Bands
    _sound: Sound
    _heartbeats: Heartbeats
    _android: AndroidApp
    _page: "Page | None" = field(default=None, init=False)

    def start(self) -> None:
        """It can be started again once a playback has ended."""
        settings, controls, config = self._settings, self._controls, self._settings.config
        if not config.page.enabled:
            return
        # Here, since a web server is slow to load, and must neither delay nor stop the buzzer.
        from nightbell.page import Page
        from nightbell.page.now import LiveState
        from nightbell.page.settings import Hardware, StepParts, sections_of

        live = LiveState(controls, self._clock, lambda: settings.config.standby, self._facts)
        nights = in_time(lambda: nights_folder(config)) if config.is_trial else config.data_dir
        hardware = Hardware(
            self._bands, self._sound, lambda: self._heartbeats.present, self._android.phones
        )
        self._choices = ModelChoices(settings, controls)
        sections = sections_of(StepParts(settings, hardware, controls, live), self._choices, nights)
        self._page = Page(config.page, config.data_dir, nights, live, controls, sections)
        self.outputs = [self._page]

    def close(self) -> None:
        super().close()
        if self._page:
            self._choices.close()

    def address(self, *, owner: bool = False) -> str | None:
        """With its real port and a code. None while it is not served."""
        if self._page is None:
            return None
        return self._page.owner_address if owner else self._page.address

    def _facts(self) -> dict[str, object]:
        return {"android_phones": self._android.phones(), **self._readiness.facts}
