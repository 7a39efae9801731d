"""Changing the settings of a running daemon: all of a change takes effect, or none of it."""

import logging
import threading
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

from nightbell.config import SETTINGS_FAULT, Config, settings_fault, with_changes
from nightbell.core import REPORT_REMEDY, Clock, InputError, Refused
from nightbell.pipeline import Command, Controls, Monitor, Part
from nightbell.storage._settings import write_settings

log = logging.getLogger(__name__)

TURN_WITHIN_S = 20
DURING_ALARM = (
    "Settings",
    "cannot be changed during an alarm, or for 90 seconds after the movement",
    "Nothing was changed. Try again afterwards.",
)


class LiveSettings:
    """Its methods wait for the disk and the pipeline. Any thread but the pipeline's may call."""

    def __init__(
        self, config: Config, controls: Controls, clock: Clock, parts: Sequence[Part]
    ) -> None:
        self.config = config
        """What is in force. It is replaced whole."""
        self.changing = threading.RLock()
        """Held by whoever prepares a change of the settings or the model."""
        self._controls = controls
        self._clock = clock
        self._parts = parts

    def change(
        self, edit: Callable[[Config], Mapping[str, Any]], undone: Collection[str] = ()
    ) -> None:
        """`edit` gives the new value of each key, or None to remove it. Raises InputError.

        It is given the settings as they are in its turn, so one phone cannot undo another's change.
        `undone` are the steps of set-up that must be done again after it.
        """
        with self._turn():
            self.refuse_during_alarm()
            old = self.config
            changes = edit(old)
            new = with_changes(old, changes, self._done_without(undone))
            switches = self._prepare(self._parts, old, new)
            try:
                write_settings(old.data_dir, new.saved)
                self._switch(switches, old, new)
            except InputError:
                self._write_back(old)
                raise
            self._adopt(new)
        log.info("Settings were changed: %s.", ", ".join(changes) or "none")

    def note(self, step: str, done: bool = True) -> None:
        """It changes nothing that watches, so an alarm does not refuse it."""
        with self._turn():
            now = self._clock.wall_time(self._controls.snapshot.status.at_s)
            noted = {step: now.isoformat(timespec="seconds")} if done else {}
            new = with_changes(self.config, {}, self._done_without([step]) | noted)
            write_settings(new.data_dir, new.saved)
            self._adopt(new)

    def refuse_during_alarm(self) -> None:
        if self._controls.snapshot.refuses_changes:
            raise Refused(*DURING_ALARM)

    @contextmanager
    def _turn(self) -> Iterator[None]:
        if not self.changing.acquire(timeout=TURN_WITHIN_S):
            raise Refused("Another change", "is still being saved", "Try again in a moment.")
        try:
            stored = self.config.origin.stored
            if stored.fault and not stored.may_be_replaced:
                cause = "cannot be changed, or those that were saved before would be lost"
                raise Refused("Settings", cause, str(stored.fault))
            yield
        finally:
            self.changing.release()

    def _done_without(self, steps: Collection[str]) -> dict[str, str]:
        return {step: at for step, at in self.config.saved.done.items() if step not in steps}

    def _prepare(self, parts: Sequence[Part], old: Config, new: Config) -> dict[Part, Command]:
        with _explained():
            return {part: switch for part in parts if (switch := part.prepare(old, new))}

    def _switch(self, switches: Mapping[Part, Command], old: Config, new: Config) -> None:
        begun: list[Part] = []

        def switch_all(monitor: Monitor) -> None:
            if monitor.alarm.status.refuses_changes:  # It began while the disk was being written.
                raise Refused(*DURING_ALARM)
            for part, switch in switches.items():
                begun.append(part)
                switch(monitor)

        try:
            with _explained():
                self._controls.call(switch_all)
        except InputError:
            for switch in self._prepare(begun, new, old).values():
                self._switch_back(switch)
            raise

    def _switch_back(self, switch: Command) -> None:
        try:
            self._controls.call(switch)
        except Exception:
            log.exception("A part did not go back to the earlier settings")

    def _write_back(self, old: Config) -> None:
        try:
            write_settings(old.data_dir, old.saved)
        except InputError as error:
            log.warning("%s", error)

    def _adopt(self, new: Config) -> None:
        self.config = new
        if fault := settings_fault(new):
            self._controls.report(fault)
        else:
            self._controls.clear(SETTINGS_FAULT)


@contextmanager
def _explained() -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except Exception as error:
        log.exception("A change of settings failed")
        cause = f"could not be put into effect ({type(error).__name__})"
        remedy = f"The earlier settings stay in force. {REPORT_REMEDY}"
        raise InputError("The change", cause, remedy) from None
