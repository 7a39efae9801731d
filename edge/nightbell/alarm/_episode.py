"""One episode: seizure-like movement with no pause of 90 s, which is how SzCORE counts them."""

from collections import deque
from statistics import fmean

from nightbell.alarm._events import Alarm

PAUSE_S = 90
# A detector needs a while to recognise movement that has resumed, so the pause may run over.
RECOGNITION_S = 30
# The movement has stopped when the body is still, or has moved only in ordinary ways for this long.
STOPPED_AFTER_S = 30
# Time without decisions is no pause in a seizure, up to this long. A Pi reboots within it.
LONGEST_UNWATCHED_S = 180
PROLONGED_AFTER_S = 300
QUIET_FOR_S = 120
STRONGER_BY = 3
STRENGTH_SPAN_S = 3
USUAL_SPAN_S = 10


class Episode:
    """Its clock, and whether it must sound again after an acknowledgement."""

    def __init__(self, alarm: Alarm, last_evidence_s: float, pause_from_s: float) -> None:
        self.alarm = alarm
        self.last_evidence_s = last_evidence_s
        self.moving = True
        self.open = True
        self.five_minute_alarms = 0
        self._pause_from_s = pause_from_s
        self._quiet_until_s = 0.0
        self._strengths_g: deque[float] = deque(maxlen=USUAL_SPAN_S)
        self._acknowledged_g = 0.0
        self._has_grown = False

    @property
    def lasted_s(self) -> float:
        return self.last_evidence_s - self.alarm.onset_s

    def includes(self, onset_s: float) -> bool:
        return self.open and onset_s - self._pause_from_s < PAUSE_S

    def is_over(self, now_s: float, body_moves: bool) -> bool:
        return now_s - self._pause_from_s >= PAUSE_S + RECOGNITION_S * body_moves

    def has_stopped(self, now_s: float, seen_still: bool) -> bool:
        return seen_still or now_s - self._pause_from_s >= STOPPED_AFTER_S

    def note_unwatched(self, now_s: float, unwatched_s: float) -> None:
        if self.moving and now_s - self.last_evidence_s < LONGEST_UNWATCHED_S:
            self._pause_from_s = min(self._pause_from_s + unwatched_s, now_s)

    def note_evidence(self, now_s: float, strength_g: float) -> None:
        if now_s - self.last_evidence_s >= PAUSE_S:
            self._quiet_until_s = 0.0  # It may be the next seizure, which must always sound.
        self.last_evidence_s = self._pause_from_s = now_s
        self.moving = True
        self._strengths_g.append(strength_g)

    def acknowledge(self, now_s: float) -> None:
        """It quietens what is going on now. Movement that had stopped sounds if it resumes."""
        self._quiet_until_s = now_s + QUIET_FOR_S if self.moving else 0.0
        self._acknowledged_g = fmean(self._strengths_g or [0])

    def take_five_minute_alarm(self) -> bool:
        """True once at 5 minutes, and once at each further 5."""
        due = int(self.lasted_s // PROLONGED_AFTER_S)
        is_new, self.five_minute_alarms = due > self.five_minute_alarms, due
        return is_new

    def take_reason_to_sound_again(self) -> str | None:
        """For a second of evidence, while it is acknowledged."""
        if not self._quiet_until_s:
            return "The movement has started again."
        if self.last_evidence_s >= self._quiet_until_s:
            return "The movement is still going on."
        strength_g = fmean(list(self._strengths_g)[-STRENGTH_SPAN_S:])
        if not self._has_grown and strength_g > STRONGER_BY * self._acknowledged_g > 0:
            self._has_grown = True
            return "The movement has grown much stronger."
        return None
