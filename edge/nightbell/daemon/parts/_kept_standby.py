"""A carer's standby outlasts a restart. If the time is uncertain, Nightbell watches."""

import json
from contextlib import suppress
from datetime import datetime
from pathlib import Path

from nightbell.alarm import EventKind, Status
from nightbell.config import Config
from nightbell.core import Clock, InputError, Worker, in_time, read_text, write_text
from nightbell.daemon.parts._schedule import BY as BY_SCHEDULE, SAME_TIME, SYNC_GRACE_S
from nightbell.pipeline import Controls, Part, Update

BY = "before the restart"
FORMAT_VERSION = 1
CHANGES = (EventKind.STANDBY_STARTED, EventKind.STANDBY_ENDED)


class KeptStandby(Part):
    name = "memory of standby"

    def __init__(self, config: Config, controls: Controls, clock: Clock) -> None:
        # A trial has a file of its own, so that its standby never stops a real watch.
        self._path = config.data_dir / f"{'trial-' * config.is_trial}standby-until.json"
        self._trusts_clock = config.standby.trust_clock
        self._controls = controls
        self._clock = clock

    def start(self) -> None:
        self._from_before = self._stored = self._period = _load(self._path)
        self._worker = Worker("standby's file", self._save, expected=(InputError, OSError))

    def handle(self, update: Update) -> None:
        status, now = update.status, self._clock.wall_time(update.status.at_s)
        for event in update.events:
            # An alarm or a carer's choice since the restart overrules what was asked before it.
            if event.kind in CHANGES or event.kind is EventKind.ALARM_RAISED:
                self._from_before = None
                self._keep(status, now, own=event.by != BY_SCHEDULE)
        if self._period and status.standby_until_s and not self._from_before:
            until = self._clock.wall_time(status.standby_until_s)
            if abs(until - self._period[1]) > SAME_TIME:  # The clock has been corrected.
                self._keep(status, now, own=True)
        if self._from_before and status.watching and status.at_s > SYNC_GRACE_S:
            # By now a carer may have seen "Watching", and put the wearer to bed.
            self._from_before = None
            self._keep(status, now, own=False)
        if self._from_before and (self._trusts_clock or self._clock.is_set()):
            (start, end), self._from_before = self._from_before, None
            # A clock that lies before the standby's start is wrong, whatever it claims.
            if (end - now).total_seconds() > 0 and (start - now).total_seconds() < 60:
                self._controls.standby((end - now).total_seconds(), BY)

    def close(self) -> None:
        self._worker.stop()
        self._worker.join(1)

    def _keep(self, status: Status, now: datetime, own: bool) -> None:
        until_s = status.standby_until_s
        self._period = (now, self._clock.wall_time(until_s)) if own and until_s else None
        self._worker.wake()

    def _save(self) -> None:
        if (period := self._period) == self._stored:
            return
        # Deleted first: a full disk must never bring back a standby that the carer has ended.
        self._path.unlink(missing_ok=True)
        if period:
            start, end = (moment.isoformat() for moment in period)
            write_text(
                self._path, json.dumps({"version": FORMAT_VERSION, "from": start, "until": end})
            )
        self._stored = period


def _load(path: Path) -> tuple[datetime, datetime] | None:
    with suppress(InputError, TimeoutError, ValueError, LookupError, TypeError):
        stored = json.loads(in_time(lambda: read_text(path)))
        if stored["version"] == FORMAT_VERSION:
            start, end = (datetime.fromisoformat(stored[key]) for key in ("from", "until"))
            return start.astimezone(), end.astimezone()
    return None
