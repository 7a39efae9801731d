"""What the pipeline hands to the page, and what Now is told of it."""

import time
from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from typing import Any

import numpy as np

from nightbell.alarm import (
    PROLONGED_AFTER_S,
    Condition,
    EventKind,
    Movement,
    Sound,
    Status,
    advice_if_unheard,
    plain_reason,
)
from nightbell.config import StandbyConfig
from nightbell.core import Clock, Sensor
from nightbell.outputs.page._plots import movement_level
from nightbell.pipeline import Update
from nightbell.signals import MOVING_G
from nightbell.storage import Bedtime

HISTORY_S = 60
STALE_AFTER_S = 10
# Samples are judged once a second, so a limb whose last one is older than this has none.
SAMPLES_DUE_S = 3
# A phone that loses the device in a seizure goes on by itself.
IF_CUT_OFF = {
    "advice": advice_if_unheard(prolonged=False),
    "prolonged_after_s": PROLONGED_AFTER_S,
    "prolonged_advice": advice_if_unheard(prolonged=True),
}


@dataclass(frozen=True)
class Snapshot:
    status: Status
    taken_s: float
    """In real time, whatever the daemon's clock: a simulated clock stalls with its pipeline."""
    changes: int = 0
    """Counts the updates that a phone should hear of at once."""
    movement_g: tuple[list[float], ...] = ()
    """The last seconds, oldest first, each with every sensor. NaN where it gave no samples."""
    sampled_s: float = 0.0
    last_episode: Status | None = None
    """The latest status that had a real alarm."""
    sensors: Sequence[Sensor] = ()


class LiveState:
    """The pipeline's thread swaps in whole snapshots, so the server reads them with no lock."""

    def __init__(
        self,
        sensors: Sequence[Sensor],
        clock: Clock,
        real_time_s: Callable[[], float] = time.monotonic,
        *,
        trial: bool = False,
        hours: StandbyConfig,
        more_facts: Callable[[], dict[str, object]] = dict,
    ) -> None:
        self._clock = clock
        self.snapshot = Snapshot(
            Status(0, Condition.STARTING, Sound.SILENT, trial=trial), real_time_s(), sensors=sensors
        )
        self.hours = hours
        self._more_facts = more_facts
        self._finished = False
        self._marked_false: deque[str] = deque(maxlen=50)
        self._real_time_s = real_time_s
        self._movement_g: deque[list[float]] = deque(maxlen=HISTORY_S)

    def take(self, update: Update) -> bool:
        """Whether more has changed than the time and the movement."""
        last, status = self.snapshot, update.status
        sampled_s = last.sampled_s
        if update.marked_false:
            self._marked_false.append(update.marked_false.alarm_id)
        if update.sensors is not None:
            self._rearrange(last.sensors, update.sensors)
        if signal := update.signal:
            self._movement_g += np.where(signal.usable, signal.movement_g, np.nan).T.tolist()
            sampled_s = status.at_s
        changed = bool(update.events) or _condition_and_sound(status) != _condition_and_sound(
            last.status
        )
        self.snapshot = Snapshot(
            status,
            self._real_time_s(),
            last.changes + changed,
            tuple(self._movement_g),
            sampled_s,
            _last_episode(update, last.last_episode),
            last.sensors if update.sensors is None else update.sensors,
        )
        return changed

    def finish(self, at_s: float) -> None:
        """A playback has ended, so no more updates are due."""
        self._finished = True
        status = Status(at_s, Condition.STANDBY, Sound.SILENT, trial=True)
        self.snapshot = Snapshot(status, self._real_time_s(), sensors=self.snapshot.sensors)

    def now(self) -> datetime:
        """The pipeline's time, which a simulated clock runs ahead of."""
        return self._clock.wall_time(self.snapshot.status.at_s)

    @property
    def bedtime_hours(self) -> Bedtime:
        start = self.hours.next_bedtime(datetime.min)
        return Bedtime(start.time(), (datetime.min + self.hours.getting_up).time())

    def until_bedtime_s(self, phone_now: datetime | None = None) -> float:
        """0 in the night. Until this device's clock has been set, a phone knows the time better."""
        trusted = self.hours.trust_clock or self._clock.is_set()
        return self.hours.until_bedtime_s(self.now() if trusted else phone_now or self.now()) or 0

    @property
    def offers_until_bedtime(self) -> bool:
        return bool(self.until_bedtime_s())

    def describe(self) -> dict[str, Any]:
        snapshot = self.snapshot
        status, age_s = snapshot.status, self._real_time_s() - snapshot.taken_s
        if self._finished:
            age_s = 0.0
        last, faults = snapshot.last_episode, {each.cause: each.remedy for each in status.faults}
        stalled, until_s = age_s >= STALE_AFTER_S, status.standby_until_s
        return {
            "changes": snapshot.changes,
            "age_s": round(age_s, 2),
            "condition": "stalled"
            if stalled
            else "finished"
            if self._finished
            else status.condition,
            "headline": "Nightbell has stopped" if stalled else status.headline,
            "sound": status.sound,
            "watching": status.watching and not stalled,
            "trial": status.trial,
            "clock": self.now().isoformat(timespec="seconds"),
            "bedtime": f"{self.bedtime_hours.start:%H:%M}",
            "offers_until_bedtime": self.offers_until_bedtime,
            **self._more_facts(),
            "paused_s": status.paused_until_s and status.paused_until_s - status.at_s,
            "alarm": self._alarm(status, status.at_s),
            "last_alarm": self._alarm(last, status.at_s) if last and _has_stopped(last) else None,
            "standby": until_s and {"left_s": until_s - status.at_s, "until": self._time(until_s)},
            "faults": [{"cause": cause, "remedy": remedy} for cause, remedy in faults.items()],
            "limbs": [_limb(snapshot, row, sensor) for row, sensor in enumerate(snapshot.sensors)],
        }

    def _rearrange(self, old: Sequence[Sensor], new: Sequence[Sensor]) -> None:
        for index, second in enumerate(list(self._movement_g)):
            known_g = dict(zip(old, second, strict=True))
            self._movement_g[index] = [known_g.get(sensor, np.nan) for sensor in new]

    def _alarm(self, status: Status, now_s: float) -> dict[str, Any] | None:
        if (alarm := status.alarm) is None:
            return None
        return {
            "id": alarm.id,
            "onset": self._time(alarm.onset_s),
            "since_onset_s": now_s - alarm.onset_s,
            "lasted_s": status.lasted_s if _has_stopped(status) and not alarm.test else None,
            "length": status.length,
            "doubt": status.doubt,
            "advice": status.advice,
            "over_for_s": now_s - status.at_s,
            "marked_false": alarm.id in list(self._marked_false),
            "if_cut_off": None if alarm.test or _has_stopped(status) else IF_CUT_OFF,
            "prolonged": status.prolonged,
            "reason": alarm.reason,
            "plain_reason": plain_reason(alarm.reason),
        }

    def _time(self, at_s: float) -> str:
        return f"{self._clock.wall_time(at_s):%H:%M}"


def _has_stopped(status: Status) -> bool:
    return status.movement is Movement.STOPPED


def _last_episode(update: Update, before: Status | None) -> Status | None:
    status = update.status
    if status.alarm and not status.alarm.test:
        return status
    for event in update.events:
        # A carer's word ends the movement and the episode at once, so no status shows the end.
        if before and event.alarm and event.since_s and event.kind is EventKind.SEIZURE_ENDED:
            lasted_s = event.since_s - event.alarm.onset_s
            return replace(
                before,
                at_s=status.at_s,
                movement=Movement.STOPPED,
                lasted_s=lasted_s,
                length=event.length,
            )
    return before


def _condition_and_sound(status: Status) -> tuple[Condition, Sound]:
    return status.condition, status.sound


def _limb(snapshot: Snapshot, row: int, sensor: Sensor) -> dict[str, Any]:
    status = snapshot.status
    flowing = sensor.axes > 0 and status.at_s - snapshot.sampled_s < SAMPLES_DUE_S
    movement_g = np.array([second[row] for second in snapshot.movement_g if flowing])
    if any(fault.sensor == sensor.name for fault in status.faults):
        health = "fault"
    elif sensor.axes == 0:
        # Its faults are all that is known of it, and in these conditions they are not followed.
        unknown = (Condition.STARTING, Condition.STANDBY, Condition.NOT_MONITORING)
        health = "unknown" if status.condition in unknown else "wireless"
    elif np.isnan(movement_g[-1:]).all():
        health = "silent"
    else:
        health = "moving" if movement_g[-1] > MOVING_G else "still"
    levels = movement_level(movement_g).round(2).tolist()
    return {
        "name": sensor.name,
        "health": health,
        "movement": [None if np.isnan(level) else level for level in levels],
    }
