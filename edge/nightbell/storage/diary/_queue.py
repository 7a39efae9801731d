"""What the daemon tells the diary, as statements that wait in memory for the disk."""

import json
from collections import deque
from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

import numpy as np

from nightbell.alarm import Alarm, Condition, Event, EventKind, Movement, Status
from nightbell.core import Fault, Sensor
from nightbell.pipeline import Update
from nightbell.signals import Signal
from nightbell.storage._run import Run
from nightbell.storage.diary._database import MOVEMENT_STEP_S
from nightbell.storage.diary._entries import storable
from nightbell.storage.diary._periods import PeriodKind
from nightbell.storage.diary._unsaved_alarm import AlarmRow

Statement = tuple[str, Sequence[Any] | AlarmRow]

# For each queue: days of movement, or months of alarms, in about 2 MB.
MAX_WAITING = 5000
CHANGES = {
    EventKind.ALARM_RENEWED: "latched = 1",
    EventKind.ALARM_PROLONGED: "prolonged = 1, latched = 1",
    EventKind.SEIZURE_RESUMED: (
        "ended_s = NULL, over_s = NULL, length = 'measured', stopped_by = ''"
    ),
    EventKind.SEIZURE_UNHEARD: "length = 'at_least'",
    EventKind.EPISODE_ENDED: "open = 0",
}
BEGINS = {
    EventKind.FAULT_RAISED: PeriodKind.FAULT,
    EventKind.MONITORING_LOST: PeriodKind.NOT_MONITORING,
    EventKind.STANDBY_STARTED: PeriodKind.STANDBY,
}
ENDS = {
    EventKind.FAULT_CLEARED: PeriodKind.FAULT,
    EventKind.MONITORING_RESTORED: PeriodKind.NOT_MONITORING,
    EventKind.STANDBY_ENDED: PeriodKind.STANDBY,
}


class DiaryQueue:
    """`note` is for the pipeline's thread, and `take` and `heartbeat` for the diary's."""

    def __init__(self, run: Run, sensors: Sequence[Sensor]) -> None:
        self._run = run
        self._names = [sensor.name for sensor in sensors]
        """Every sensor that this run has had. It only grows, so old rows keep their meaning."""
        self._columns = list(range(len(sensors)))
        # Apart, so that a cable that flaps while the disk is down cannot push an alarm out.
        self._alarms: deque[Statement] = deque(maxlen=MAX_WAITING)
        self._periods: deque[Statement] = deque(maxlen=MAX_WAITING)
        self._movement: deque[Statement] = deque(maxlen=MAX_WAITING)
        self._evidence: deque[Statement] = deque(maxlen=1)
        self._open: dict[tuple[PeriodKind, str], tuple[float, Fault]] = {}
        self._peaks_g = np.full(len(sensors), np.nan)
        self._step_at_s = 0
        self._now_s = 0.0
        self._stopped = False
        self._unheard_from_s: float | None = None
        self.last_alarm: AlarmRow | None = None
        """As it stands now. It is replaced whole, so the diary's thread may read it."""

    def note(self, update: Update) -> None:
        self._now_s = update.status.at_s
        if update.sensors is not None:
            self._set_sensors([sensor.name for sensor in update.sensors])
        for event in update.events:
            if event.alarm:
                self._note_alarm(event, event.alarm)
                self._note_unheard(event, event.alarm)
            else:
                self._note_period(event)
        if (status := update.status).alarm and status.moving:
            self._note_evidence(status.alarm, status)
        if status.alarm and not status.alarm.test:
            self.last_alarm = self._row_of(status.alarm, status)
        elif self.last_alarm:
            self.last_alarm = self.last_alarm | {"latched": False, "open": False}
        if update.signal:
            self._note_movement(update.signal)

    def stop(self) -> None:
        self._end_step()
        self._stopped = True

    def take(self) -> list[Statement]:
        queues = (self._alarms, self._evidence, self._periods, self._movement)
        return [queue.popleft() for queue in queues for _ in range(len(queue))]

    def heartbeat(self) -> Statement:
        clock_set = self._run.clock_set  # Before the origin, which is corrected first.
        row = (self._run.id, self._run.origin, self._now_s, self._stopped, json.dumps(self._names))
        # Unlike REPLACE, this leaves the index alone, which halves the wear on a memory card.
        upsert = """INSERT INTO runs VALUES (?1, ?2, ?3, ?4, ?5, ?2, ?6) ON CONFLICT (id) DO
            UPDATE SET origin = ?2, until_s = ?3, stopped = ?4, sensors = ?5, clock_set = ?6"""
        return upsert, (*row, clock_set)

    def _set_sensors(self, names: list[str]) -> None:
        new = [name for name in names if name not in self._names]
        self._names = self._names + new
        self._peaks_g = np.append(self._peaks_g, np.full(len(new), np.nan))
        self._columns = [self._names.index(name) for name in names]

    def _note_evidence(self, alarm: Alarm, status: Status) -> None:
        """Only the newest waits for the disk. It never overwrites what the movement's end wrote."""
        update = """UPDATE alarms SET lasted_s = ?1, seen_run = ?2, seen_s = ?3, open = 1,
                limbs = ?5
            WHERE id = ?4 AND ended_s IS NULL AND (lasted_s IS NULL OR lasted_s <= ?1)"""
        seen = (status.lasted_s, self._run.id, alarm.onset_s + status.lasted_s)
        self._evidence.append((update, (*seen, alarm.id, json.dumps(status.limbs))))

    def _row_of(self, alarm: Alarm, status: Status) -> AlarmRow:
        run, seen_s = self._run, alarm.onset_s + status.lasted_s
        return asdict(alarm) | {
            "run": run.id,
            "origin": run.origin,
            "seen_origin": run.origin,
            "clock_set": run.clock_set,
            "seen_until_s": status.at_s,
            "seen_s": seen_s,
            "lasted_s": status.lasted_s,
            "ended_s": seen_s if status.movement is Movement.STOPPED else None,
            "length": status.length,
            "limbs": json.dumps(status.limbs),
            "prolonged": status.prolonged,
            "latched": status.condition in (Condition.SEIZURE, Condition.PROLONGED),
            "open": True,
        }

    def _change(self, alarm: Alarm, columns: str, *values: object) -> None:
        self._alarms.append((f"UPDATE alarms SET {columns} WHERE id = ?", (*values, alarm.id)))

    def _note_alarm(self, event: Event, alarm: Alarm) -> None:
        if event.kind is EventKind.ALARM_RAISED:
            insert = """INSERT OR IGNORE INTO alarms
                (id, run, onset_s, raised_s, sensor, reason, test) VALUES (?, ?, ?, ?, ?, ?, ?)"""
            row = (alarm.onset_s, alarm.raised_s, alarm.sensor, storable(alarm.reason), alarm.test)
            self._alarms.append((insert, (alarm.id, self._run.id, *row)))
            if alarm.test:
                self._change(alarm, "ended_s = raised_s, latched = 0")
        elif event.kind in CHANGES:
            self._change(alarm, CHANGES[event.kind])
        elif event.kind is EventKind.SEIZURE_ENDED and event.since_s is not None:
            # From the onset, so that the duration is right after a restart with a wrong clock too.
            lasted_s, over_after_s = event.since_s - alarm.onset_s, event.at_s - alarm.onset_s
            ends = "ended_s = onset_s + ?, over_s = onset_s + ?, length = ?, stopped_by = ?"
            self._change(alarm, ends, lasted_s, over_after_s, event.length, storable(event.by))
            if event.since_s > 0:  # Otherwise it was last seen by an earlier run.
                seen = "lasted_s = ?, seen_run = ?, seen_s = ?, open = 1"
                self._change(alarm, seen, lasted_s, self._run.id, event.since_s)
        elif event.kind is EventKind.ALARM_ACKNOWLEDGED:
            # One press also answers the earlier alarms that this one took the buzzer over from.
            which = "(id = ?4 OR (latched AND NOT ?5))"
            first = f"""UPDATE alarms SET acknowledged_run = ?1, acknowledged_s = ?2,
                acknowledged_by = ?3 WHERE {which} AND acknowledged_s IS NULL"""
            values = (self._run.id, event.at_s, storable(event.by), alarm.id, alarm.test)
            unlatch = f"UPDATE alarms SET latched = 0 WHERE {which}"
            self._alarms += [(first, values), (unlatch, values)]

    def _note_unheard(self, event: Event, alarm: Alarm) -> None:
        """Only a gap within the seizure counts. One at its end makes the length "at least"."""
        if event.kind is EventKind.SEIZURE_UNHEARD:
            self._unheard_from_s = event.since_s
        elif event.kind is EventKind.SEIZURE_ENDED:
            self._unheard_from_s = None
        elif event.kind is EventKind.SEIZURE_RESUMED and self._unheard_from_s is not None:
            self._change(alarm, "unheard_s = unheard_s + ?", event.at_s - self._unheard_from_s)
            self._unheard_from_s = None

    def _note_period(self, event: Event) -> None:
        state = BEGINS.get(event.kind) or ENDS[event.kind]
        fault = event.fault or Fault("standby", f"Standby ({event.by}).", "")
        key = (state, fault.key)
        end_s = None
        if event.kind in BEGINS:
            start_s = event.at_s if event.since_s is None else event.since_s
            # Standby that is extended begins a second time.
            start_s, fault = self._open.setdefault(key, (start_s, fault))
        else:
            (start_s, fault), end_s = self._open.pop(key), event.at_s
        words = (storable(fault.cause), storable(fault.remedy), fault.sensor)
        row = (self._run.id, *key, start_s, end_s, *words)
        self._periods.append(("REPLACE INTO periods VALUES (?, ?, ?, ?, ?, ?, ?, ?)", row))

    def _note_movement(self, signal: Signal) -> None:
        movement_g = np.where(signal.usable, signal.movement_g, np.nan)
        for at_s, moved_g in enumerate(movement_g.T, signal.start_s):
            if (self._run.origin + at_s) % MOVEMENT_STEP_S == 0:
                self._end_step()
                self._step_at_s = at_s
            self._peaks_g[self._columns] = np.fmax(self._peaks_g[self._columns], moved_g)

    def _end_step(self) -> None:
        peaks_mg = [None if np.isnan(g) else round(1000 * g) for g in self._peaks_g.tolist()]
        self._peaks_g.fill(np.nan)
        if any(peak_mg is not None for peak_mg in peaks_mg):
            row = (self._run.id, self._step_at_s, json.dumps(peaks_mg, separators=(",", ":")))
            self._movement.append(("REPLACE INTO movement VALUES (?, ?, ?)", row))
