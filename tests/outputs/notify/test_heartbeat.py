import threading

import pytest

from nightbell.alarm import QUIET, AlarmMachine
from nightbell.config import HeartbeatConfig
from nightbell.outputs.notify import Heartbeat


@pytest.fixture
def pings(driver, hook):
    """Runs some seconds, and gives the pings that came of them."""
    driver.outputs.append(Heartbeat(HeartbeatConfig(**hook.settings()), driver, driver.now_s))

    def run(seconds, verdict):
        before = len(hook.requests)
        for _ in range(seconds):
            driver.run(1, verdict)
            for thread in threading.enumerate():
                if thread.name == "heartbeat":
                    thread.join()
        return [request.body.decode() for request in hook.requests[before:]]

    return run


def test_it_beats_only_while_samples_are_judged(pings):
    assert pings(100, None) == []
    assert pings(150, QUIET) == ["watching"] * 3
    assert pings(300, None) == []
    assert pings(1, QUIET) == []
    assert pings(10, QUIET) == ["watching"]


def test_it_beats_in_standby_and_stops_when_that_ends_with_no_samples(driver, pings):
    driver.tell(driver.machine.standby(100, "button"))
    assert pings(400, None)[-1] == "standby"
    assert pings(400, None) == []


def test_a_stuck_pipeline_is_not_vouched_for_in_standby(driver, pings):
    driver.tell(driver.machine.standby(1000, "button"))
    driver.signal = None
    assert pings(200, None) == []
    driver.signal = object()
    assert pings(1, None) == ["standby"]


def test_failing_pings_are_a_fault_that_clears_itself(driver, hook, pings):
    hook.mood = 500
    assert len(pings(60, QUIET)) == 4
    assert "heartbeat" in str(*driver.faults.values())
    hook.mood = None
    pings(2, QUIET)
    assert not driver.faults


def test_a_trial_is_never_vouched_for(driver, pings):
    driver.machine = AlarmMachine(trial=True)
    assert pings(100, QUIET) == []
    driver.tell(driver.machine.standby(1000, "button"))
    assert pings(100, QUIET) == []


def test_an_address_that_the_service_does_not_know_is_a_standing_fault(driver, hook, pings):
    hook.answer = lambda _: (200, "OK (not found)")
    pings(200, QUIET)
    assert "does not know this address" in str(*driver.faults.values())
    assert "fault_cleared" not in [event.kind for event in driver.events]


def test_it_is_on_only_while_pings_are_accepted(driver, hook, pings):
    heartbeat, answer = driver.outputs[0], hook.answer
    assert not heartbeat.is_on
    hook.answer = lambda _: (200, "OK (rate limited)")
    pings(20, QUIET)
    assert not heartbeat.is_on
    hook.answer = answer
    pings(15, QUIET)
    assert heartbeat.is_on
    pings(130, None)
    assert not heartbeat.is_on
