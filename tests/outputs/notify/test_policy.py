"""Who is told what and when, with no thread or socket."""

import pytest
from hypothesis import given, settings, strategies as st

from nightbell.alarm import QUIET, Alarm, SavedEpisode
from nightbell.core import RATE_HZ, Fault
from nightbell.detectors import build_detector
from nightbell.outputs.notify._alarm_policy import AlarmPolicy
from nightbell.outputs.notify._escalation import Contact, Escalation
from nightbell.outputs.notify._fault_policy import FaultPolicy
from nightbell.outputs.notify._monitoring_policy import MonitoringPolicy
from nightbell.pipeline import Monitor
from nightbell.simulation.i2c import Failure
from tests.outputs.notify.alarm_driver import CABLE, SEIZURE, WORDS, AlarmDriver
from tests.sources.i2c.bench import Bench, still

CONTACTS = [Contact("mum", 0, 60), Contact("dad", 120, 60), Contact("neighbour", 600, 60)]


class Night(AlarmDriver):
    def __init__(self):
        super().__init__()
        self.escalation = Escalation(CONTACTS, {})
        self.alarms, self.notices = AlarmPolicy(self.escalation, WORDS), FaultPolicy("mum")
        self.monitoring = MonitoringPolicy(self.escalation)
        self.addressed = []
        self.outputs.append(self)

    def handle(self, update):
        self.escalation.step(update.status)
        addressed = self.alarms.step(update)
        addressed += self.monitoring.step(update.status, alarm_rings=bool(self.alarms.call))
        addressed += [("mum", draft) for draft in self.notices.step(update, lambda _: True)]
        self.addressed += [(self.at_s, to, WORDS.write(draft)) for to, draft in addressed]

    def heard(self, who):
        return [(at_s, message.news) for at_s, to, message in self.addressed if to == who]

    @property
    def last(self):
        return self.addressed[-1][2]


@pytest.fixture
def night():
    return Night()


def test_an_unanswered_alarm_repeats_then_escalates_and_all_alerted_hear_the_outcome(night):
    night.run(130, SEIZURE)
    night.press()
    night.run(1000, QUIET)
    outcome = [(130, "acknowledged"), (131, "ended")]
    assert night.heard("mum") == [(1, "alarm"), (61, "repeat"), (121, "repeat"), *outcome]
    assert night.heard("dad") == [(121, "alarm"), *outcome]
    assert night.heard("neighbour") == []


def test_the_words_of_an_alarm_and_its_outcome(night):
    night.run(40, SEIZURE)
    night.run(21, QUIET)
    night.press()
    assert [(message.title, message.body) for *_, message in night.addressed] == [
        ("Sam: Possible seizure", f"Alarm at 02:00. Go and check now. {SEIZURE.reason}"),
        (
            "Sam: Seizure-like movement no longer seen",
            "The movement that set off the alarm at 02:00 was last seen at 02:00, after about 47 s."
            " Nobody has acknowledged the alarm: go and check now.",
        ),
        (
            "Sam: Possible seizure",
            "Alarm at 02:00. Not acknowledged for 60 s."
            " The seizure-like movement is no longer seen."
            f" Go and check now. {SEIZURE.reason}",
        ),
        (
            "Sam: Alarm acknowledged",
            "The alarm from 02:00 was acknowledged at the bedside at 02:01.",
        ),
    ]


def test_repeats_slow_down_but_never_stop(night):
    night.run(1, SEIZURE)
    night.run(1500, QUIET)
    repeats = [at_s for at_s, news in night.heard("mum") if news == "repeat"]
    assert repeats == [*range(61, 602, 60), 901, 1201, 1501]


def test_a_second_seizure_does_not_put_off_escalation(night):
    night.run(10, SEIZURE)
    night.run(90, QUIET)
    night.run(30, SEIZURE)
    assert (101, "alarm") in night.heard("mum")
    assert night.heard("dad") == [(121, "alarm")]


def test_the_next_alarm_starts_again_with_the_first_contact(night):
    night.run(130, SEIZURE)
    night.press()
    night.run(100, QUIET)
    before = night.heard("dad")
    night.run(10, SEIZURE)
    night.press()
    assert night.heard("dad") == before


def test_a_prolonged_seizure_is_a_new_call_to_everyone_even_if_acknowledged(night):
    night.run(5, SEIZURE)
    first = night.alarms.call
    night.press()
    night.run(290)
    assert all(night.heard(contact.label)[-1] == (293, "prolonged") for contact in CONTACTS)
    assert night.alarms.call.alarm_id == first.alarm_id
    assert night.alarms.call.id != first.id


@pytest.mark.parametrize("prolonged", [False, True])
def test_a_restored_alarm_goes_to_everyone(night, prolonged):
    night.tell(
        night.machine.restore(SavedEpisode(Alarm("old-1", -70, -60), -30, prolonged=prolonged))
    )
    assert [to for _, to, _ in night.addressed] == ["mum", "dad", "neighbour"]
    assert "Alarm at 01:59. Nightbell has restarted" in night.last.body
    assert night.alarms.call.id != "old-1"
    assert ("5 minutes" in night.last.title) is prolonged


def test_nobody_waits_behind_a_contact_who_cannot_be_notified(night):
    night.run(10, SEIZURE)
    night.faults["notify:mum"] = Fault("notify:mum", "Cannot notify.", "Mend it.")
    night.run(5)
    assert night.heard("dad") == [(11, "alarm")]
    assert night.heard("neighbour") == []


def test_a_test_alarm_is_marked_throughout_and_soon_stops_repeating(night):
    night.tell(night.machine.test("page"))
    night.run(500)
    night.press()
    assert [news for _, news in night.heard("mum")] == ["alarm", "repeat", "repeat", "acknowledged"]
    assert all(message.marked_title.startswith("TEST: ") for *_, message in night.addressed)


def test_a_seizure_during_a_test_is_no_test(night):
    night.tell(night.machine.test("page"))
    night.run(1, SEIZURE)
    assert night.last.marked_title == "Sam: Possible seizure"


def test_a_fault_is_told_once_with_cause_and_remedy_and_then_its_end(night):
    night.faults["cable"] = CABLE
    night.run(5000)
    assert night.last.body == f"{CABLE} This began at 02:00."
    night.faults.clear()
    night.run(100)
    assert night.heard("mum") == [(2, "fault"), (5061, "fault_cleared")]


def lost(limbs):
    return {limb: Fault.of_sensor(limb, f"No {limb}.", "Plug it in.") for limb in limbs}


def test_limbs_that_fail_together_share_a_message_and_other_faults_wait(night):
    night.faults = lost("a") | {"disk": Fault("disk", "Full.", "Empty it.")}
    night.run(1)
    night.faults |= lost("bc")
    night.run(1)
    assert night.last.body == "No a. No b. No c. Plug it in. This began at 02:00."
    assert night.last.payload("")["fault_keys"] == ["sensor:a", "sensor:b", "sensor:c"]
    night.run(98)
    night.faults = {"disk": night.faults["disk"]}
    night.run(100)
    assert night.heard("mum") == [(2, "fault"), (20, "fault"), (161, "fault_cleared")]


@pytest.mark.parametrize("failure", Failure)
def test_the_carer_hears_within_10_s_which_emulated_limbs_failed(night, failure, starter):
    bench = Bench(still(14, limbs=3), ["LSM6DSOX"])
    for chip in bench.chips[1:]:
        chip.inject(failure, at_s=3.3, for_s=20)
    bench.run()
    sensors = bench.rig.source.sensors
    monitor = Monitor(sensors, build_detector(starter, sensors))
    for night.at_s, batch in enumerate(bench.batches[1::2], 1):
        second_g = bench.accel_g[..., (night.at_s - 1) * RATE_HZ : night.at_s * RATE_HZ]
        night.handle(monitor.push(second_g, batch.faults))
    (message,) = [message for *_, message in night.addressed if message.news == "fault"]
    assert night.addressed[0][0] < 3.3 + 10
    assert all(sensor.name in message.body for sensor in sensors[1:])


@settings(max_examples=10)
@given(st.integers(1, 400), st.integers(1, 400))
def test_one_limb_that_flaps_all_night_makes_no_flood(down, up):
    night = Night()
    while night.at_s < 8 * 3600:
        night.faults = lost("a")
        night.run(10 * down, step_s=10)
        night.faults = {}
        night.run(10 * up, step_s=10)
    # The worst is a fault and its end for each half hour that the limb stays well.
    assert 1 <= len(night.addressed) <= 34


def test_sensors_lost_while_not_monitoring_add_no_message(night):
    night.run(9, None)
    night.faults = lost("ab")
    night.run(600)
    assert night.last.body.endswith("No a. No b. Plug it in. This began at 02:00.")
    night.run(10, QUIET)
    night.faults.clear()
    night.run(600)
    assert [news for _, news in night.heard("mum")] == ["not_monitoring"] * 10 + ["monitoring"]


def test_standby_says_nothing_and_claims_no_recovery(night):
    night.run(50, None)
    night.tell(night.machine.standby(600, "button"))
    night.run(599)
    assert night.heard("mum") == [(40, "not_monitoring")]


def test_a_cable_that_fails_for_good_after_flapping_is_told_again(night):
    for _ in range(20):
        night.run(15, None)
        night.run(15, QUIET)
    night.run(3600, None)
    # Losing half of the time never counts as monitoring, so no all-clear is ever sent.
    assert {news for _, news in night.heard("mum")} == {"not_monitoring"}
    assert night.heard("mum")[-1][0] > night.at_s - 300


@given(st.lists(st.tuples(st.sampled_from([SEIZURE, QUIET, None, "press"]), st.integers(1, 200))))
def test_whatever_happens_the_call_follows_the_buzzer_and_nobody_is_left_alarmed(steps):
    night = Night()
    for action, seconds in [*steps, ("press", 0)]:
        night.press() if action == "press" else night.run(seconds, action)
        assert bool(night.alarms.call) == (night.condition in ("seizure", "prolonged"))
    for contact in CONTACTS:
        about = [m for _, to, m in night.addressed if to == contact.label and m.alarm_id]
        rung = [index for index, message in enumerate(about) if message.call_id]
        assert not rung or "acknowledged" in [message.news for message in about[rung[-1] :]]
