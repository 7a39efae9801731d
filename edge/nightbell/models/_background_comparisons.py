"""Comparisons for the page: one at a time, each in its own process, and remembered once done."""

import hashlib
import json
import threading
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import NamedTuple

from nightbell.config import Config, Sensitivity
from nightbell.core import InputError, in_background
from nightbell.detectors import bundle_digest, starter_path
from nightbell.models._comparison_result import (
    Comparison,
    ComparisonState,
    read_comparison,
    write_comparison,
)
from nightbell.models._installed import model_folders
from nightbell.models._process import ModelProcess, ModelRefused
from nightbell.storage import nights_folder
from nightbell.storage.recordings import read_listed_events

NIGHTS = 7
REMEMBERED = 4


class Running(NamedTuple):
    job: dict[str, object]
    basis: str
    process: ModelProcess


class BackgroundComparisons:
    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._running: Running | None = None
        self._ended: dict[str, ComparisonState] = {}

    def state(
        self,
        config: Config,
        new: Path,
        sensitivity: Sensitivity,
        kept_in: Path | None,
        may_start: bool,
    ) -> ComparisonState:
        """Starts the comparison if it is not yet done, and no other is under way."""
        job = _job(config, new, sensitivity)
        basis = basis_of(config, new, sensitivity)
        if kept_in and (kept := read_comparison(kept_in)) and kept.basis == basis:
            return ComparisonState(1, kept)
        with self._lock:
            if basis in self._ended:
                return self._ended[basis]
            if self._running and self._running.job == job and self._running.basis != basis:
                self._stop_running()  # The diary has changed, so its result would be out of date.
            if self._running is None:
                if not may_start:
                    return ComparisonState()
                try:
                    process = ModelProcess(job | {"basis": basis})
                except OSError:
                    return ComparisonState(problem="the device is short of memory")
                self._running = Running(job, basis, process)
                in_background(partial(self._await, self._running, kept_in), "comparison")
            is_this_one = self._running.basis == basis
            return ComparisonState(self._running.process.share_done if is_this_one else 0)

    def stop(self, spared_basis: str | None = None) -> None:
        """Also forgets failures, so that they are tried again."""
        with self._lock:
            if self._running and self._running.basis != spared_basis:
                self._stop_running()
            self._ended = {basis: ended for basis, ended in self._ended.items() if ended.result}

    def _stop_running(self) -> None:
        assert self._running
        self._running.process.stop()
        self._running = None

    def _await(self, running: Running, kept_in: Path | None) -> None:
        try:
            ended = ComparisonState(1, Comparison.model_validate(running.process.result()))
        except (ModelRefused, OSError, ValueError) as error:
            ended = ComparisonState(problem=str(error))
        if kept_in and ended.result:
            with suppress(InputError):  # It is then worked out again after a restart.
                write_comparison(kept_in, ended.result)
        with self._lock:
            if self._running is running:
                self._running = None
                self._ended = dict([*self._ended.items(), (running.basis, ended)][-REMEMBERED:])


def _job(config: Config, new: Path, sensitivity: Sensitivity) -> dict[str, object]:
    return {
        "task": "compare",
        "nights_dir": nights_folder(config),
        "nights": NIGHTS,
        "present": model_folders(config),
        "present_sensitivity": config.sensitivity,
        "new": new,
        "new_sensitivity": sensitivity,
    }


def basis_of(config: Config, new: Path, sensitivity: Sensitivity) -> str:
    """A new alarm or answer changes it. The seconds that tonight's recording gains do not."""
    events = []
    with suppress(InputError):  # The comparison itself tells of a diary that cannot be read.
        events = [event.model_dump() for event in read_listed_events(nights_folder(config))]
    models = [bundle_digest(folder) for folder in (new, *model_folders(config), starter_path())]
    facts = [models, config.sensitivity, sensitivity, events]
    return hashlib.sha256(json.dumps(facts).encode()).hexdigest()
