"""Every transition of the alarm. Time arrives as an argument."""

from collections.abc import Sequence
from dataclasses import replace

from nightbell.alarm._conditions import ALERTS, WARNINGS, Condition, Sound
from nightbell.alarm._episode import Episode
from nightbell.alarm._events import Alarm, Event, EventKind, Length, Movement, SavedEpisode, Verdict
from nightbell.alarm._limbs import Readings
from nightbell.alarm._monitoring import NOT_SET_UP, Monitoring
from nightbell.alarm._status import Status
from nightbell.core import Fault

FAULT_SOUND_PAUSE_S = 120
MAX_STANDBY_S = 24 * 3600
UNTIL_BEDTIME = "until bedtime"
"""Who asked for a standby, if it is to end at a time of day and not after a length."""


class AlarmMachine:
    """Each method that can change something returns the events that came of it."""

    def __init__(
        self, id_prefix: str = "", *, trial: bool = False, starting_until_s: float = 0
    ) -> None:
        """Sensors that must connect get until `starting_until_s` to give a decision, in silence."""
        self._id_prefix = id_prefix
        self._trial = trial
        self._alarms = 0
        self._now_s = 0.0
        self._latched: Alarm | None = None
        self._episode: Episode | None = None
        """Kept while it is open, or its alarm is latched."""
        self._said_stopped: Episode | None = None
        self._starting_until_s = starting_until_s
        self.is_set_up = True
        self._started = self._decided = False
        self._monitoring = Monitoring()
        self._restored_id: str | None = None
        self._muted_until_s = 0.0
        self._faults: dict[str, Fault] = {}
        self._standby_until_s: float | None = None

    @property
    def status(self) -> Status:
        condition, episode, lost = self._condition(), self._episode, self._monitoring.lost
        muted = condition in WARNINGS and self._now_s < self._muted_until_s
        waits = condition is Condition.NOT_MONITORING and not self._monitoring.sounds
        faults, standby = tuple(self._faults.values()), self.in_standby
        if lost and not standby and not any(fault.cause in lost.cause for fault in faults):
            faults = (lost, *faults)
        status = Status(
            at_s=self._now_s,
            condition=condition,
            sound=Sound.SILENT if muted or waits else ALERTS[condition].sound,
            alarm=episode.alarm if episode else self._latched,
            faults=faults,
            standby_until_s=self._standby_until_s,
            watching=self._started and not lost and not standby,
            not_monitoring=lost,
            paused_until_s=self._muted_until_s if muted else None,
            connecting=self._now_s < self._starting_until_s,
            trial=self._trial,
        )
        if episode is None:
            return status
        return replace(
            status,
            movement=episode.movement,
            lasted_s=episode.lasted_s,
            length=episode.length,
            prolonged=bool(episode.five_minute_alarms),
            may_be_long=episode.may_be_long,
            limbs=episode.limbs.names,
            lost_limbs=episode.limbs.lost,
            unworn_limbs=episode.limbs.may_be_off,
        )

    @property
    def in_episode(self) -> bool:
        return self._episode is not None

    @property
    def in_standby(self) -> bool:
        return self._standby_until_s is not None

    @property
    def at_rest(self) -> bool:
        """Of many quiet seconds with no fault, only the last needs a step."""
        busy = self._episode or self._faults or self.in_standby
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
        readings: Readings = None,
    ) -> list[Event]:
        """Time has reached `at_s`. The verdict is None where no decision could be made.

        `strength_g` is the movement of all limbs added up. `blockers` are reasons why a seizure
        could go unheard even though decisions are made.
        """
        if self._episode:
            self._episode.listen(at_s, max(at_s - self._now_s, 0), verdict, readings)
        self._now_s = max(self._now_s, at_s)
        if not self.is_set_up:
            return self._follow_faults(faults)
        self._decided = verdict is not None
        self._started |= self._decided
        if self._standby_until_s is not None:
            # Sensors are taken off in standby, so they raise no fault. Anything else still does.
            faults = [fault for fault in faults if not fault.sensor or fault.key in self._faults]
            events = self._follow_faults(faults)
            return events + (self.resume("timer") if self._now_s >= self._standby_until_s else [])
        if verdict and (verdict.seizure or (self._episode and self._episode.goes_on_through_gaps)):
            events = self._on_evidence(verdict, strength_g, readings)
        else:
            events = self._on_no_evidence(moving)
        if not self._started and not blockers and self._now_s < self._starting_until_s:
            return events
        events += self._follow_faults(faults)
        events += self._monitoring.step(self._now_s, verdict is not None, faults, blockers)
        if not self._warns:
            self._muted_until_s = 0.0
        return events

    def acknowledge(self, by: str, alarm_id: str | None = None) -> list[Event]:
        """Quieten the latched alarm. With `alarm_id`, a late answer cannot silence a newer one."""
        if self._latched is None:
            if self._warns and not alarm_id:
                self._muted_until_s = self._now_s + FAULT_SOUND_PAUSE_S
            return []
        if alarm_id not in (None, self._latched.id):
            return []
        if self._muted_until_s:  # Whoever has paused a warning need not answer it a second time.
            self._muted_until_s = self._now_s + FAULT_SOUND_PAUSE_S
        alarm, self._latched = self._latched, None
        if self._episode and self._episode.open:
            self._episode.acknowledge(self._now_s)
        else:
            self._episode = None
        return [Event(EventKind.ALARM_ACKNOWLEDGED, self._now_s, alarm, by=by)]

    def say_stopped(self, by: str, alarm_id: str, *, just_now: bool = False) -> list[Event]:
        """A carer ends an episode that Nightbell cannot follow. `just_now` also gives its end."""
        episode = self._episode
        if episode is None or episode.alarm.id != alarm_id or not self._cannot_tell:
            return []
        events = self.acknowledge(by, alarm_id)
        if just_now:
            episode.last_evidence_s, episode.length = self._now_s, Length.FROM_CARER
        self._said_stopped = episode
        return events + self._end_episode(episode, by)

    def await_wearing(self, limb: str) -> None:
        """A new sensor has taken this limb. Lying on a table, it must not end a seizure."""
        if self._episode:
            self._episode.limbs.await_wearing(limb)

    def restore(self, saved: SavedEpisode) -> list[Event]:
        """Take up the episode from before a restart, unless a new one has begun meanwhile.

        Given again, once the clock has been set, it only corrects the length of the break.
        """
        if saved.alarm.id == self._restored_id:
            return self._redate(saved)
        self._restored_id = saved.alarm.id
        episode = Episode.restored(saved, self._now_s)
        if self._episode or not (episode.open or saved.latched):
            return []
        self._episode, events = episode, self.resume("alarm")
        self._latched = saved.alarm if saved.latched else None
        if saved.latched:
            events.append(Event(EventKind.ALARM_RESTORED, self._now_s, saved.alarm))
        return events + (self._lose(episode) if self._cannot_tell else [])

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
        self._standby_until_s, self._started = None, self._decided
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

    @property
    def _cannot_tell(self) -> bool:
        return self._episode is not None and self._episode.movement is Movement.UNKNOWN

    @property
    def _warns(self) -> bool:
        return self._cannot_tell or self._monitoring.lost is not None

    def _condition(self) -> Condition:
        episode = self._episode
        if self._latched and episode:
            return Condition.PROLONGED if episode.five_minute_alarms else Condition.SEIZURE
        if self._latched:
            return Condition.TEST
        if not self.is_set_up:
            return Condition.NOT_SET_UP
        if self.in_standby:
            return Condition.STANDBY
        if self._cannot_tell:
            return Condition.CANNOT_TELL
        if self._monitoring.lost:
            return Condition.NOT_MONITORING
        if episode:
            stopped = episode.movement is Movement.STOPPED
            return Condition.RECOVERING if stopped else Condition.ACKNOWLEDGED
        if not self._started:
            return Condition.STARTING
        return Condition.DEGRADED if self._faults else Condition.WATCHING

    def _on_evidence(self, verdict: Verdict, strength_g: float, readings: Readings) -> list[Event]:
        now_s, episode, events = self._now_s, self._episode, []
        onset_s = now_s - verdict.lasted_s
        ended, self._said_stopped = self._said_stopped, None
        if ended and episode is None and ended.reopen(onset_s):
            episode, self._episode, self._latched = ended, ended, None
        if episode is None or not episode.includes(onset_s):
            events += self._end_episode(episode) if episode and episode.open else []
            self._latched = Alarm(self._new_id(), onset_s, now_s, verdict.sensor, verdict.reason)
            episode = self._episode = Episode(self._latched, now_s)
            events.append(Event(EventKind.ALARM_RAISED, now_s, episode.alarm))
        elif episode.movement is not Movement.GOING_ON:
            events.append(Event(EventKind.SEIZURE_RESUMED, now_s, episode.alarm))
        episode.limbs.take_part(verdict, readings, first=episode.alarm.raised_s == now_s)
        episode.note_evidence(now_s, strength_g)
        events += self._sound_at_five_minutes(episode)
        if self._latched is None and (why := episode.take_reason_to_sound_again()):
            self._latched = episode.alarm
            events.append(Event(EventKind.ALARM_RENEWED, now_s, episode.alarm, why=why))
        return events

    def _on_no_evidence(self, body_moves: bool) -> list[Event]:
        episode, events = self._episode, []
        if episode is None or not episode.open:
            return []
        if episode.seems_stopped(self._now_s, body_moves):
            events += self._stop_movement(episode)
        elif episode.movement is Movement.GOING_ON and episode.is_lost(self._now_s):
            events += self._lose(episode)
        if self._cannot_tell:
            events += self._sound_at_five_minutes(episode)
        elif episode.is_over(self._now_s, body_moves):
            events += self._end_episode(episode)
        return events

    def _sound_at_five_minutes(self, episode: Episode) -> list[Event]:
        if not episode.take_five_minute_alarm(self._now_s):
            return []
        self._latched = episode.alarm
        return [Event(EventKind.ALARM_PROLONGED, self._now_s, episode.alarm)]

    def _redate(self, saved: SavedEpisode) -> list[Event]:
        episode = self._episode
        if episode is None or episode.alarm.id != saved.alarm.id:
            return []
        episode.redate(saved)
        self._latched = self._latched and episode.alarm
        return self._end_episode(episode) if episode.open and episode.is_old(self._now_s) else []

    def _lose(self, episode: Episode) -> list[Event]:
        episode.lose()
        self._muted_until_s = 0.0
        return [replace(self._end(EventKind.SEIZURE_UNHEARD, episode, ""), why=self.status.doubt)]

    def _stop_movement(self, episode: Episode, by: str = "") -> list[Event]:
        if episode.movement is Movement.STOPPED:
            return []
        episode.stop(self._now_s)
        return [self._end(EventKind.SEIZURE_ENDED, episode, by)]

    def _end_episode(self, episode: Episode, by: str = "") -> list[Event]:
        events, episode.open = self._stop_movement(episode, by), False
        if self._latched is None:
            self._episode = None
        return [*events, self._end(EventKind.EPISODE_ENDED, episode, by)]

    def _end(self, kind: EventKind, episode: Episode, by: str) -> Event:
        last_s, length = episode.last_evidence_s, episode.length
        return Event(kind, self._now_s, episode.alarm, by=by, since_s=last_s, length=length)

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
