"""Every transition of the alarm. Time arrives as an argument."""

from collections.abc import Sequence

from nightbell.alarm._conditions import ALERTS, Condition, Sound
from nightbell.alarm._episode import LONGEST_UNWATCHED_S, PROLONGED_AFTER_S, Episode
from nightbell.alarm._events import Alarm, Event, EventKind, SavedEpisode, Status, Verdict
from nightbell.alarm._monitoring import NOT_SET_UP, Monitoring
from nightbell.core import Fault

FAULT_SOUND_PAUSE_S = 120
MAX_STANDBY_S = 24 * 3600


class AlarmMachine:
    """Each method that can change something returns the events that came of it."""

    def __init__(self, id_prefix: str = "", *, trial: bool = False) -> None:
        self._id_prefix = id_prefix
        self._trial = trial
        self._alarms = 0
        self._now_s = 0.0
        self._latched: Alarm | None = None
        self._episode: Episode | None = None
        """Kept while it is open, or its alarm is latched."""
        self.starting_until_s = 0.0
        """Sensors that must first connect get this long to give a first decision, in silence."""
        self.is_set_up = True
        self._started = False
        self._monitoring = Monitoring()
        self._muted_until_s = 0.0
        self._faults: dict[str, Fault] = {}
        self._standby_until_s: float | None = None

    @property
    def status(self) -> Status:
        condition, episode, lost = self._condition(), self._episode, self._monitoring.lost
        muted = condition is Condition.NOT_MONITORING and self._now_s < self._muted_until_s
        faults = tuple(self._faults.values())
        if lost and not any(fault.cause in lost.cause for fault in faults):
            faults = (lost, *faults)
        return Status(
            at_s=self._now_s,
            condition=condition,
            sound=Sound.SILENT if muted else ALERTS[condition].sound,
            alarm=episode.alarm if episode else self._latched,
            faults=faults,
            standby_until_s=self._standby_until_s,
            watching=self._started and not lost and self._standby_until_s is None,
            not_monitoring=lost,
            moving=bool(episode and episode.moving),
            lasted_s=episode.lasted_s if episode else 0.0,
            prolonged=bool(episode and episode.five_minute_alarms),
            trial=self._trial,
        )

    @property
    def at_rest(self) -> bool:
        """Of many quiet seconds with no fault, only the last needs a step."""
        busy = self._episode or self._faults or self._standby_until_s is not None
        return self._started and not busy and self._monitoring.at_rest

    def step(
        self,
        at_s: float,
        verdict: Verdict | None,
        *,
        moving: bool,
        faults: Sequence[Fault] = (),
        strength_g: float = 0.0,
        blockers: Sequence[Fault] = (),
    ) -> list[Event]:
        """Time has reached `at_s`. The verdict is None where no decision could be made.

        `strength_g` is the movement of all limbs added up. `blockers` are reasons why a seizure
        could go unheard even though decisions are made.
        """
        if verdict is None and self._episode and at_s > self._now_s:
            self._episode.note_unwatched(at_s, at_s - self._now_s)
        self._now_s = max(self._now_s, at_s)
        if not self.is_set_up:
            return self._follow_faults(faults)
        self._started |= verdict is not None
        if self._standby_until_s is not None:
            return self.resume("timer") if self._now_s >= self._standby_until_s else []
        if not self._started and not blockers and self._now_s < self.starting_until_s:
            return []
        if verdict and verdict.seizure:
            events = self._on_evidence(verdict, strength_g)
        else:
            # Without a verdict, stillness may be only a sensor that the seizure tore off.
            events = self._on_no_evidence(moving, seen_still=verdict is not None and not moving)
        events += self._follow_faults(faults)
        events += self._monitoring.step(self._now_s, verdict is not None, faults, blockers)
        if not self._monitoring.lost:
            self._muted_until_s = 0.0
        return events

    def acknowledge(self, by: str, alarm_id: str | None = None) -> list[Event]:
        """Quieten the latched alarm. With `alarm_id`, a late answer cannot silence a newer one."""
        if self._latched is None:
            if self._monitoring.lost and not alarm_id:
                self._muted_until_s = self._now_s + FAULT_SOUND_PAUSE_S
            return []
        if alarm_id not in (None, self._latched.id):
            return []
        alarm, self._latched = self._latched, None
        if self._episode and self._episode.open:
            self._episode.acknowledge(self._now_s)
        else:
            self._episode = None
        return [Event(EventKind.ALARM_ACKNOWLEDGED, self._now_s, alarm, by=by)]

    def restore(self, saved: SavedEpisode) -> list[Event]:
        """Take up the episode from before a restart, unless a new one has begun meanwhile."""
        if self._episode:
            return []
        pause_from_s = saved.last_evidence_s
        if saved.moving and self._now_s - pause_from_s < LONGEST_UNWATCHED_S:
            pause_from_s = self._now_s
        episode = Episode(saved.alarm, saved.last_evidence_s, pause_from_s)
        episode.open = saved.open and not episode.is_over(self._now_s, body_moves=False)
        episode.moving = saved.moving and episode.open
        if saved.prolonged:
            episode.five_minute_alarms = max(int(episode.lasted_s // PROLONGED_AFTER_S), 1)
        if not (episode.open or saved.latched):
            return []
        self._episode, events = episode, self.resume("alarm")
        self._latched = saved.alarm if saved.latched else None
        if saved.latched:
            events.append(Event(EventKind.ALARM_RESTORED, self._now_s, saved.alarm))
        return events

    def test(self, by: str) -> list[Event]:
        """Latch a test alarm, unless a real one needs the buzzer."""
        if self._latched or self._episode:
            return []
        self._latched = Alarm(self._new_id(), self._now_s, self._now_s, None, "A test.", test=True)
        return [Event(EventKind.ALARM_RAISED, self._now_s, self._latched, by=by)]

    def standby(self, duration_s: float, by: str) -> list[Event]:
        """Stop watching for a while. Refused until an episode is over and acknowledged."""
        if self._latched or self._episode or not (self.is_set_up and duration_s > 0):
            return []
        self._standby_until_s = self._now_s + min(duration_s, MAX_STANDBY_S)
        return [Event(EventKind.STANDBY_STARTED, self._now_s, by=by)]

    def resume(self, by: str) -> list[Event]:
        if self._standby_until_s is None:
            return []
        self._standby_until_s = None
        self._monitoring.restart(self._now_s)
        self._muted_until_s = 0.0
        return [Event(EventKind.STANDBY_ENDED, self._now_s, by=by)]

    def await_set_up(self) -> list[Event]:
        """For a device that has never had a sensor. Nobody relies on it, so it makes no sound."""
        self.is_set_up = False
        return [Event(EventKind.MONITORING_LOST, self._now_s, fault=NOT_SET_UP, since_s=0)]

    def end_set_up(self) -> list[Event]:
        self.is_set_up = True
        self._monitoring.restart(self._now_s)
        return [Event(EventKind.MONITORING_RESTORED, self._now_s, fault=NOT_SET_UP)]

    def _condition(self) -> Condition:
        episode = self._episode
        if self._latched and episode:
            return Condition.PROLONGED if episode.five_minute_alarms else Condition.SEIZURE
        if self._latched:
            return Condition.TEST
        if not self.is_set_up:
            return Condition.NOT_SET_UP
        if self._standby_until_s is not None:
            return Condition.STANDBY
        if self._monitoring.lost:
            return Condition.NOT_MONITORING
        if episode:
            return Condition.ACKNOWLEDGED if episode.moving else Condition.RECOVERING
        if not self._started:
            return Condition.STARTING
        return Condition.DEGRADED if self._faults else Condition.WATCHING

    def _on_evidence(self, verdict: Verdict, strength_g: float) -> list[Event]:
        now_s, episode, events = self._now_s, self._episode, []
        onset_s = now_s - verdict.lasted_s
        if episode is None or not episode.includes(onset_s):
            events += self._end_episode(episode) if episode and episode.open else []
            self._latched = Alarm(self._new_id(), onset_s, now_s, verdict.sensor, verdict.reason)
            episode = self._episode = Episode(self._latched, now_s, now_s)
            events.append(Event(EventKind.ALARM_RAISED, now_s, episode.alarm))
        elif not episode.moving:
            events.append(Event(EventKind.SEIZURE_RESUMED, now_s, episode.alarm))
        episode.note_evidence(now_s, strength_g)
        if episode.take_five_minute_alarm():
            self._latched = episode.alarm
            events.append(Event(EventKind.ALARM_PROLONGED, now_s, episode.alarm))
        elif self._latched is None and (why := episode.take_reason_to_sound_again()):
            self._latched = episode.alarm
            events.append(Event(EventKind.ALARM_RENEWED, now_s, episode.alarm, why=why))
        return events

    def _on_no_evidence(self, body_moves: bool, seen_still: bool) -> list[Event]:
        episode = self._episode
        if episode is None or not episode.open:
            return []
        if episode.is_over(self._now_s, body_moves):
            return self._end_episode(episode)
        return self._stop_movement(episode) if episode.has_stopped(self._now_s, seen_still) else []

    def _stop_movement(self, episode: Episode) -> list[Event]:
        if not episode.moving:
            return []
        episode.moving, last_s = False, episode.last_evidence_s
        return [Event(EventKind.SEIZURE_ENDED, self._now_s, episode.alarm, since_s=last_s)]

    def _end_episode(self, episode: Episode) -> list[Event]:
        events, episode.open = self._stop_movement(episode), False
        if self._latched is None:
            self._episode = None
        last_s = episode.last_evidence_s
        return [*events, Event(EventKind.EPISODE_ENDED, self._now_s, episode.alarm, since_s=last_s)]

    def _follow_faults(self, faults: Sequence[Fault]) -> list[Event]:
        if not faults and not self._faults:
            return []
        before, now = self._faults, {fault.key: fault for fault in faults}
        self._faults = now
        cleared = [(EventKind.FAULT_CLEARED, before[key]) for key in before if key not in now]
        raised = [(EventKind.FAULT_RAISED, now[key]) for key in now if key not in before]
        return [Event(kind, self._now_s, fault=fault) for kind, fault in cleared + raised]

    def _new_id(self) -> str:
        self._alarms += 1
        return f"{self._id_prefix}{self._alarms}"
