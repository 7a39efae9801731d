"""Standby at set times of day. If the time is uncertain, Nightbell watches."""

import ctypes
import json
import logging
from collections.abc import Callable
from concurrent.futures import Future, wait
from datetime import datetime, timedelta
from pathlib import Path

from nightbell.alarm import Event, EventKind, Status
from nightbell.config import StandbyConfig
from nightbell.core import Clock, Fault, InputError, in_background, in_time, read_text, write_text
from nightbell.pipeline import Controls, FaultReporter, Update

log = logging.getLogger(__name__)

BY = "schedule"
BY_NEW_BEDTIME = "bedtime was changed"
SAME_TIME = timedelta(minutes=1)
HALF_A_DAY = timedelta(hours=12)
FORMAT_VERSION = 1
SHORTEST_S = 5
# Time for a Pi that has just booted to find the network.
SYNC_GRACE_S = 300
TIME_ERROR = 5
UNSET_CLOCK = Fault(
    "clock",
    "The clock has not been set from the network, so the standby schedule is not followed.",
    "Check that your internet works. Until then, start standby by hand.",
)


def clock_is_synchronised() -> bool:
    """What timedatectl asks the kernel. A zeroed request reads the state and changes nothing."""
    adjtimex = getattr(ctypes.CDLL(None), "adjtimex", None)
    return adjtimex is not None and 0 <= adjtimex(ctypes.create_string_buffer(512)) < TIME_ERROR


class Schedule:
    """Looks afresh at every update, so a standby that an alarm refused is asked for again."""

    def __init__(
        self,
        config: StandbyConfig,
        controls: Controls,
        clock: Clock,
        state_path: Path,
        synchronised: Callable[[], bool] = clock_is_synchronised,
    ) -> None:
        self._config = config
        self._controls = controls
        self._clock = clock
        self._state_path = state_path
        self._synchronised = synchronised
        self._ours = False
        self._followed = config
        """The hours at the last update."""
        self._reporter = FaultReporter(controls)
        self._waived_end = _load_waived_end(state_path)
        self._saving: Future[None] | None = None

    def set_hours(self, config: StandbyConfig) -> None:
        self._config = config

    def handle(self, update: Update) -> None:
        status = update.status
        now = self._clock.wall_time(status.at_s)
        end = self._config.end_after(now.replace(tzinfo=None))
        for event in update.events:
            self._follow(event, end)
        before, self._followed = self._followed, self._config
        hours_changed = before.schedule != self._config.schedule
        if before is not self._config and not self._ours and status.standby_until_s is not None:
            self._follow_bedtime(before, now, self._clock.wall_time(status.standby_until_s))
        if end is None or end == self._waived_end:
            self._reporter.update([], status.at_s)
            if self._ours:  # The clock has jumped out of the period, or its hours have changed.
                self._controls.resume(BY)
        elif status.standby_until_s is None or (self._ours and hours_changed):
            # The end is given its own offset, since summer time may start or stop before it.
            self._begin((end.astimezone() - now).total_seconds(), status)

    def close(self) -> None:
        if self._saving:
            wait([self._saving], timeout=1)

    def _begin(self, duration_s: float, status: Status) -> None:
        trusted = self._config.trust_clock or not self._clock.live or self._synchronised()
        overdue = not trusted and status.at_s > SYNC_GRACE_S
        self._reporter.update([UNSET_CLOCK] if overdue else [], status.at_s)
        if trusted and duration_s >= SHORTEST_S:
            self._controls.standby(duration_s, BY)

    def _follow_bedtime(self, before: StandbyConfig, now: datetime, until: datetime) -> None:
        """A carer's "Off until bedtime" must not outlast a bedtime that has been made earlier."""
        old = before.next_bedtime(now.replace(tzinfo=None))
        new = self._config.next_bedtime(old - HALF_A_DAY)
        if new >= old or abs(old.astimezone() - until) > SAME_TIME:
            return
        if (left_s := (new.astimezone() - now).total_seconds()) >= SHORTEST_S:
            self._controls.standby(left_s, BY_NEW_BEDTIME)
        else:
            self._controls.resume(BY_NEW_BEDTIME)

    def _follow(self, event: Event, end: datetime | None) -> None:
        if event.kind is EventKind.STANDBY_STARTED:
            self._ours = event.by == BY
        elif event.kind is EventKind.STANDBY_ENDED:
            self._ours = False
            if end and event.by not in (BY, "timer"):
                self._waive(end)

    def _waive(self, end: datetime) -> None:
        """A carer wants a nap watched. That must outlast a restart, so it goes to the disk."""
        self._waived_end = end
        self._saving = in_background(lambda: _save_waived_end(self._state_path, end), "schedule")


def _save_waived_end(state_path: Path, end: datetime) -> None:
    try:
        write_text(
            state_path, json.dumps({"version": FORMAT_VERSION, "waived_end": end.isoformat()})
        )
    except InputError as error:
        log.warning("A restart would bring standby back. %s", error)


def _load_waived_end(state_path: Path) -> datetime | None:
    try:
        stored = json.loads(in_time(lambda: read_text(state_path)))
        if stored["version"] == FORMAT_VERSION:
            return datetime.fromisoformat(stored["waived_end"])
        log.warning(
            "%s is in a newer format than this Nightbell's, and is passed over.", state_path
        )
    except (InputError, TimeoutError, ValueError, LookupError, TypeError):
        pass
    return None
