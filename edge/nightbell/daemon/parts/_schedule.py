"""Standby at set times of day. If the time is uncertain, Nightbell watches."""

import json
import logging
from concurrent.futures import Future, wait
from datetime import datetime, timedelta
from pathlib import Path

from nightbell.alarm import PAUSE_S, UNTIL_BEDTIME, Event, EventKind, Status
from nightbell.config import Config, StandbyConfig
from nightbell.core import Clock, Fault, InputError, in_background, in_time, read_text, write_text
from nightbell.pipeline import Command, Controls, FaultReporter, Monitor, Part, Update

log = logging.getLogger(__name__)

BY = "schedule"
SAME_TIME = timedelta(minutes=1)
HALF_A_DAY = timedelta(hours=12)
FORMAT_VERSION = 1
SHORTEST_S = 5
# Time for a Pi that has just booted to find the network.
SYNC_GRACE_S = 300
UNSET_CLOCK = Fault(
    "clock",
    "The clock has not been set from the network, so the standby schedule is not followed.",
    "Check that your internet works. Until then, start standby by hand.",
)


class Schedule(Part):
    """Looks afresh at every update, so a standby that an alarm refused is asked for again."""

    name = "daily standby"

    def __init__(
        self, config: StandbyConfig, controls: Controls, clock: Clock, data_dir: Path
    ) -> None:
        self._config = config
        self._controls = controls
        self._clock = clock
        self._state_path = data_dir / "standby.json"
        self._by = ""
        """Who asked for the present standby."""
        self._origin = clock.wall_time(0)
        self._end: datetime | None = None
        self._followed = config
        """The hours at the last update."""
        self._reporter = FaultReporter(controls)
        self._waived_end: datetime | None = None
        self._not_before_s = 0.0
        self._saving: Future[None] | None = None

    def start(self) -> None:
        self._waived_end = _load_waived_end(self._state_path)

    def prepare(self, old: Config, new: Config) -> Command:
        def switch(_: Monitor) -> None:
            self._config = new.standby

        return switch

    def handle(self, update: Update) -> None:
        status = update.status
        now = self._clock.wall_time(status.at_s)
        end = self._config.end_after(now.replace(tzinfo=None))
        for event in update.events:
            self._follow(event, end)
        if status.cannot_tell:  # A carer's word ends it at once, but the movement may resume.
            self._not_before_s = status.at_s + PAUSE_S
        before, self._followed = self._followed, self._config
        hours_changed = before.schedule != self._config.schedule
        origin, self._origin = self._origin, self._clock.wall_time(0)
        jump = self._origin - origin
        jumped = abs(jump) > SAME_TIME
        if (jumped or before is not self._config) and not self._ours and status.standby_until_s:
            until = self._clock.wall_time(status.standby_until_s)
            self._follow_bedtime(before, now, until, jump if jumped else timedelta())
        # Neither new hours nor a new time may end a watch that a carer is relying on.
        was_waived, self._end = self._end and self._end == self._waived_end, end
        kept = (hours_changed and status.watching) or (was_waived and (hours_changed or jumped))
        if end and kept:
            self._waive(end)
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

    @property
    def _ours(self) -> bool:
        return self._by == BY

    def _begin(self, duration_s: float, status: Status) -> None:
        trusted = self._config.trust_clock or self._clock.is_set()
        overdue = not trusted and status.at_s > SYNC_GRACE_S
        self._reporter.update([UNSET_CLOCK] if overdue else [], status.at_s)
        if trusted and duration_s >= SHORTEST_S and status.at_s >= self._not_before_s:
            self._controls.standby(duration_s, BY)

    def _follow_bedtime(
        self, before: StandbyConfig, now: datetime, until: datetime, jump: timedelta
    ) -> None:
        """A standby until bedtime follows a corrected clock, and a bedtime made earlier."""
        # One that was taken up after a restart is known only by its end.
        old = before.next_bedtime((now - jump).replace(tzinfo=None)).astimezone()
        if self._by != UNTIL_BEDTIME and abs(old + jump - until) > SAME_TIME:
            return
        if jump:
            left_s = self._config.until_bedtime_s(now) or 0
        else:
            new = self._config.next_bedtime(old.replace(tzinfo=None) - HALF_A_DAY)
            left_s = (new.astimezone() - now).total_seconds()
        may_lengthen = jump and self._by == UNTIL_BEDTIME and self._clock.is_set()
        if left_s < SHORTEST_S:
            self._controls.resume(UNTIL_BEDTIME)
        elif may_lengthen or left_s < (until - now).total_seconds() - SHORTEST_S:
            self._controls.standby(left_s, UNTIL_BEDTIME)

    def _follow(self, event: Event, end: datetime | None) -> None:
        if event.kind is EventKind.STANDBY_STARTED:
            self._by = event.by
        elif event.kind is EventKind.STANDBY_ENDED:
            self._by = ""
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
