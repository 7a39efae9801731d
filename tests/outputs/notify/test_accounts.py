"""A Pushover account that rings no phone, though the service says yes."""

import pytest

from nightbell.config import NotifyConfig
from nightbell.outputs.notify import check_notifiers
from nightbell.outputs.notify._health import AccountCheck, DeliveryHealth
from tests.outputs.notify.alarm_driver import SEIZURE
from tests.outputs.notify.household import UNREACHABLE

KEY = "notify:Mum (Pushover)"
DEAD = [("devices", [], "no active phone"), ("gives_receipts", False, "did not confirm")]


def validations(pushover):
    return sum(request.path == "/1/users/validate.json" for request in pushover.requests)


@pytest.fixture
def start(driver, notify, pushover, ntfy):
    def start():
        notify(pushover=pushover.settings(name="Mum"), ntfy=ntfy.settings(after_s=300))
        driver.run(1)

    return start


def checked(driver, pushover, times):
    driver.wait(lambda: validations(pushover) == times)
    sender = driver.outputs[0].senders["Mum (Pushover)"]
    driver.wait(lambda: not any(worker.busy_s for worker in sender._workers))


@pytest.mark.parametrize(("name", "value", "words"), DEAD)
def test_an_alarm_that_rings_no_phone_is_a_fault_and_the_next_person_is_rung_at_once(
    driver, start, pushover, ntfy, name, value, words
):
    start()
    checked(driver, pushover, 1)
    setattr(pushover, name, value)
    driver.run(1, SEIZURE)
    driver.wait(lambda: KEY in driver.faults)
    assert words in driver.faults[KEY].cause
    driver.run(1)
    driver.wait(lambda: ntfy.titles == ["Sam: Possible seizure"])
    assert ntfy.messages[0]["priority"] == 5


@pytest.mark.parametrize(("name", "value", "words"), DEAD)
def test_check_fails_such_an_account(pushover, name, value, words):
    setattr(pushover, name, value)
    ((_, fault),) = check_notifiers(NotifyConfig(pushover=pushover.settings()))
    assert words in fault.cause


def test_a_lapsed_account_is_found_with_no_message_and_clears_when_it_works(
    driver, start, pushover
):
    start()
    checked(driver, pushover, 1)
    pushover.devices = []
    driver.stall(3590)
    driver.run(1)
    assert (validations(pushover), driver.faults) == (1, {})
    driver.stall(10)
    driver.wait(lambda: KEY in driver.faults)
    assert "free trial" in driver.faults[KEY].remedy
    pushover.devices = ["phone"]
    driver.stall(600)
    driver.wait(lambda: not driver.faults)
    assert (validations(pushover), pushover.messages) == (3, [])


def test_an_account_that_is_dead_at_the_start_is_told_to_the_next_person(
    driver, start, pushover, ntfy
):
    pushover.devices = []
    start()
    driver.wait(lambda: KEY in driver.faults)
    driver.run(25)
    driver.wait(lambda: ntfy.messages)
    assert "no active phone" in ntfy.messages[0]["message"]
    assert ntfy.messages[0]["priority"] == 3


def test_an_outage_says_nothing_of_the_account_until_it_has_lasted_a_day(driver):
    def ask():
        raise UNREACHABLE

    check = AccountCheck(health := DeliveryHealth("Mum", driver), 0)
    for now_s in range(0, 24 * 3600, 600):
        assert check.is_due(now_s)
        check.run(ask, now_s)
    assert health.error is None
    check.run(ask, 24 * 3600)
    assert "cannot be reached" in health.fault.cause
