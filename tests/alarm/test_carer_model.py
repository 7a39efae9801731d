"""The alarm rules as promises to a carer, under any sequence of events.

The model knows only what a carer could: what the body does, what they did, and what they see and
hear. A restart goes through a real diary.
"""

import tempfile
from datetime import datetime
from itertools import groupby
from math import inf
from pathlib import Path

from hypothesis import Phase, settings, strategies as st
from hypothesis.stateful import RuleBasedStateMachine, precondition, rule

from nightbell.alarm import QUIET, AlarmMachine, Condition, Movement, Sound, Verdict
from nightbell.core import Fault, SimulatedClock
from nightbell.pipeline import Update
from nightbell.storage._run import Run
from nightbell.storage.diary import DiaryQueue, DiaryWriter, read_entries

ALARM_SOUNDS = (Sound.SEIZURE, Sound.PROLONGED)
GREEN = (Condition.WATCHING, Condition.DEGRADED)
BUZZER = Fault("buzzer", "The buzzer does not work.", "Mend it.")
EVENING_S = datetime(2030, 3, 6, 22).timestamp()
LENGTHS_S = st.sampled_from([1, 3, 8, 20, 45, 85, 95, 130, 310])


class CarerModel(RuleBasedStateMachine):
    """`tell` gets every update, for a subclass that adds outputs."""

    def __init__(self):
        super().__init__()
        self.folder = tempfile.TemporaryDirectory()
        self.diary = None
        self.now_s = self.runs = self.episodes = 0
        self.buzzer_dead = self.unanswered = False
        self.standby_until_s = self.last_seizure_s = self.answered_s = self.pause_from_s = -inf
        self.onset_s = None
        self.told_of_five_minutes = False
        self.heard_since_seizure = []
        self.boot()

    def boot(self):
        self.runs += 1
        self.origin_s, self.decided = self.now_s, []
        self.said_stopped = (None, -inf)
        self.machine = AlarmMachine(f"{self.runs}-")
        run = Run(SimulatedClock(datetime.fromtimestamp(EVENING_S + self.now_s)))
        self.diary_queue = DiaryQueue(run, [])
        self.diary = DiaryWriter(Path(self.folder.name), run, self.diary_queue, self.restore)
        self.diary.step()

    def restore(self, saved):
        self.tell(self.machine.restore(saved))

    def tell(self, events, verdicts=()):
        self.diary_queue.note(Update(self.machine.status, events, None, verdicts))

    def write_diary(self):
        self.diary.step()
        self.diary.close()

    @property
    def in_standby(self):
        return self.now_s < self.standby_until_s

    def second(self, verdict, strength_g=0.0):
        watched = not self.in_standby
        self.now_s += 1
        seizure = bool(verdict and verdict.seizure)
        before, blockers = self.machine.status, [BUZZER] * self.buzzer_dead
        events = self.machine.step(
            self.now_s - self.origin_s,
            verdict,
            moving=seizure,
            faults=blockers,
            strength_g=strength_g,
            blockers=blockers,
        )
        self.tell(events, [verdict])
        self.decided = [*self.decided[-59:], verdict is not None] if watched else []
        if watched and seizure:
            self.check_seizure_second(was_over=before.movement is Movement.STOPPED)
        elif before.movement is not Movement.STOPPED:
            self.check_second_after_a_seizure(heard=verdict is not None)
        elif before.sound not in ALARM_SOUNDS:
            assert self.machine.status.sound not in ALARM_SOUNDS, "it sounded with no seizure"
        self.check_always(watched)

    def check_second_after_a_seizure(self, heard):
        status, since = self.machine.status, self.heard_since_seizure
        since.append(heard)
        self.pause_from_s += not heard
        stopped = status.movement is Movement.STOPPED
        assert heard or not stopped, "a limb that is not heard cannot show that it has stopped"
        assert stopped or since[-10:] != [True] * 10, "a limb that lies still has stopped"
        if since[-10:] == [False] * 10:
            assert status.cannot_tell
            assert status.advice.startswith("If it is still going")
            assert status.sound is not Sound.SILENT or self.now_s - self.answered_s < 120
        if status.cannot_tell:
            self.check_five_minutes()
        self.unanswered |= status.sound in ALARM_SOUNDS

    def check_five_minutes(self):
        status = self.machine.status
        if self.now_s - self.onset_s >= 300 and not self.told_of_five_minutes:
            self.told_of_five_minutes = True
            assert status.sound is Sound.PROLONGED, "five minutes must sound"
        assert status.prolonged == self.told_of_five_minutes

    def check_seizure_second(self, was_over):
        status, self.heard_since_seizure = self.machine.status, []
        onset_s, ended_s = self.said_stopped
        self.said_stopped = (None, -inf)
        if self.now_s - ended_s < 90:
            self.onset_s = onset_s
            assert status.sound in ALARM_SOUNDS, "the carer was wrong, or it has resumed"
        elif self.onset_s is None or (was_over and self.now_s - self.pause_from_s >= 90):
            self.episodes += 1
            self.onset_s, self.told_of_five_minutes = self.now_s, False
            assert status.sound is Sound.SEIZURE, "a new episode must sound, and as a new one"
        assert status.alarm.onset_s + self.origin_s == self.onset_s, "one episode has one clock"
        self.check_five_minutes()
        if self.now_s - self.answered_s >= 120:
            assert status.sound in ALARM_SOUNDS, "an answer lasts two minutes"
        self.unanswered = status.sound in ALARM_SOUNDS
        self.last_seizure_s = self.pause_from_s = self.now_s

    def check_always(self, watched):
        status = self.machine.status
        assert status.sound in ALARM_SOUNDS or not self.unanswered, "an alarm stopped by itself"
        assert status.watching or status.condition not in GREEN
        assert (status.standby_until_s is not None) == self.in_standby
        if self.now_s - self.pause_from_s < 90:
            assert status.condition not in GREEN, "it turned green within an episode"
        gaps_s = [len(list(run)) for decided, run in groupby(self.decided) if not decided]
        patchy = sum(gaps_s) >= 25 and max(gaps_s) < 10
        deaf = patchy or self.decided[-10:] == [False] * 10
        if watched and (deaf or self.buzzer_dead):
            assert not status.watching, "it claims to watch while deaf"
            assert status.faults, "it gives no cause"
        lasts = self.decided[-37:] == [False] * 37 or sum(gaps_s) >= 42
        if watched and ((deaf and lasts) or self.buzzer_dead):
            assert status.sound is not Sound.SILENT or self.now_s - self.answered_s < 120
        if self.decided == [True] * 60 and not self.buzzer_dead:
            assert status.watching, "it did not recover by itself"

    @rule(seconds=LENGTHS_S, strength_g=st.sampled_from([0.2, 2.0]))
    def seize(self, seconds, strength_g):
        for _ in range(seconds):
            self.second(Verdict(2.0, "left wrist", "Shaking."), strength_g)

    @rule(seconds=LENGTHS_S)
    def rest(self, seconds):
        for _ in range(seconds):
            self.second(QUIET)

    @rule(seconds=LENGTHS_S, on_s=st.integers(0, 8), off_s=st.integers(1, 9))
    def lose_samples(self, seconds, on_s, off_s):
        for number in range(seconds):
            self.second(QUIET if number % (on_s + off_s) < on_s else None)

    @rule()
    def press(self):
        self.tell(self.machine.acknowledge("button"))
        self.unanswered, self.answered_s = False, self.now_s
        assert self.machine.status.sound not in ALARM_SOUNDS

    @precondition(lambda self: self.machine.status.alarm)
    @rule(just_now=st.booleans())
    def say_that_it_has_stopped(self, just_now):
        before = self.machine.status
        if before.cannot_tell:
            self.said_stopped = (self.onset_s, self.now_s if just_now else self.last_seizure_s)
            self.unanswered, self.onset_s, self.pause_from_s = False, None, -inf
        self.tell(self.machine.say_stopped("page", before.alarm.id, just_now=just_now))
        assert self.machine.status.alarm == (None if before.cannot_tell else before.alarm)

    @rule()
    def answer_an_old_alarm(self):
        before = self.machine.status
        self.tell(self.machine.acknowledge("page", "long-ago"))
        assert self.machine.status == before

    @rule(seconds=LENGTHS_S)
    def ask_for_standby(self, seconds):
        stopped = self.machine.status.movement is Movement.STOPPED
        events = self.machine.standby(seconds, "page")
        self.tell(events)
        is_over = stopped and self.now_s - self.pause_from_s >= 90
        assert bool(events) == (is_over and not self.unanswered)
        if events:
            self.standby_until_s, self.decided = self.now_s + seconds, []

    @precondition(lambda self: self.in_standby)
    @rule()
    def end_standby(self):
        self.tell(self.machine.resume("page"))
        self.standby_until_s = -inf

    @rule(dead=st.booleans())
    def set_buzzer(self, dead):
        self.buzzer_dead = dead

    @rule(down_s=st.sampled_from([2, 40, 100, 600, 2000]))
    def kill(self, down_s):
        was_moving = self.machine.status.movement is not Movement.STOPPED
        self.write_diary()
        self.now_s += down_s
        self.standby_until_s = -inf
        if was_moving and self.now_s - self.last_seizure_s < 1800:
            self.pause_from_s = self.now_s
        elif self.pause_from_s > self.last_seizure_s:
            self.pause_from_s = self.last_seizure_s
        self.heard_since_seizure = []
        self.boot()
        assert (self.machine.status.sound in ALARM_SOUNDS) == self.unanswered

    def teardown(self):
        self.write_diary()
        with self.folder as folder:
            entries = read_entries(Path(folder))
        assert len(entries) == self.episodes, "one episode is one entry"


TestCarerModel = CarerModel.TestCase
TestCarerModel.settings = settings(
    max_examples=100, stateful_step_count=25, phases=[Phase.generate]
)
