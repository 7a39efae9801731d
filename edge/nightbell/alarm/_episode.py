"""One episode: seizure-like movement with no pause of 90 s, which is how SzCORE counts them."""

from collections import deque
from dataclasses import replace
from statistics import fmean

from nightbell.alarm._events import Alarm, Length, Movement, SavedEpisode, Verdict
from nightbell.alarm._limbs import CALM_AFTER_S, LOST_AFTER_S, Readings, SeizureLimbs
from nightbell.alarm._status import PROLONGED_AFTER_S

PAUSE_S = 90
# A detector needs a while to recognise movement that has resumed, so the pause may run over.
RECOGNITION_S = 30
# After a restart, an episode that was last seen longer ago than this is not taken up again.
LONGEST_OFF_S = 1800
QUIET_FOR_S = 120
STRONGER_BY = 3
STRENGTH_SPAN_S = 3
USUAL_SPAN_S = 10


class Episode:
    """Its clock, what is known of its movement, and whether it must sound again."""

    def __init__(self, alarm: Alarm, last_evidence_s: float) -> None:
        self.alarm = alarm
        self.last_evidence_s = last_evidence_s
        self.movement = Movement.GOING_ON
        self.length = Length.MEASURED
        self.limbs = SeizureLimbs()
        self.open = True
        self.five_minute_alarms = 0
        self._dated = True
        self._pause_from_s = self._stopped_by_s = last_evidence_s
        self._quiet_until_s = 0.0
        self._strengths_g: deque[float] = deque(maxlen=USUAL_SPAN_S)
        self._acknowledged_g = 0.0
        self._has_grown = False

    @classmethod
    def restored(cls, saved: SavedEpisode, now_s: float) -> "Episode":
        """Movement that was going on is unknown, until its limbs are heard."""
        episode = cls(saved.alarm, saved.last_evidence_s)
        episode.movement, episode.length = Movement.STOPPED, saved.length
        episode._dated = saved.dated
        episode.open = saved.open and not episode.is_over(now_s, body_moves=False)
        if saved.moving:
            episode.length = Length.AT_LEAST
            if saved.open and not episode.is_old(now_s):
                episode.open, episode._pause_from_s = True, now_s
                episode.movement = Movement.UNKNOWN
                # A band that was lost before the break may have come off, or been replaced.
                names = saved.limbs or [saved.alarm.sensor or ""]
                episode.limbs = SeizureLimbs(names, await_pulse=saved.length is Length.AT_LEAST)
        if saved.prolonged:
            episode.five_minute_alarms = max(int(episode.lasted_s // PROLONGED_AFTER_S), 1)
        return episode

    @property
    def lasted_s(self) -> float:
        return self.last_evidence_s - self.alarm.onset_s

    @property
    def may_be_long(self) -> bool:
        """It may have gone on unseen until after five minutes."""
        most_s = self._stopped_by_s - self.alarm.onset_s
        return self.length is Length.AT_LEAST and (most_s >= PROLONGED_AFTER_S or not self._dated)

    def is_old(self, now_s: float) -> bool:
        """It was last seen long before the restart."""
        return self.last_evidence_s <= min(now_s - LONGEST_OFF_S, 0)

    def redate(self, saved: SavedEpisode) -> None:
        earlier_s = self.alarm.onset_s - saved.alarm.onset_s
        if self.last_evidence_s <= 0:
            self.last_evidence_s -= earlier_s
        elif earlier_s >= LONGEST_OFF_S:
            return  # What has been seen since the restart cannot be that old seizure.
        elif self.movement is Movement.GOING_ON:
            self.length = Length.MEASURED
        self.alarm, self._dated = replace(self.alarm, onset_s=saved.alarm.onset_s), True

    def includes(self, onset_s: float) -> bool:
        paused = self.movement is Movement.STOPPED and onset_s - self._pause_from_s >= PAUSE_S
        return self.open and not paused

    def is_over(self, now_s: float, body_moves: bool) -> bool:
        stopped = self.movement is Movement.STOPPED
        return stopped and now_s - self._pause_from_s >= PAUSE_S + RECOGNITION_S * body_moves

    def listen(
        self, now_s: float, passed_s: float, verdict: Verdict | None, readings: Readings
    ) -> None:
        """Time in which a limb of the seizure was not heard is no pause."""
        if not self.limbs.listen(passed_s, verdict, readings):
            self._pause_from_s = min(self._pause_from_s + passed_s, now_s)

    @property
    def goes_on_through_gaps(self) -> bool:
        return self.movement is Movement.GOING_ON and self.limbs.go_on_through_gaps

    def seems_stopped(self, now_s: float, body_moves: bool) -> bool:
        seen_still = not body_moves and self.limbs.all_heard
        return seen_still or (not self.limbs.names and now_s - self._pause_from_s >= CALM_AFTER_S)

    def is_lost(self, now_s: float) -> bool:
        """While another limb shows the seizure, it is known to go on."""
        return bool(self.limbs.lost) and now_s - self.last_evidence_s >= LOST_AFTER_S

    def lose(self) -> None:
        self.movement, self.length = Movement.UNKNOWN, Length.AT_LEAST
        self._quiet_until_s = 0.0

    def stop(self, now_s: float) -> None:
        self.movement, self.limbs, self._stopped_by_s = Movement.STOPPED, SeizureLimbs(), now_s

    def reopen(self, onset_s: float) -> bool:
        """After a carer has ended it, movement that follows with no pause of 90 s is still its."""
        self._pause_from_s = self.last_evidence_s
        self.open = onset_s - self.last_evidence_s < PAUSE_S
        return self.open

    def note_evidence(self, now_s: float, strength_g: float) -> None:
        if now_s - self.last_evidence_s >= PAUSE_S:
            self._quiet_until_s = 0.0  # It may be the next seizure, which must always sound.
        self.last_evidence_s = self._pause_from_s = now_s
        self.movement = Movement.GOING_ON
        self.length = Length.MEASURED if self._dated else Length.AT_LEAST
        self._strengths_g.append(strength_g)

    def acknowledge(self, now_s: float) -> None:
        """It quietens what is going on now. Movement that had stopped sounds if it resumes."""
        self._quiet_until_s = now_s + QUIET_FOR_S if self.movement is Movement.GOING_ON else 0.0
        self._acknowledged_g = fmean(self._strengths_g or [0])

    def take_five_minute_alarm(self, now_s: float) -> bool:
        """True once at 5 minutes, and once at each further 5."""
        due = int((now_s - self.alarm.onset_s) // PROLONGED_AFTER_S)
        is_new, self.five_minute_alarms = due > self.five_minute_alarms, due
        return is_new

    def take_reason_to_sound_again(self) -> str | None:
        """For a second of evidence, while it is acknowledged."""
        if not self._quiet_until_s:
            return "Seizure-like movement is seen again."
        if self.last_evidence_s >= self._quiet_until_s:
            return "The movement is still going on."
        strength_g = fmean(list(self._strengths_g)[-STRENGTH_SPAN_S:])
        if not self._has_grown and strength_g > STRONGER_BY * self._acknowledged_g > 0:
            self._has_grown = True
            return "The movement has grown much stronger."
        return None
