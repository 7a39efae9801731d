import pytest
from hypothesis import given, strategies as st

from nightbell.alarm import (
    ALERTS,
    MAX_STANDBY_S,
    NO_ALARM,
    QUIET,
    Alarm,
    AlarmMachine,
    Condition,
    EventKind,
    SavedEpisode,
    Sound,
    Verdict,
)
from nightbell.alarm._conditions import Priority
from nightbell.core import Fault
from nightbell.outputs import SOUNDS
from nightbell.outputs._patterns import LIGHTS
from nightbell.outputs._words import SENTENCES

SEIZURE = Verdict(1.5, "left wrist", "Shaking.", lasted_s=8)
CABLE = Fault.of_sensor("left wrist", "The left wrist is silent.", "Plug it in.")
DISK = Fault("disk", "The disk is full.", "Free some space.")


class Night:
    def __init__(self):
        self.machine = AlarmMachine()
        self.now_s = 0

    def run(self, seconds, verdict=QUIET, moving=None, faults=()):
        moving = verdict is SEIZURE if moving is None else moving
        self.last = []
        for _ in range(seconds):
            self.now_s += 1
            self.last += self.machine.step(self.now_s, verdict, moving=moving, faults=faults)
        return [(event.at_s, event.kind) for event in self.last]

    @property
    def shows(self):
        return self.machine.status.condition, self.machine.status.sound


@pytest.fixture
def night():
    night = Night()
    night.run(100)
    return night


def test_every_condition_sound_and_event_has_its_row():
    assert set(ALERTS) == set(LIGHTS) == set(Condition)
    assert set(SENTENCES) == set(EventKind)
    rhythms = {tuple(pulse[:2] for pulse in SOUNDS[sound]) for sound in Sound}
    assert len(rhythms) == len(Sound)
    for alert in ALERTS.values():
        assert (alert.sound is Sound.SILENT) == (alert.priority < Priority.MEDIUM)


def test_it_does_not_claim_to_watch_before_the_first_decision():
    night = Night()
    night.run(3, None)
    assert night.shows == (Condition.STARTING, Sound.SILENT)
    assert night.run(1) == []
    assert night.shows == (Condition.WATCHING, Sound.SILENT)


def test_a_seizure_sounds_at_once_and_latches_until_acknowledged(night):
    assert night.run(20, SEIZURE) == [(101, EventKind.ALARM_RAISED)]
    assert night.last[0].alarm == Alarm("1", 93, 101, "left wrist", "Shaking.")
    assert night.run(3600) == [(121, EventKind.SEIZURE_ENDED), (210, EventKind.EPISODE_ENDED)]
    assert night.shows == (Condition.SEIZURE, Sound.SEIZURE)
    (event,) = night.machine.acknowledge("button")
    assert (event.kind, event.by) == (EventKind.ALARM_ACKNOWLEDGED, "button")
    assert night.shows == (Condition.WATCHING, Sound.SILENT)


def test_acknowledging_ends_this_alarm_only(night):
    night.run(5, SEIZURE)
    night.machine.acknowledge("button")
    assert night.run(60, SEIZURE) == []
    assert night.shows == (Condition.ACKNOWLEDGED, Sound.SILENT)
    night.run(90)
    assert night.run(1, SEIZURE) == [(256, EventKind.ALARM_RAISED)]
    assert night.shows == (Condition.SEIZURE, Sound.SEIZURE)


def test_a_late_answer_to_an_old_alarm_does_not_silence_a_new_one(night):
    night.run(5, SEIZURE)
    night.run(100)
    night.run(5, SEIZURE)
    assert night.machine.acknowledge("phone", "1") == []
    assert night.machine.acknowledge("page", NO_ALARM) == []
    assert night.shows == (Condition.SEIZURE, Sound.SEIZURE)
    assert night.machine.acknowledge("phone", "2")


def test_without_seen_stillness_a_seizure_ends_only_after_a_wait(night):
    night.run(5, SEIZURE)
    assert (135, EventKind.SEIZURE_ENDED) in night.run(220, QUIET, moving=True)
    assert night.last[-1].since_s == 105


def test_after_five_minutes_it_sounds_again_even_if_acknowledged(night):
    night.run(5, SEIZURE)
    night.machine.acknowledge("button")
    assert night.run(120, SEIZURE) == [(225, EventKind.ALARM_RENEWED)]
    night.run(100, SEIZURE)
    night.machine.acknowledge("button")
    assert night.run(80, SEIZURE) == [(393, EventKind.ALARM_PROLONGED)]
    assert night.shows == (Condition.PROLONGED, Sound.PROLONGED)
    night.machine.acknowledge("button")
    assert night.run(300, SEIZURE) == [
        (525, EventKind.ALARM_RENEWED),
        (693, EventKind.ALARM_PROLONGED),
    ]
    assert night.shows == (Condition.PROLONGED, Sound.PROLONGED)


@pytest.mark.parametrize(("pause_s", "prolonged"), [(40, True), (90, False)])
def test_seizures_with_no_recovery_between_count_as_one_long_one(night, pause_s, prolonged):
    night.run(200, SEIZURE)
    night.run(pause_s)
    kinds = [kind for _, kind in night.run(200, SEIZURE)]
    assert (EventKind.ALARM_PROLONGED in kinds) == prolonged


def test_an_outage_is_shown_and_sounded_with_its_cause_and_clears_itself(night):
    assert night.run(37, None, faults=(CABLE,)) == [
        (101, EventKind.FAULT_RAISED),
        (101, EventKind.MONITORING_LOST),
    ]
    assert str(night.last[-1].fault) == str(CABLE)
    assert night.shows == (Condition.NOT_MONITORING, Sound.FAULT)
    assert night.run(3) == [(138, EventKind.FAULT_CLEARED), (140, EventKind.MONITORING_RESTORED)]
    assert night.shows == (Condition.WATCHING, Sound.SILENT)


def test_a_rare_decision_does_not_pass_for_monitoring(night):
    for _ in range(6):
        night.run(1)
        night.run(7, None)
    assert night.shows == (Condition.NOT_MONITORING, Sound.FAULT)


def test_the_fault_sound_can_be_paused_but_comes_back(night):
    night.run(10, None)
    night.machine.acknowledge("page", NO_ALARM)
    night.run(119, None)
    assert night.shows == (Condition.NOT_MONITORING, Sound.SILENT)
    night.run(1, None)
    assert night.shows == (Condition.NOT_MONITORING, Sound.FAULT)


def test_a_fault_is_told_once_makes_no_sound_and_suppresses_nothing(night):
    assert night.run(500, faults=(DISK,)) == [(101, EventKind.FAULT_RAISED)]
    assert night.shows == (Condition.DEGRADED, Sound.SILENT)
    assert night.run(1, SEIZURE, faults=(DISK,)) == [(601, EventKind.ALARM_RAISED)]
    night.run(60, None, faults=(DISK,))
    assert night.shows == (Condition.SEIZURE, Sound.SEIZURE)


def test_standby_is_visible_silent_and_ends_by_itself(night):
    night.machine.standby(60, "page")
    assert night.machine.status.standby_until_s == 160
    assert night.run(20, SEIZURE) + night.run(39, None, faults=(CABLE,)) == []
    assert night.shows == (Condition.STANDBY, Sound.SILENT)
    assert night.run(11, None) == [(160, EventKind.STANDBY_ENDED), (170, EventKind.MONITORING_LOST)]


def test_standby_can_be_ended_early_and_is_never_endless(night):
    assert night.machine.standby(float("nan"), "page") == []
    night.machine.standby(float("inf"), "page")
    assert night.machine.status.standby_until_s == 100 + MAX_STANDBY_S
    assert [event.kind for event in night.machine.resume("button")] == [EventKind.STANDBY_ENDED]
    assert night.machine.resume("button") == []
    assert night.run(1, SEIZURE) == [(101, EventKind.ALARM_RAISED)]


def test_neither_standby_nor_a_test_can_interrupt_a_seizure(night):
    night.run(5, SEIZURE)
    assert night.machine.standby(60, "schedule") == night.machine.test("page") == []
    night.machine.acknowledge("button")
    assert night.machine.standby(60, "schedule") == night.machine.test("page") == []


def test_a_real_seizure_takes_over_from_a_test(night):
    (event,) = night.machine.test("page")
    assert night.shows == (Condition.TEST, Sound.SEIZURE)
    night.run(1, SEIZURE)
    assert night.machine.acknowledge("page", event.alarm.id) == []
    assert night.shows == (Condition.SEIZURE, Sound.SEIZURE)


def test_a_restored_alarm_sounds_before_any_sample_has_come():
    night = Night()
    night.machine.restore(SavedEpisode(Alarm("old", -50, -40), -30))
    assert night.shows == (Condition.SEIZURE, Sound.SEIZURE)
    assert night.machine.acknowledge("phone", "old")


STEPS = st.tuples(st.integers(1, 70), st.sampled_from([QUIET, SEIZURE, None]))


@given(st.lists(STEPS | st.sampled_from(["acknowledge", "standby", "resume", "test"]), max_size=30))
def test_whatever_happens_an_unanswered_alarm_sounds_and_blindness_shows(script):
    night, unanswered = Night(), False
    for action in script:
        if isinstance(action, tuple):
            night.run(*action)
            events = night.last
        else:
            events = getattr(night.machine, action)(*[90] * (action == "standby"), "page")
        for event in events:
            unanswered |= event.kind in ("alarm_raised", "alarm_renewed", "alarm_prolonged")
            unanswered &= event.kind is not EventKind.ALARM_ACKNOWLEDGED
        assert (night.shows[1] in (Sound.SEIZURE, Sound.PROLONGED)) == unanswered
        if isinstance(action, tuple) and action[0] >= 10 and action[1] is None and not events:
            assert night.shows[0] not in (Condition.WATCHING, Condition.DEGRADED)
