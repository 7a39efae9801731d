"""What is said when the daemon stops, and when it is back."""

import pytest

from nightbell.alarm import QUIET
from nightbell.outputs.notify import _notifier
from tests.outputs.notify.alarm_driver import CABLE

STOPPED, WATCHING = "Sam: Stopped, not watching", "Sam: Watching again"


@pytest.fixture
def start(driver, notify, monkeypatch):
    """Stops any notifier in order, starts another, and waits until it has read the outbox."""
    monkeypatch.setattr(_notifier, "FLUSH_PATIENCE_S", 60)

    class Watched(_notifier.Notifier):
        restored = False

        def _restore(self, saved):
            super()._restore(saved)
            self.restored = True

    def start(**settings):
        driver.boot("b-")
        notifier = notify(Watched, **settings)
        driver.wait(lambda: notifier.restored)
        return notifier

    return start


def test_a_stop_wakes_nobody_and_its_end_waits_until_samples_are_judged(
    driver, start, ntfy, pushover, hook
):
    contacts = {
        "ntfy": ntfy.settings(),
        "pushover": pushover.settings(),
        "webhook": hook.settings(after_s=60),
    }
    start(**contacts)
    start(**contacts)
    notifier = start(**contacts)
    driver.run(5, None)
    notifier.flush(60)
    assert ntfy.titles == [STOPPED]
    driver.run(10, QUIET)
    notifier.flush(60)
    assert ntfy.titles == pushover.titles == [STOPPED, WATCHING]
    assert [message["priority"] for message in ntfy.messages] == [2, 2]
    assert [message["priority"] for message in pushover.messages] == ["-1", "-1"]
    assert not hook.requests


def test_a_stop_that_could_not_be_told_is_never_told(driver, start, hook, monkeypatch):
    def refused(notifier, _):
        queued = notifier.senders["webhook"].queue.queued
        driver.wait(lambda: hook.requests and not queued[0].sending)

    start(webhook=hook.settings())
    hook.mood = 503
    with monkeypatch.context() as patched:
        patched.setattr(_notifier.Notifier, "flush", refused)
        driver.close()
    hook.mood = None
    notifier = start(webhook=hook.settings())
    driver.run(100, QUIET)
    notifier.flush(60)
    assert not hook.messages


def test_a_stop_whose_answer_never_came_counts_as_told(driver, start, hook, monkeypatch):
    start(webhook=hook.settings())
    hook.mood = "hang"
    with monkeypatch.context() as patched:
        patched.setattr(_notifier.Notifier, "flush", lambda *_: driver.wait(lambda: hook.requests))
        driver.close()
    hook.mood = None
    start(webhook=hook.settings())
    driver.until(lambda: hook.titles == [WATCHING])


def test_a_start_with_no_sensors_claims_nothing(driver, start, hook):
    start(webhook=hook.settings())
    notifier = start(webhook=hook.settings())
    driver.run(100, None)
    notifier.flush(60)
    assert [message["event"] for message in hook.messages][:2] == ["stopped", "not_monitoring"]
    assert "monitoring" not in [message["event"] for message in hook.messages]


def test_a_backup_contact_hears_of_the_stop_when_the_first_is_failing(
    driver, start, ntfy, hook, monkeypatch
):
    start(ntfy=ntfy.settings(), webhook=hook.settings(after_s=60))
    ntfy.mood = 503
    driver.faults["cable"] = CABLE
    driver.until(lambda: "notify:ntfy" in driver.faults)
    with monkeypatch.context() as patched:
        patched.setattr(
            _notifier.Notifier, "flush", lambda *_: driver.wait(lambda: STOPPED in hook.titles)
        )
        driver.close()
    assert hook.titles.count(STOPPED) == 1


def test_a_start_in_standby_says_so(driver, start, hook):
    start(webhook=hook.settings())
    notifier = start(webhook=hook.settings())
    driver.tell(driver.machine.standby(3600, "schedule"))
    notifier.flush(60)
    assert [message["event"] for message in hook.messages] == ["stopped", "standby"]
    assert "in standby until 03:00" in hook.messages[-1]["message"]
