"""The outbox's copy on disk. Delivery works from memory, and never waits for this thread."""

import logging
from collections.abc import Callable
from pathlib import Path

from pydantic import BaseModel, NonNegativeFloat

from nightbell.core import MAX_TEXT_BYTES, Fault, InputError, Worker, write_text
from nightbell.outputs.notify._http import json_object
from nightbell.outputs.notify._message import Message
from nightbell.pipeline import Controls

log = logging.getLogger(__name__)

FORMAT_VERSION = 1
FAULT_KEY = "outbox"
RETRY_S = 60
# Rate limits refill as time passes. Saving hourly keeps a power cut from undoing much of that.
REFRESH_S = 3600


class SavedContact(BaseModel):
    messages: list[Message]
    receipts: dict[str, str]
    spent: dict[str, NonNegativeFloat]
    open_faults: dict[str, str] = {}
    """By key, the cause of each fault that the contact was told of, and not yet told the end of."""
    heard_stop: bool = False
    alerted: list[str] = []
    """The ids of the latest alarms that the contact was rung for."""


class Saved(BaseModel):
    version: int = FORMAT_VERSION
    contacts: dict[str, SavedContact] = {}


class OutboxFile:
    """Hands what it finds on disk to `restore`, and from then on saves a `snapshot` when asked."""

    def __init__(
        self,
        path: Path,
        controls: Controls,
        restore: Callable[[Saved], None],
        snapshot: Callable[[], Saved],
    ) -> None:
        self._path = path
        self._controls = controls
        self._restore = restore
        self._snapshot = snapshot
        self._written = ""
        self._loaded = self._newer_format = self._save_wanted = self._save_failed = False
        self._worker = Worker(
            "outbox", self._step, wake_after_s=lambda: RETRY_S if self._save_failed else REFRESH_S
        )

    def open(self) -> None:
        self._worker.wake()

    def save_soon(self) -> None:
        self._save_wanted = True
        self._worker.wake()

    def close(self, patience_s: float) -> None:
        self._save_wanted = True
        self._worker.stop()
        self._worker.join(patience_s)

    def _step(self) -> bool:
        if self._loaded:
            self._save_failed = not self._newer_format and not self._save()
            return False
        self._loaded = True
        if saved := self._load():
            self._restore(saved)
        else:
            self._newer_format = True
            cause = "The outbox is from a newer Nightbell, so messages will not outlast a restart."
            self._report(cause, f"Upgrade Nightbell, or delete {self._path}.")
        return self._save_wanted

    def _load(self) -> Saved | None:
        """None if it is in a newer format, and must be left as it is."""
        try:
            with self._path.open("rb") as file:
                text = file.read(MAX_TEXT_BYTES)
            version = json_object(text).get("version")
            if isinstance(version, int) and version > FORMAT_VERSION:
                return None
            return Saved.model_validate_json(text)
        except FileNotFoundError:
            return Saved()
        except (OSError, ValueError):
            log.warning("%s cannot be read, so any messages in it are lost.", self._path)
            return Saved()

    def _save(self) -> bool:
        text = self._snapshot().model_dump_json()
        try:
            if text != self._written:
                write_text(self._path, text, 0o600)
        except InputError as error:
            cause = f"The outbox {error.cause}. Messages are sent, but will not outlast a restart."
            self._report(cause, "Ask whoever installed Nightbell to check its memory card.")
            return False
        self._written = text
        self._controls.clear(FAULT_KEY)
        return True

    def _report(self, cause: str, remedy: str) -> None:
        self._controls.report(Fault(FAULT_KEY, cause, remedy))
