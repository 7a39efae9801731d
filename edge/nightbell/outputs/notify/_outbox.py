"""The outbox's copy on disk. Delivery works from memory, and never waits for this thread."""

import logging
import threading
from collections.abc import Callable
from pathlib import Path

from pydantic import BaseModel, NonNegativeFloat

from nightbell._errors import InputError
from nightbell._fault import Fault
from nightbell._files import MAX_TEXT_BYTES, write_text
from nightbell._update import Controls
from nightbell.outputs.notify._http import json_object
from nightbell.outputs.notify._message import Message

log = logging.getLogger(__name__)

FORMAT_VERSION = 1
FAULT_KEY = "outbox"
RETRY_S = 60
# Allowances refill unprompted, and a power cut should not undo much of that.
REFRESH_S = 3600


class SavedContact(BaseModel):
    messages: list[Message]
    receipts: dict[str, str]
    spent: dict[str, NonNegativeFloat]
    open_faults: dict[str, str] = {}
    """The cause of each fault that the contact believes to stand, by key."""
    heard_stop: bool = False


class Saved(BaseModel):
    version: int = FORMAT_VERSION
    contacts: dict[str, SavedContact] = {}


class OutboxFile:
    """Hands what it finds to `recall`, then saves a `snapshot` whenever `unsaved` is set."""

    def __init__(
        self,
        path: Path,
        controls: Controls,
        unsaved: threading.Event,
        recall: Callable[[Saved], None],
        snapshot: Callable[[], Saved],
    ) -> None:
        self._path = path
        self._controls = controls
        self._unsaved = unsaved
        self._recall = recall
        self._snapshot = snapshot
        self._written = ""
        self._closing = False
        self._thread = threading.Thread(target=self._keep, name="outbox", daemon=True)
        self._thread.start()

    def close(self, patience_s: float) -> None:
        self._closing = True
        self._unsaved.set()
        self._thread.join(patience_s)

    def _keep(self) -> None:
        saved = self._load()
        if saved is None:
            cause = "The outbox is from a newer Nightbell, so messages will not outlast a restart."
            self._report(cause, f"Upgrade Nightbell, or delete {self._path}.")
            return
        self._recall(saved)
        sound = True
        while True:
            self._unsaved.wait(REFRESH_S if sound else RETRY_S)
            self._unsaved.clear()
            last = self._closing
            sound = self._save()
            if last:
                return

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
            self._report(cause, "Free some space on the card, or replace it.")
            return False
        self._written = text
        self._controls.clear(FAULT_KEY)
        return True

    def _report(self, cause: str, remedy: str) -> None:
        self._controls.report(Fault(FAULT_KEY, cause, remedy))
