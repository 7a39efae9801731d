"""Steps that are shown with their date. A Pi's clock can be days out until it finds the network."""

from datetime import datetime, timedelta

from nightbell.config import done_at
from nightbell.page.now import LiveState
from nightbell.storage import LiveSettings
from nightbell.system import clock_is_set


class DatedSteps:
    def __init__(self, settings: LiveSettings, live: LiveState) -> None:
        self._settings = settings
        self._live = live
        self._noted_s: dict[str, float] = {}

    def note(self, step: str, done: bool) -> None:
        """It waits for the disk."""
        undated = done and not clock_is_set()
        if undated != self._is_undated(step):
            self._settings.note(_undated(step), undated)
        self._settings.note(step, done)
        self._noted_s[step] = self._live.status.at_s

    def date_of(self, step: str) -> datetime | None:
        """None if it is not done, or if nobody can tell when it was."""
        stored, now = done_at(self._settings.config, step), self._live.now()
        if stored is None:
            return None
        if step in self._noted_s and clock_is_set():
            return now - timedelta(seconds=self._live.status.at_s - self._noted_s[step])
        return None if self._is_undated(step) or stored.timestamp() > now.timestamp() else stored

    def _is_undated(self, step: str) -> bool:
        return _undated(step) in self._settings.config.saved.done


def _undated(step: str) -> str:
    return f"undated {step}"
