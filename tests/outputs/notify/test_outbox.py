"""Restarts, and disks that fail."""

import errno
import json
import os
import threading

import pytest

from nightbell.alarm import QUIET, SavedEpisode
from nightbell.core import Fault
from nightbell.outputs.notify import _notifier, _outbox
from tests.outputs.notify.alarm_driver import SEIZURE


def saved(outbox, label):
    return json.loads(outbox.read_text())["contacts"][label] if outbox.exists() else {}


def test_messages_are_saved_unprompted_and_go_out_late_after_a_restart(
    driver, notify, hook, outbox
):
    notify(webhook=hook.settings())
    hook.mood = 503
    driver.run(1, SEIZURE)
    driver.wait(lambda: hook.requests and saved(outbox, "webhook").get("messages"))
    assert outbox.stat().st_mode & 0o777 == 0o600
    driver.boot("b-")
    hook.mood, driver.verdict = None, QUIET
    notify(webhook=hook.settings())
    (message,) = driver.wait(lambda: hook.messages)
    assert (message["late"], message["alarm_id"]) == (True, "a-1")
    assert message["id"] == json.loads(hook.requests[0].body)["id"]
    driver.wait(lambda: saved(outbox, "webhook")["messages"] == [])


@pytest.mark.parametrize("restored", [True, False])
def test_a_receipt_outlasts_a_restart(driver, notify, pushover, outbox, restored):
    notify(pushover=pushover.settings())
    driver.run(1, SEIZURE)
    (receipt,) = driver.wait(lambda: saved(outbox, "Pushover").get("receipts"))
    # A poll still under way would arrive just before the first of the next run.
    driver.wait(lambda: pushover.receipts[receipt]["polled_s"] > 0)
    alarm = driver.machine.status.alarm
    driver.boot("b-")
    assert pushover.ringing == [receipt]
    driver.run(10, QUIET)
    notify(pushover=pushover.settings())
    if restored:
        driver.tell(driver.machine.restore(SavedEpisode(alarm, -100)))
        # It sounds anew, so only the new ringing can answer it.
        driver.until(lambda: pushover.ringing and receipt not in pushover.ringing)
        pushover.press(*pushover.ringing)
    driver.until(lambda: driver.condition == "watching" and not pushover.ringing)


def test_a_fault_mended_by_a_restart_is_reported_as_over(driver, notify, hook, outbox):
    notify(webhook=hook.settings())
    driver.run(40, None)
    driver.wait(lambda: hook.messages and saved(outbox, "webhook").get("messages") == [])
    driver.boot("b-")
    notify(webhook=hook.settings())
    driver.run(1, QUIET)
    driver.until(lambda: hook.titles[-1] == "Sam: Monitoring again")


def test_restarting_does_not_refill_the_rate_limit(driver, notify, ntfy, outbox):
    notify(ntfy=ntfy.settings())
    driver.faults = {str(key): Fault(str(key), "Broken.", "Mend it.") for key in range(20)}
    driver.run(20)
    driver.wait(lambda: len(saved(outbox, "ntfy").get("messages", ())) == 5)
    driver.boot("b-")
    queue = notify(ntfy=ntfy.settings()).senders["ntfy"].queue
    driver.wait(lambda: queue.queued)
    driver.run(1, SEIZURE)
    driver.wait(lambda: "Sam: Possible seizure" in ntfy.titles)
    driver.close()
    assert len(saved(outbox, "ntfy")["messages"]) >= 5
    assert len(ntfy.messages) == 16


@pytest.mark.parametrize("number", [errno.ENOSPC, errno.EROFS])
def test_a_disk_that_takes_nothing_is_a_fault_and_stops_nothing(
    driver, notify, hook, monkeypatch, number
):
    def fail(_):
        raise OSError(number, os.strerror(number))

    with monkeypatch.context() as broken:
        broken.setattr(os, "fsync", fail)
        notify(webhook=hook.settings())
        driver.run(1, SEIZURE)
        driver.wait(lambda: hook.messages and driver.faults)
        assert os.strerror(number) in driver.faults["outbox"].cause
    driver.press()
    driver.wait(lambda: not driver.faults)


@pytest.mark.parametrize("step", ["_load", "_save"])
def test_a_stalled_disk_delays_neither_messages_nor_shutdown(
    driver, notify, hook, monkeypatch, step
):
    stalled, released = threading.Event(), threading.Event()
    monkeypatch.setattr(_outbox.OutboxFile, step, lambda _: stalled.set() or not released.wait())
    monkeypatch.setattr(_notifier, "CLOSE_PATIENCE_S", 0)
    notify(webhook=hook.settings())
    driver.run(1, SEIZURE)
    driver.wait(stalled.is_set)
    driver.press()
    driver.wait(lambda: len(hook.messages) == 2)
    driver.close()


@pytest.mark.parametrize(
    "content", [b"", b"\0" * 99, b"[]", b'{"version": 1, "contacts": {"webhook": 3}}', b"[" * 9999]
)
def test_a_damaged_outbox_is_replaced(driver, notify, hook, outbox, content, caplog):
    outbox.parent.mkdir()
    outbox.write_bytes(content)
    notify(webhook=hook.settings())
    driver.run(1, SEIZURE)
    driver.wait(lambda: hook.messages and outbox.read_bytes() != content)
    assert json.loads(outbox.read_text())["version"] == 1
    assert "cannot be read" in caplog.text


def test_a_newer_outbox_is_left_alone_and_reported(driver, notify, hook, outbox):
    outbox.parent.mkdir()
    outbox.write_text('{"version": 2}')
    notify(webhook=hook.settings())
    driver.run(1, SEIZURE)
    driver.wait(lambda: hook.messages and driver.faults)
    driver.close()
    assert "newer Nightbell" in driver.faults["outbox"].cause
    assert outbox.read_text() == '{"version": 2}'
