"""The signal that waits in memory for the disk."""

import threading
from collections import deque
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from nightbell.alarm import Event, EventKind
from nightbell.core import Integers, Sensor
from nightbell.formats.edf import to_counts
from nightbell.pipeline import Update
from nightbell.signals import Signal
from nightbell.storage.recordings._gaps import RecordingMark

# A detector remembers less than this, so a replay that starts here misses nothing.
CALM_AFTER_S = 60
KEEP_BEFORE_ALARM_S = 120
KEEP_AFTER_ALARM_S = 180
TEXTS = {
    EventKind.ALARM_RAISED: "alarm",
    EventKind.ALARM_RENEWED: "alarm sounded again",
    EventKind.SEIZURE_RESUMED: "alarm movement resumed",
    EventKind.ALARM_PROLONGED: "alarm prolonged",
    EventKind.ALARM_ACKNOWLEDGED: "alarm acknowledged",
    EventKind.SEIZURE_ENDED: "alarm movement ended",
}


class Second(NamedTuple):
    start_s: int
    counts: Integers
    """(channel, time)."""
    annotations: list[RecordingMark]
    calm: bool
    """Nothing has moved for a while."""
    alarming: bool
    heart_bpm: int | None = None
    """0 where it is unknown, and None where no sensor could ever give one."""
    sensors: tuple[Sensor, ...] = ()
    """Those that the channels belong to."""


class Backlog:
    """Holds `most_s` seconds. Past that the oldest go, but half as many again stay near alarms.

    Seconds of standby are left out, so that neither a replay nor a fit ever sees them.
    """

    def __init__(self, sensors: Sequence[Sensor], most_s: int) -> None:
        self.newest_s = 0
        self._set_sensors(sensors)
        self._most_s = most_s
        self._lock = threading.Lock()
        self._recent: deque[Second] = deque()
        self._near_alarms: deque[Second] = deque(maxlen=most_s // 2)
        self._raised_s: deque[float] = deque(maxlen=100)
        self._annotations: deque[RecordingMark] = deque(maxlen=100)
        self._standby_since_s: float | None = None
        self._alarming = False
        self._still_s = 0

    def note(self, update: Update) -> None:
        """On the pipeline's thread."""
        events = deque(update.events)
        if update.sensors is not None:
            self._set_sensors(update.sensors)
        if self._sending and (signal := update.signal):
            for index, counts in enumerate(to_counts(signal.accel_g, self._sensors)):
                watched = self._standby_since_s is None
                while events and events[0].at_s <= signal.start_s + index + 1:
                    self._note_event(events.popleft())
                if watched:
                    heart_bpm = update.heart_bpm[index] if update.heart_bpm else None
                    self._note_second(signal, index, counts, heart_bpm)
        for event in events:
            self._note_event(event)

    def take(self, most_s: int) -> list[Second]:
        """The oldest seconds."""
        with self._lock:
            queue = self._near_alarms or self._recent
            return [queue.popleft() for _ in range(min(len(queue), most_s))]

    def _set_sensors(self, sensors: Sequence[Sensor]) -> None:
        self._sensors = sensors
        self._sending = tuple(sensor for sensor in sensors if sensor.axes)

    def _note_event(self, event: Event) -> None:
        if event.kind is EventKind.STANDBY_STARTED and self._standby_since_s is None:
            self._standby_since_s = event.at_s
        elif (
            event.kind is EventKind.STANDBY_ENDED and (since_s := self._standby_since_s) is not None
        ):
            self._annotations.append(
                RecordingMark(since_s, event.at_s - since_s, "Nightbell standby")
            )
            self._standby_since_s = None
        elif event.alarm and event.kind in TEXTS:
            text = f"Nightbell {'test ' * event.alarm.test}{TEXTS[event.kind]}"
            self._annotations.append(RecordingMark(event.at_s, 0, text))
            if (
                event.kind in (EventKind.ALARM_RAISED, EventKind.SEIZURE_RESUMED)
                and not event.alarm.test
            ):
                self._raised_s.append(event.at_s)
                self._alarming = True
            self._alarming &= event.kind is not EventKind.SEIZURE_ENDED

    def _note_second(
        self, signal: Signal, index: int, counts: Integers, heart_bpm: int | None
    ) -> None:
        self._still_s = 0 if signal.event_age_s[index] or self._alarming else self._still_s + 1
        calm, annotations = self._still_s >= CALM_AFTER_S, list(self._annotations)
        self._annotations.clear()
        at_s, counts = signal.start_s + index, np.array(counts)
        second = Second(at_s, counts, annotations, calm, self._alarming, heart_bpm, self._sending)
        self.newest_s = second.start_s
        with self._lock:
            self._recent.append(second)
            if len(self._recent) > self._most_s and self._is_near_alarm(
                old := self._recent.popleft()
            ):
                self._near_alarms.append(old)

    def _is_near_alarm(self, second: Second) -> bool:
        return second.alarming or any(
            -KEEP_BEFORE_ALARM_S <= second.start_s - raised_s < KEEP_AFTER_ALARM_S
            for raised_s in self._raised_s
        )
