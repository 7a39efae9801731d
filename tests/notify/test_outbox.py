"""Restarts, and disks that fail."""

import errno
import json
import os
import threading

import pytest

from nightbell.alarm import QUIET, SavedEpisode
from nightbell.core import Fault
from nightbell.outputs.notify import _notifier, _outbox
from tests.notify.rig import SEIZURE


def saved(outbox, label):
    return json.loads(outbox.read_text())["contacts"][label] if outbox.exists() else {}


def test_messages_are_saved_unprompted_and_go_out_late_after_a_restart(rig, notify, hook, outbox):
    notify(webhook=hook.settings())
    hook.mood = 503
    rig.run(1, SEIZURE)
    rig.wait(lambda: hook.requests and saved(outbox, "webhook").get("messages"))
    assert outbox.stat().st_mode & 0o777 == 0o600
    rig.boot("b-")
    hook.mood, rig.verdict = None, QUIET
    notify(webhook=hook.settings())
    (message,) = rig.wait(lambda: hook.messages)
    assert (message["late"], message["alarm_id"]) == (True, "a-1")
    assert message["id"] == json.loads(hook.requests[0].body)["id"]
    rig.wait(lambda: saved(outbox, "webhook")["messages"] == [])


@pytest.mark.parametrize("restored", [True, False])
def test_a_receipt_outlasts_a_restart(rig, notify, pushover, outbox, restored):
    notify(pushover=pushover.settings())
    rig.run(1, SEIZURE)
    (receipt,) = rig.wait(lambda: saved(outbox, "Pushover").get("receipts"))
    # A poll still under way would arrive just before the first of the next run.
    rig.wait(lambda: pushover.receipts[receipt]["polled_s"] > 0)
    alarm = rig.machine.status.alarm
    rig.boot("b-")
    assert pushover.ringing == [receipt]
    rig.run(10, QUIET)
    notify(pushover=pushover.settings())
    if restored:
        rig.tell(rig.machine.restore(SavedEpisode(alarm, -100)))
        # It sounds anew, so only the new ringing can answer it.
        rig.until(lambda: pushover.ringing and receipt not in pushover.ringing)
        pushover.press(*pushover.ringing)
    rig.until(lambda: rig.condition == "watching" and not pushover.ringing)


def test_a_fault_mended_by_a_restart_is_reported_as_over(rig, notify, hook, outbox):
    notify(webhook=hook.settings())
    rig.run(40, None)
    rig.wait(lambda: hook.messages and saved(outbox, "webhook").get("messages") == [])
    rig.boot("b-")
    notify(webhook=hook.settings())
    rig.run(1, QUIET)
    rig.until(lambda: hook.titles[-1] == "Sam: Monitoring again")


def test_restarting_does_not_refill_the_rate_limit(rig, notify, ntfy, outbox):
    notify(ntfy=ntfy.settings())
    rig.faults = {str(key): Fault(str(key), "Broken.", "Mend it.") for key in range(20)}
    rig.run(20)
    rig.wait(lambda: len(saved(outbox, "ntfy").get("messages", ())) == 5)
    rig.boot("b-")
    queue = notify(ntfy=ntfy.settings()).senders["ntfy"].queue
    rig.wait(lambda: queue.queued)
    rig.run(1, SEIZURE)
    rig.wait(lambda: "Sam: Possible seizure" in ntfy.titles)
    rig.close()
    assert len(saved(outbox, "ntfy")["messages"]) >= 5
    assert len(ntfy.messages) == 16


@pytest.mark.parametrize("number", [errno.ENOSPC, errno.EROFS])
def test_a_disk_that_takes_nothing_is_a_fault_and_stops_nothing(
    rig, notify, hook, monkeypatch, number
):
    def fail(_):
        raise OSError(number, os.strerror(number))

    with monkeypatch.context() as broken:
        broken.setattr(os, "fsync", fail)
        notify(webhook=hook.settings())
        rig.run(1, SEIZURE)
        rig.wait(lambda: hook.messages and rig.faults)
        assert os.strerror(number) in rig.faults["outbox"].cause
    rig.press()
    rig.wait(lambda: not rig.faults)


@pytest.mark.parametrize("step", ["_load", "_save"])
def test_a_stalled_disk_delays_neither_messages_nor_shutdown(rig, notify, hook, monkeypatch, step):
    stalled, released = threading.Event(), threading.Event()
    monkeypatch.setattr(_outbox.OutboxFile, step, lambda _: stalled.set() or not released.wait())
    monkeypatch.setattr(_notifier, "CLOSE_PATIENCE_S", 0)
    notify(webhook=hook.settings())
    rig.run(1, SEIZURE)
    rig.wait(stalled.is_set)
    rig.press()
    rig.wait(lambda: len(hook.messages) == 2)
    rig.close()


@pytest.mark.parametrize(
    "content", [b"", b"\0" * 99, b"[]", b'{"version": 1, "contacts": {"webhook": 3}}', b"[" * 9999]
)
def test_a_damaged_outbox_is_replaced(rig, notify, hook, outbox, content, caplog):
    outbox.parent.mkdir()
    outbox.write_bytes(content)
    notify(webhook=hook.settings())
    rig.run(1, SEIZURE)
    rig.wait(lambda: hook.messages and outbox.read_bytes() != content)
    assert json.loads(outbox.read_text())["version"] == 1
    assert "cannot be read" in caplog.text


def test_a_newer_outbox_is_left_alone_and_reported(rig, notify, hook, outbox):
    outbox.parent.mkdir()
    outbox.write_text('{"version": 2}')
    notify(webhook=hook.settings())
    rig.run(1, SEIZURE)
    rig.wait(lambda: hook.messages and rig.faults)
    rig.close()
    assert "newer Nightbell" in rig.faults["outbox"].cause
    assert outbox.read_text() == '{"version": 2}'
