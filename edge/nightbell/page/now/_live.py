"""What the pipeline hands to the page, and what Now is told of it."""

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
from nightbell.page._plots import movement_level
from nightbell.pipeline import Controls, Update
from nightbell.signals import MOVING_G
from nightbell.storage.diary import Bedtime

HISTORY_S = 60
# Samples are judged once a second, so a limb whose last one is older than this has none.
SAMPLES_DUE_S = 3
# A phone that loses the device in a seizure goes on by itself.
IF_CUT_OFF = {
    "advice": advice_if_unheard(prolonged=False),
    "prolonged_after_s": PROLONGED_AFTER_S,
    "prolonged_advice": advice_if_unheard(prolonged=True),
}


@dataclass(frozen=True)
class Shown:
    """What Now shows, with the history that the daemon's snapshot lacks."""

    status: Status
    changes: int = 0
    """Counts the updates that a phone should hear of at once."""
    movement_g: tuple[list[float], ...] = ()
    """The last seconds, oldest first, each with every sensor. NaN where it gave no samples."""
    sampled_s: float = 0.0
    last_episode: Status | None = None
    """The latest status that had a real alarm."""
    sensors: Sequence[Sensor] = ()


class LiveState:
    """The pipeline's thread replaces `shown` whole, so the server reads it with no lock."""

    def __init__(
        self,
        controls: Controls,
        clock: Clock,
        hours: Callable[[], StandbyConfig],
        more_facts: Callable[[], dict[str, object]],
    ) -> None:
        status = controls.snapshot.status
        if controls.snapshot.ended:
            status = Status(status.at_s, Condition.STANDBY, Sound.SILENT, trial=True)
        self.shown = Shown(status, sensors=controls.snapshot.sensors)
        self._controls = controls
        self._clock = clock
        self._hours = hours
        self._more_facts = more_facts
        self._marked_false: deque[str] = deque(maxlen=50)
        self._movement_g: deque[list[float]] = deque(maxlen=HISTORY_S)

    def take(self, update: Update) -> bool:
        """Whether more has changed than the time and the movement."""
        last, status = self.shown, update.status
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
        self.shown = Shown(
            status,
            last.changes + changed,
            tuple(self._movement_g),
            sampled_s,
            _last_episode(update, last.last_episode),
            last.sensors if update.sensors is None else update.sensors,
        )
        return changed

    @property
    def status(self) -> Status:
        return self.shown.status

    @property
    def hours(self) -> StandbyConfig:
        return self._hours()

    def now(self) -> datetime:
        """The pipeline's time, which a simulated clock runs ahead of."""
        return self._clock.wall_time(self.status.at_s)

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
        shown, snapshot = self.shown, self._controls.snapshot
        status, age_s = shown.status, snapshot.age_s
        last, faults = shown.last_episode, {each.cause: each.remedy for each in status.faults}
        stalled, until_s = snapshot.stalled, status.standby_until_s
        return {
            "changes": shown.changes,
            "age_s": round(age_s, 2),
            "condition": "stalled"
            if stalled
            else "finished"
            if snapshot.ended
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
            "limbs": [_limb(shown, row, sensor) for row, sensor in enumerate(shown.sensors)],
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


def _limb(shown: Shown, row: int, sensor: Sensor) -> dict[str, Any]:
    status = shown.status
    flowing = sensor.axes > 0 and status.at_s - shown.sampled_s < SAMPLES_DUE_S
    movement_g = np.array([second[row] for second in shown.movement_g if flowing])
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
